import { callHook, warn } from './diagnostics.js';
import { isPlain, REDACTED, redact } from './redact.js';
import { settings } from './settings.js';
import { quietly } from './values.js';

/** How far past a cut the text is still scanned, so that a secret across the cut is seen whole. */
const LOOKAHEAD = 8192;
/** How much is dropped at the scanned part's end, where a user's rule may have seen half a secret. */
const UNSAFE_TAIL = 1024;
const LONE_SURROGATE = /\p{Surrogate}/gu;

/** Makes a text fit to leave the process: no secrets, well-formed, at most `limit` characters. */
export function clean(text: string, limit: number): string {
  if (text.length <= limit && isPlain(text)) return text;
  const unscanned = Math.max(0, text.length - limit - LOOKAHEAD);
  // The `@` completes a URL whose password runs past the scanned part.
  let safe = unscanned
    ? redact(`${detach(text.slice(0, -unscanned))}@`).replace(/@$/, '')
    : redact(text);
  let dropped = unscanned;
  const { scrub } = settings();
  if (scrub) {
    safe = applyScrub(scrub, safe);
    if (unscanned && safe !== REDACTED) {
      dropped += Math.min(safe.length, UNSAFE_TAIL);
      safe = safe.slice(0, -UNSAFE_TAIL);
    }
  }
  return cut(safe.replace(LONE_SURROGATE, '\uFFFD'), limit, dropped);
}

/** Shortens a text that is already clean, and says by how much. */
export function cut(text: string, limit: number, alreadyDropped = 0): string {
  if (text.length <= limit && !alreadyDropped) return text;
  const total = text.length + alreadyDropped;
  const mark = (count: number): string => `…[truncated ${count} chars]`;
  const room = limit - mark(total).length;
  const kept = text.slice(0, room > 0 ? room : limit - 1).replace(/[\uD800-\uDBFF]$/, '');
  return kept + (room > 0 ? mark(total - kept.length) : '…');
}

/** A rule that fails withholds the text. What it threw may quote that text, so is not reported. */
function applyScrub(scrub: (text: string) => string, text: string): string {
  const scrubbed = callHook('scrub', (input: string) => quietly(() => scrub(input)), text);
  if (typeof scrubbed === 'string') return scrubbed;
  warn('the scrub hook threw or returned no string, so a text was withheld');
  return REDACTED;
}

/** Copies a slice, which would otherwise keep the whole of a huge string alive. */
export function detach(slice: string): string {
  return JSON.parse(JSON.stringify(slice)) as string;
}
