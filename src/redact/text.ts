import { settings } from '../base/settings.js';
import { isPlain, redact } from './redact.js';

/** How far past a cut the text is still scanned, so that a secret across the cut is seen whole. */
const LOOKAHEAD = 8192;
const LONE_SURROGATE = /\p{Surrogate}/gu;

/** Makes a text fit to leave the process: no secrets, well-formed, at most `limit` characters. */
export function clean(text: string, limit: number): string {
  if (text.length <= limit && isPlain(text)) return text;
  const unscanned = Math.max(0, text.length - limit - LOOKAHEAD);
  // The `@` completes a URL whose password runs past the scanned part.
  const redacted = unscanned
    ? redact(`${detach(text.slice(0, -unscanned))}@`).replace(/@$/, '')
    : redact(text);
  const [safe, dropped] = settings().scrub?.(redacted, unscanned) ?? [redacted, unscanned];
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

/** Copies a slice, which would otherwise keep the whole of a huge string alive. */
export function detach(slice: string): string {
  return JSON.parse(JSON.stringify(slice)) as string;
}
