// Reads what a log entry says beside its error.

import { nameOf } from '../../base/values.js';
import { clean } from '../../redact/text.js';
import { messageOf } from '../../tree/message.js';

const MAX_WORDS = 256;
const QUOTED_START = 24;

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
