// Reads one frame. Its patterns may take more than linear time, since they see no line past a bound.

import { quietly } from '../base/values.js';

/** A place in the code. */
export interface Caller {
  /** The function's name, if it has one. */
  function: string | undefined;
  /** The file's path, or its URL if it is not a local file. */
  file: string;
  /** The line, counted from 1. */
  line: number;
}

/** One frame that could be parsed. */
export interface Frame extends Caller {
  readonly column: number;
}

/** Each gives the function, the file, the line and the column. */
const FRAME_FORMATS = [
  /^\s*at (?:async )?(.*?) \((?:address at )?(.+?):(\d+):(\d+)\)$/,
  /^\s*at (?:async )?()(.+?):(\d+):(\d+)$/,
  /^([^@]*)@(.+?):(\d+):(\d+)$/,
];
/** How the line of a frame begins, within a text that may hold a stack. */
export const START_OF_A_FRAME = /\n[ \t]{1,16}at /;
/** A longer line is no frame. */
export const MAX_FRAME_LENGTH = 1024;
/** A bundler's hash in a file's name, as in `main-HYE2EN3J`, or in place of one. */
const BUILD_HASH =
  /(?:^|[-_])(?:(?=[a-f]*\d)[a-f\d]{8,}|(?=[\w-]{0,7}\d|[a-z_-]*[A-Z][a-z_-]*[A-Z])(?![A-Z]?[a-z]{3,}[A-Z\d][a-z]*$)[\w-]{8})$|^\d+$/;

/** Turbopack's, as in `[root-of-the-server]__192gr9mju-6_p._.js`. It may hold dots. */
const TURBOPACK_HASH = /_[\da-z_.~-]{13}(?=\._\.js$)/;

/** One line of a stack, if it names a place. */
export function parseFrame(line: string): Frame | undefined {
  const format =
    line.length <= MAX_FRAME_LENGTH && FRAME_FORMATS.find((pattern) => pattern.test(line));
  if (!format) return undefined;
  const [, name, location = '', number, column] = format.exec(line) ?? [];
  const path = location.replace(/^file:\/\/(\/(?=\w:))?/, '');
  const file = path === location ? path : (quietly(() => decodeURI(path)) ?? path);
  return { function: name || undefined, file, line: Number(number), column: Number(column) };
}

/** Whether a frame is neither the runtime's nor a package's. */
export function isOfApplication({ file }: Pick<Caller, 'file'>): boolean {
  return !/^(node|ext|native|self-hosted|InternalBytecode)\b|(^|[\\/])node_modules[\\/]/.test(file);
}

/** A frame's function and file, named alike in every build and install. */
export function siteOf({ function: full = '', file, column }: Frame): string {
  const name = full.replace(/.*\.|^new (?=.{1,2}$)|<anonymous>/g, '');
  // A minifier's names are short. Longer lines are its work too, and there they may be longer.
  const isMinified =
    column > 200 ? name.length <= 3 : name.length <= 2 && !/^(fn|cb|go|up)$/.test(name);
  const base = file
    .replace(/.*[\\/]/, '')
    .replace(TURBOPACK_HASH, '')
    .replace(/[.?].*/, '');
  return `${isMinified ? '' : name.replace(/\d+$/, '')}|${base.replace(BUILD_HASH, '')}`;
}
