// A redacted text is a copy, which stock would not have made, and which waits in the SDK's queue.

import { memoryLimit } from '../base/heap.js';
import { settings } from '../base/settings.js';
import { rulesFor } from './redact.js';
import { clean, cut } from './text.js';

/** What redacting may take for each character, where a text is dense with secrets or tokens. */
const BYTES_OF_A_CHARACTER = 64;
const ALWAYS_REDACTED = 2 ** 17;
/** A full queue of copies this long takes eight megabytes. */
const ALWAYS_COPIED = 4096;
const SHARE_OF_COPIES = 1 / 6;
/** By then, the SDK has exported what it had queued. */
const COUNTED_FOR_MILLIS = 10_000;

let copies = { since: 0, characters: 0 };

/** Whether the heap has room to redact all of a text. */
export function fitsHeap({ length }: string): boolean {
  return length <= ALWAYS_REDACTED || length <= memoryLimit().free / BYTES_OF_A_CHARACTER;
}

/** A text as it is, unless it may hold a secret and is too large to redact. Then it is cut. */
export function withinHeap(text: string): string {
  const staysWhole = fitsHeap(text) || (!settings().scrub && rulesFor(text) === 0);
  return staysWhole ? text : clean(text, ALWAYS_REDACTED);
}

/** What a text has been redacted to. It is cut if the recent copies have taken their share of the heap. */
export function copyWithinHeap(text: string, redacted: string): string {
  if (redacted.length <= ALWAYS_COPIED || redacted === text) return redacted;
  const now = performance.now();
  if (Math.abs(now - copies.since) > COUNTED_FOR_MILLIS) copies = { since: now, characters: 0 };
  const characters = copies.characters + redacted.length;
  if (characters > memoryLimit(now).free * SHARE_OF_COPIES) return cut(redacted, ALWAYS_COPIED);
  copies.characters = characters;
  return redacted;
}
