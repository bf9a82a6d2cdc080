// Makes an error, with its causes, of a stack that was logged as a text.

import { STACK_FROM_TEXT } from '../../base/between-copies.js';
import { detached } from '../../base/detached.js';
import { START_OF_A_FRAME } from '../../tree/frame-text.js';

/** The type of an error after some words, or any name at the start of a line. Node adds its code. */
export const HEADER =
  /(?<![\w$."])((?:[A-Z][\w$]{0,62})?(?:Error|Exception))(?: \[(\w{1,64})\])?(?:: ?(?=\n)|: |(?=\n))|^[ \t]{0,16}([A-Z][\w$]{0,62}): /m;
/** Marks the end of the header of an error that has no frames. */
export const NO_FRAME = '\n    at <none>';
/** How Node, pino, bunyan and we go on to a cause, or to the first member of an aggregate. */
const START_OF_A_CAUSE = /\n[ \t]{0,32}(?:\[?cause\]?: |[Cc]aused by:? |\[errors\]: \[\s{0,64})/;
/** Node prints the fields of an error after its frames. */
const CODE_FIELD = /\n[ \t]{1,32}code: '(\w{1,64})'/;
const FRAME = /^[ \t]{1,32}at /;
const MAX_CAUSES = 8;
const MAX_FRAMES = 64;

/** The error whose stack a text holds, and what stands before that. */
export function errorInText(
  text: string,
): { readonly error: Error; readonly before: string } | undefined {
  const frames = text.search(START_OF_A_FRAME);
  const header = frames < 0 ? null : HEADER.exec(text.slice(0, frames + 1));
  if (!header) return undefined;
  const start = header.index + header[0].indexOf((header[1] ?? header[3]) as string);
  const before = text.slice(0, start);
  // Koa indents every line of a stack.
  const indent = before.slice(before.lastIndexOf('\n') + 1);
  const plain = (part: string): string =>
    indent.trim() ? part : part.replaceAll(`\n${indent}`, '\n');
  const [first, ...causes] = text.slice(frames).split(START_OF_A_CAUSE, 1 + MAX_CAUSES);
  const error = errorOf(plain(text.slice(start, frames)) + first);
  for (const cause of causes) addCause(error, errorOf(cause));
  return { error, before };
}

/** The error of one stack with no cause, or of a line that has no frames. */
export function errorOf(text: string): Error {
  const frames = text.search(START_OF_A_FRAME);
  const top = frames < 0 ? (text.split('\n', 1)[0] as string) : text.slice(0, frames);
  const found = HEADER.exec(`${top}\n`);
  const header = found?.index === 0 ? found : undefined;
  const name = header?.[1] ?? header?.[3] ?? 'Error';
  const message = detached(top.slice(header?.[0].length).trim());
  const rest = frames < 0 ? '' : text.slice(frames);
  const code = header?.[2] ?? CODE_FIELD.exec(rest)?.[1];
  return Object.assign(Object.create(Error.prototype) as Error, {
    name,
    message,
    stack: detached([`${name}: ${message}`, ...framesIn(rest)].join('\n')),
    ...(code && { code }),
    [STACK_FROM_TEXT]: true,
  });
}

/** Puts an error at the end of another's chain of causes, if that has room. */
export function addCause(error: Error, cause: Error): void {
  let last = error;
  for (let depth = 0; depth < MAX_CAUSES; depth++) {
    last.cause ??= cause;
    if (last.cause === cause) return;
    last = last.cause as Error;
  }
}

/** The fields that follow the frames may hold users' data, and the stacks of other errors. */
function framesIn(text: string): string[] {
  const frames: string[] = [];
  for (const line of text.split('\n', 2 * MAX_FRAMES)) {
    const opensFields = line.endsWith(' {');
    if (FRAME.test(line)) frames.push(`    ${(opensFields ? line.slice(0, -2) : line).trim()}`);
    if (opensFields || frames.length === MAX_FRAMES) break;
  }
  return frames.filter((frame) => `\n${frame}` !== NO_FRAME);
}
