// Reads the text of a stack, as V8, JavaScriptCore, SpiderMonkey and Hermes write it.

import { matchAt } from '../base/patterns.js';
import { nameOf, rawMessageOf } from '../base/values.js';
import { MAX_FRAME_LENGTH } from './frame-text.js';

const FIRST_V8_FRAME = /\n[ \t]{0,16}at /g;
const STALE_HEADER = /^[\w$.]*(?:Error|Exception)(?::|$)/;
/** Before the header of a SyntaxError, CommonJS prints the file and line, the code and a caret. */
const SOURCE_EXCERPT = /^(.{1,1024}:\d+)\n.*\n([ \t]*)\^*\n\n?(?=\w*Error)/;

/** A stack without the error's name and message. One in an unknown format is kept as it is. */
export function withoutHeader(stack: string, error: unknown): string {
  const name = nameOf(error);
  const excerpt = name && stack.startsWith(name) ? null : SOURCE_EXCERPT.exec(stack);
  const frames = framesIn(excerpt ? stack.slice(excerpt[0].length) : stack, name, error);
  return excerpt
    ? `    at ${excerpt[1]}:${(excerpt[2]?.length ?? 0) + 1}\n${frames}`.trimEnd()
    : frames;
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
