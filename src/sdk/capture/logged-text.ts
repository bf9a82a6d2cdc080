// Reads what a log entry says: the stack in a text, and the words beside an error.

import { STACK_FROM_TEXT } from '../../base/between-copies.js';
import { nameOf } from '../../base/values.js';
import { clean } from '../../redact/text.js';
import { START_OF_A_FRAME } from '../../tree/frame-text.js';
import { messageOf } from '../../tree/message.js';

/** The type of an error after some words, or any name at the start of a line. */
const HEADER =
  /(?<![\w$.])((?:[A-Z][\w$]{0,62})?(?:Error|Exception))(?: \[\w{1,64}\])?(?:: |(?=\n))|^[ \t]{0,16}([A-Z][\w$]{0,62}): /m;
const MAX_WORDS = 256;
const QUOTED_START = 24;

/** The error whose stack a text holds, and what stands before that. */
export function errorInText(
  text: string,
): { readonly error: Error; readonly before: string } | undefined {
  const frames = text.search(START_OF_A_FRAME);
  const header = frames < 0 ? null : HEADER.exec(text.slice(0, frames + 1));
  if (!header) return undefined;
  const name = (header[1] ?? header[2]) as string;
  const before = text.slice(0, header.index + header[0].indexOf(name));
  // Koa indents every line of a stack.
  const indent = before.slice(before.lastIndexOf('\n') + 1);
  const plain = (part: string): string =>
    indent.trim() ? part : part.replaceAll(`\n${indent}`, '\n');
  const message = plain(text.slice(header.index + header[0].length, frames));
  const rest = text.slice(frames).trimEnd();
  const stack = `${name}: ${message}${rest.startsWith('\n    at ') ? rest : plain(rest)}`;
  const error = Object.assign(Object.create(Error.prototype) as Error, {
    name,
    message,
    stack,
    [STACK_FROM_TEXT]: true,
  });
  return { error, before };
}

/**
 * What the message of a log entry adds to that of its error. Nothing, if it only repeats it.
 *
 * @param masked - What the logger has made of the error's message, if it has changed that.
 */
export function wordsBeside(
  error: unknown,
  said: string | undefined,
  masked?: string,
): string | undefined {
  if (!said) return undefined;
  const ofMasked = masked ? startOfQuotation(masked, said) : -1;
  const at = ofMasked < 0 ? startOfQuotation(messageOf(error), said) : ofMasked;
  // A text that quotes an error often has its type before it.
  const own = at < 0 ? said : withoutEnding(said.slice(0, at), `${nameOf(error)}: `);
  const words = clean(own.split('\n').find((line) => line.trim()) ?? '', MAX_WORDS).trim();
  // A logger's mark, such as the cross of Next.js, says nothing, and nor do words that are all hidden.
  if (!/[\p{L}\p{N}]/u.test(words.replace(/\[redacted\]/gi, ''))) return undefined;
  return withoutEnding(withoutEnding(withoutEnding(words, ':'), ' -'), ',') || undefined;
}

/** A log may quote a message cut short, escaped or redacted, so only its start is looked for. */
function startOfQuotation(message: string, said: string): number {
  const starts = [message, clean(message, MAX_WORDS)].map(
    (text) => text.slice(0, QUOTED_START).split('\n', 1)[0] as string,
  );
  return starts.map((start) => (start ? said.indexOf(start) : -1)).find((at) => at >= 0) ?? -1;
}

function withoutEnding(text: string, ending: string): string {
  return text.endsWith(ending) ? text.slice(0, -ending.length) : text;
}
