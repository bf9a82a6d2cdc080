// Where quotes and brackets close, in a text whose language is not known. In doubt, it is the later place.
// In JSON within a string each quote has backslashes before it, which count as part of the quote here.

import { matchAt } from '../base/patterns.js';

const BRACKET_OR_QUOTE = /[[\]{}"']/g;

/** Where the quote stands that closes what begins at `start`, or else the end of the text. */
export function endOfQuoted(text: string, start: number, quote: string): number {
  let end = text.indexOf(quote, start);
  // A quote is escaped by a backslash, or in SQL by doubling it.
  while (end > 0 && (text[end - 1] === '\\' || text.startsWith("''", end))) {
    end = text.indexOf(quote, end + (text[end - 1] === '\\' ? 1 : 2));
  }
  return end < 0 ? text.length : end;
}

/** The place after the bracket that closes the first one from `start` on, or else the end of the text. */
export function endOfBrackets(text: string, start: number): number {
  let open = 0;
  for (
    let at = start, found = matchAt(BRACKET_OR_QUOTE, text, at);
    found;
    found = matchAt(BRACKET_OR_QUOTE, text, at)
  ) {
    const [char] = found;
    at = found.index + 1;
    if (char === '[' || char === '{') open++;
    else if (char !== ']' && char !== '}') at = afterString(text, found.index);
    else if (--open === 0) return at;
  }
  return text.length;
}

function afterString(text: string, quoteAt: number): number {
  let start = quoteAt;
  while (text[start - 1] === '\\') start--;
  const quote = text.slice(start, quoteAt + 1);
  const end = endOfQuoted(text, quoteAt + 1, quote);
  // The backslash before a quote may itself be escaped. Then nothing tells which brackets are in strings.
  const isInDoubt = text.slice(quoteAt, end).includes('\\'.repeat(2 * quote.length) + quote);
  return isInDoubt ? text.length : end + quote.length;
}
