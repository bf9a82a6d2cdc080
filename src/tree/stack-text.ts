// Reads the text of a stack, as V8, JavaScriptCore, SpiderMonkey and Hermes write it.

import { matchAt } from '../base/patterns.js';
import { nameOf, quietly, rawMessageOf } from '../base/values.js';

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
const MAX_FRAME_LENGTH = 1024;
const FIRST_V8_FRAME = /\n[ \t]{0,16}at /g;
const STALE_HEADER = /^[\w$.]*(?:Error|Exception)(?::|$)/;
/** Before the header of a SyntaxError, CommonJS prints the file and line, the code and a caret. */
const SOURCE_EXCERPT = /^(.{1,1024}:\d+)\n.*\n([ \t]*)\^*\n\n?(?=\w*Error)/;
/** A bundler's hash in a file's name, as in `main-HYE2EN3J`, or in place of one. */
const BUILD_HASH =
  /(?:^|[-_])(?:(?=[a-f]*\d)[a-f\d]{8,}|(?=[\w-]{0,7}\d|[a-z_-]*[A-Z][a-z_-]*[A-Z])(?![A-Z]?[a-z]{3,}[A-Z\d][a-z]*$)[\w-]{8})$|^\d+$/;

/** Turbopack's, as in `[root-of-the-server]__192gr9mju-6_p._.js`. It may hold dots. */
const TURBOPACK_HASH = /_[\da-z_.~-]{13}(?=\._\.js$)/;

/** A stack without the error's name and message. One in an unknown format is kept as it is. */
export function withoutHeader(stack: string, error: unknown): string {
  const name = nameOf(error);
  const excerpt = name && stack.startsWith(name) ? null : SOURCE_EXCERPT.exec(stack);
  const frames = framesIn(excerpt ? stack.slice(excerpt[0].length) : stack, name, error);
  return excerpt
    ? `    at ${excerpt[1]}:${(excerpt[2]?.length ?? 0) + 1}\n${frames}`.trimEnd()
    : frames;
}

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

function framesIn(stack: string, name: string, error: unknown): string {
  // The name and message are skipped whole, since they may hold lines that look like frames.
  const given = rawMessageOf(error);
  const message = typeof given === 'string' ? given : '';
  const afterName = stack.indexOf(': ', stack.startsWith(name) ? name.length : 0) + 2;
  const hasMessage = message && afterName > 1 && stack.startsWith(message, afterName);
  const afterMessage = hasMessage ? afterName + message.length : 0;
  const first = stack.startsWith('\n    at ', afterMessage)
    ? afterMessage
    : matchAt(FIRST_V8_FRAME, stack, afterMessage)?.index;
  if (first !== undefined) return stack.slice(first + 1);

  const [top = ''] = stack.slice(0, MAX_FRAME_LENGTH).split('\n', 1);
  const isHeader =
    hasMessage ||
    top === name ||
    top === message ||
    top.startsWith(`${name}: `) ||
    STALE_HEADER.test(top);
  if (!isHeader) return stack.trimEnd();
  const end = stack.indexOf('\n', afterMessage);
  return end < 0 ? '' : stack.slice(end + 1).trimEnd();
}
