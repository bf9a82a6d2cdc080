// A stack that is logged as a text has no identity. A loop that fails again and again logs it from one
// statement, and an error that is logged and rethrown comes to another.

import { readText } from '../base/values.js';
import { isOfApplication, parseFrame } from '../tree/frame-text.js';
import type { Call } from './call.js';

const RETHROWN_WITHIN_MILLIS = 1000;

/** Whether two records are of one stack, which two statements have logged. */
export function isLoggedAgain(first: Call, later: Call): boolean {
  const [one, other] = [first.errorFromText, later.errorFromText];
  if (!one || !other || later.time - first.time > RETHROWN_WITHIN_MILLIS) return false;
  const [some, others] = [first, later].map(positionsOf) as [string[], string[]];
  const hasOneMessage = one.message === other.message;
  // Node leaves out the frames before the last, where a cause has them too.
  const isShortened = hasOneMessage && !one.cause !== !other.cause;
  const compared = isShortened ? Math.max(1, Math.min(some.length, others.length) - 1) : Infinity;
  const isSame = some.length > 0 && `${some.slice(0, compared)}` === `${others.slice(0, compared)}`;
  // consola joins its own words to the message.
  const endAlike = one.message.split(' ').at(-1) === other.message.split(' ').at(-1);
  return isSame && endAlike && callersOf(first) !== callersOf(later);
}

/**
 * Whether a stack is that of a cause of the one just before, as SvelteKit prints a chain: one statement has
 * logged both, and they were made in different places.
 */
export function isNextCause(first: Call, later: Call): boolean {
  const [from, laterFrom] = [first, later].map(({ loggedFrom }) => readText(loggedFrom, 'stack'));
  const isOfOneLoop = first.context === later.context && from === laterFrom;
  return isOfOneLoop && positionsOf(first)[0] !== positionsOf(later)[0];
}

/** Loggers shorten paths, so only lines and columns are compared. */
function positionsOf({ errorFromText }: Call): string[] {
  return errorFromText?.stack?.match(/:\d{1,9}:\d{1,9}(?=\)?$)/gm) ?? [];
}

function callersOf({ loggedFrom }: Call): string {
  const isOwn = (line: string): boolean => {
    const frame = parseFrame(line);
    return !!frame && isOfApplication(frame);
  };
  return (readText(loggedFrom, 'stack') ?? '').split('\n').filter(isOwn).join();
}
