// Reads one frame. Its patterns may take more than linear time, since they see no line past a bound.

import { settings } from '../base/settings.js';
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
  // Evaluated code has no file, so the call of `eval` stands for it.
  /^\s*at (?:.*? \()?(?:eval at \S+ \()*eval at (\S+) \((.+?):(\d+):(\d+)\)+, <anonymous>:\d+:\d+\)?$/,
  /^\s*at (?:async )?(.*?) \((?:address at )?(.+?):(\d+):(\d+)\)$/,
  /^\s*at (?:async )?()(.+?):(\d+):(\d+)$/,
  /^([^@]*)@(.+?):(\d+):(\d+)$/,
];
const RUNTIME = /^(?:node|ext|native|self-hosted|InternalBytecode)\b/;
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
  if (line.length > MAX_FRAME_LENGTH) return undefined;
  const format = FRAME_FORMATS.find((pattern) => pattern.test(line));
  if (!format) return undefined;
  const [, name, location = '', number, column] = format.exec(line) ?? [];
  const path = location.replace(/^file:\/\/(\/(?=\w:))?/, '');
  // A module may be imported with a query, as hot reloading does.
  const decoded = (): string => decodeURIComponent(path.split(/[?#]/, 1)[0] as string);
  const file = path === location ? path : (quietly(decoded) ?? path);
  return { function: name || undefined, file, line: Number(number), column: Number(column) };
}

/** Whether a frame is neither the runtime's nor a package's, unless `appPackages` names that. */
export function isOfApplication({ file }: Pick<Caller, 'file'>): boolean {
  if (RUNTIME.test(file)) return false;
  const name = packageOf(file);
  return name === undefined || isAmongPackages(name, settings().appPackages);
}

/** The name of the installed package that a file lies in. */
export function packageOf(file: string): string | undefined {
  const folders = file.split(/[\\/]/);
  const at = folders.lastIndexOf('node_modules') + 1;
  if (at === 0 || at === folders.length) return undefined;
  return folders.slice(at, folders[at]?.startsWith('@') ? at + 2 : at + 1).join('/');
}

/** Whether a list has a package, by its name or as `@scope/*`. */
export function isAmongPackages(name: string, packages: readonly string[] = []): boolean {
  return packages.some((each) =>
    each.endsWith('/*') ? name.startsWith(each.slice(0, -1)) : name === each,
  );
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
