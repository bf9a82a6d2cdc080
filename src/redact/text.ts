import { detached } from '../base/detached.js';
import { memoized } from '../base/memo.js';
import { settings } from '../base/settings.js';
import { REDACTED } from './mark.js';
import { redactSecrets } from './redact.js';

/** The longest key that is written out. */
export const MAX_KEY = 256;
/** How far past a cut the text is still scanned, so that a secret across the cut is seen whole. */
const LOOKAHEAD = 8192;
/** How much of the end of a huge message is scanned for secrets that run into its tail. */
const LOOKBEHIND = 2 ** 18;
/** The part of a text's edge in which the user's `scrub` may have seen only half a secret. */
export const UNSAFE_EDGE = 1024;
const LONE_SURROGATE = /\p{Surrogate}/gu;
const SURROGATE = /[\uD800-\uDFFF]/;

/** A text after the built-in rules and the user's own. */
export function redactText(text: string): string {
  return scrubbed(redactSecrets(text));
}

/** A text after the user's own rule. */
export function scrubbed(text: string): string {
  return settings().scrub?.(text, 0)[0] ?? text;
}

/** Makes a text fit to leave the process: no secrets, well-formed, at most `limit` characters. */
export function clean(text: string, limit: number): string {
  const unscanned = Math.max(0, text.length - limit - LOOKAHEAD);
  if (!unscanned) return cut(wellFormed(redactText(text)), limit);
  // The `@` completes a URL whose password runs past the scanned part.
  const redacted = redactSecrets(`${detached(text.slice(0, -unscanned))}@`).replace(/@$/, '');
  const [safe, dropped] = settings().scrub?.(redacted, unscanned) ?? [redacted, unscanned];
  return cut(wellFormed(safe), limit, dropped);
}

/** `clean` for a type, a code or a key, of which an application has few. */
export function cleanName(name: string): string {
  return settings().scrub ? clean(name, MAX_KEY) : knownName(name);
}

const knownName = /* @__PURE__ */ memoized((name) => clean(name, MAX_KEY));

/** `clean` for a value. */
export function cleanValue(text: string): string {
  return clean(text, settings().limits.value);
}

/** `clean` for a message, of which a cut keeps both ends: a failed command gives its reason last. */
export function cleanMessage(text: string, limit: number = settings().limits.message): string {
  if (text.length <= limit) return clean(text, limit);
  const end = safeEndOf(text, limit);
  if (text.length <= limit + LOOKAHEAD && end.length <= limit) return end;
  const tail = tailOf(end, text.length, limit);
  const head = clean(text, limit - tail.length);
  // A secret that outlasts the head may go on through the part that was not scanned.
  if (text.length > LOOKBEHIND && head.includes(`${REDACTED}…`)) return head;
  return withTail(head, tail);
}

/** `cleanMessage` for a message that is already clean. */
export function cutMessage(text: string, limit: number): string {
  if (text.length <= limit) return text;
  const tail = tailOf(text, text.length, limit);
  return withTail(cut(text, limit - tail.length), tail);
}

function tailOf(end: string, wholeLength: number, limit: number): string {
  const room = (limit - markOf(wholeLength).length) >> 1;
  return room > 0 ? detached(end.slice(-room)).replace(/^[\uDC00-\uDFFF]/, '') : '';
}

/** The mark at the end of the head has counted the tail as cut off. */
function withTail(head: string, tail: string): string {
  const at = head.endsWith(' chars]') ? head.lastIndexOf('…[truncated ') : -1;
  const count = Number.parseInt(head.slice(at + '…[truncated '.length), 10);
  return (at < 0 ? head : head.slice(0, at) + markOf(Math.max(0, count - tail.length))) + tail;
}

/** Shortens a text that is already clean, and says by how much. */
export function cut(text: string, limit: number, alreadyDropped = 0): string {
  if (text.length <= limit && !alreadyDropped) return text;
  const total = text.length + alreadyDropped;
  const room = limit - markOf(total).length;
  const end = room > 0 ? room : limit - 1;
  const splitsCharacter = (text.charCodeAt(end - 1) & 0xfc00) === 0xd800;
  const kept = detached(text.slice(0, Math.max(0, splitsCharacter ? end - 1 : end)));
  return kept + (room > 0 ? markOf(total - kept.length) : '…');
}

/** The redacted end of a text: all of it, unless it is much longer than `limit`. */
function safeEndOf(text: string, limit: number): string {
  let scanned = text.slice(-LOOKBEHIND);
  // The word in which the scan starts may be the rest of a secret.
  if (scanned.length < text.length) scanned = scanned.replace(/^\S*/, '');
  const redacted = redactSecrets(scanned);
  const end = detached(redacted.slice(-limit - LOOKAHEAD));
  const safe = scrubbed(end);
  return wellFormed(end.length < redacted.length ? safe.slice(UNSAFE_EDGE) : safe);
}

function markOf(count: number): string {
  return `…[truncated ${count} chars]`;
}

/** Whether a text has no half of a character. */
export function isWellFormed(text: string): boolean {
  return wellFormed(text) === text;
}

function wellFormed(text: string): string {
  return SURROGATE.test(text) ? text.replace(LONE_SURROGATE, '\uFFFD') : text;
}
