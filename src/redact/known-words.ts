import { REDACTED } from './mark.js';

/** An address or a number with separators is one word. */
const WORD = /[\p{L}\p{N}_](?:[@.+-]?[\p{L}\p{N}_]){0,256}/gu;
const MARKS_IN_A_ROW = /\[REDACTED\](?: \[REDACTED\]){1,4096}/g;
const MAX_COMPARED = 2 ** 16;

/** A text with the mark in place of each word that another text does not have. */
export function withKnownWords(text: string, known: string): string {
  if (known.includes(text)) return text;
  const start = known.slice(0, MAX_COMPARED);
  // In JSON, a line break is glued to the word after it.
  const words = new Set(`${start} ${start.replace(/\\[nrt]/g, ' ')}`.match(WORD));
  const keep = (word: string): string => (words.has(word) || word === 'REDACTED' ? word : REDACTED);
  const kept = text.slice(0, MAX_COMPARED).replace(WORD, keep);
  return kept.replace(MARKS_IN_A_ROW, REDACTED);
}

const NO_WORDS: ReadonlySet<string> = /* @__PURE__ */ new Set();

/** The words that a text has lost. Where it has lost them all, none stands out, and none is given. */
export function wordsMaskedIn(given: string, shown: string): ReadonlySet<string> {
  if (shown.includes(given)) return NO_WORDS;
  const [words, kept] = [given, shown].map(
    (text) => new Set(text.slice(0, MAX_COMPARED).match(WORD)),
  ) as [Set<string>, Set<string>];
  const lost = new Set([...words].filter((word) => !kept.has(word)));
  return lost.size === words.size && words.size > 1 ? NO_WORDS : lost;
}

/** A text with the mark in place of some words. */
export function withoutWords(text: string, words: ReadonlySet<string>): string {
  return text.replace(WORD, (word) => (words.has(word) ? REDACTED : word));
}
