// Redacts lines of JavaScript or TypeScript. Only a literal or a comment can hold a secret, so that
// `const token = await login()` stays readable. The file is read from its start, since a literal of
// several lines shows only by its beginning.

import { matchAt } from '../../base/patterns.js';
import { REDACTED } from '../../redact/mark.js';
import { isSecretUnder } from '../../redact/secret-keys.js';
import { redactText } from '../../redact/text.js';

interface CodeToken {
  readonly kind: 'text' | 'comment' | 'number' | 'name' | 'other';
  /** Where its content is, without quotes, and where the next token begins. */
  readonly start: number;
  readonly end: number;
  readonly next: number;
}

const NAME = /[A-Za-z_$][\w$]*/y;
const NUMBER = /\d[\w.]*/y;
/** After one of these, a slash begins a regular expression. */
const BEFORE_A_PATTERN = /^(?:[(,=:[!&|?{;]|return|)$/;
/** A name before one of these says nothing of a literal after it. */
const ENDS_A_VALUE = /^(?:[;{})]|throw|return|new|if|from|require|import)$/;
const TOKENS_REMEMBERED = 12;

/** The part of a source between two offsets, without its secrets. It keeps its lines. */
export function redactCode(source: string, from: number, to: number): string {
  let result = '';
  let copied = from;
  let followsSecret = false;
  const earlier: string[] = [];
  for (let at = 0; at < to; ) {
    const { kind, start, end, next } = tokenAt(source, at, earlier.at(-1) ?? '');
    const text = source.slice(start, end);
    at = next;
    if (kind === 'other' && !text.trim()) continue;
    const isLiteral = kind === 'text' || kind === 'number';
    if (isLiteral || kind === 'comment') {
      const isNamed = isLiteral && isValueOfSecret(earlier, kind === 'text' ? text : Number(text));
      // The parts of one secret may be joined, or listed.
      const safe: string =
        isNamed || (kind === 'text' && followsSecret) ? REDACTED : redactText(text);
      followsSecret = kind === 'text' ? safe !== text : followsSecret;
      if (safe !== text && end > from) {
        const [first, last] = [Math.max(start, from), Math.min(end, to)];
        const lines = source.slice(first, last).split('\n');
        result +=
          source.slice(copied, first) +
          (text.includes('\n') ? lines.map(() => REDACTED).join('\n') : safe);
        copied = last;
      }
    } else if (text !== '+' && text !== ',') followsSecret = false;
    if (kind !== 'comment' && earlier.push(text) > TOKENS_REMEMBERED) earlier.shift();
  }
  return result + source.slice(copied, to);
}

/** As in `password: 'x'`, `env.API_KEY ?? 'x'` and `headers.set('authorization', 'x')`. */
function isValueOfSecret(earlier: readonly string[], value: string | number): boolean {
  // In `headers['token']`, the literal is only a name.
  if (earlier.at(-1) === '[' && !/^[=:(,]$/.test(earlier.at(-2) ?? '')) return false;
  for (let at = earlier.length - 1; at >= 0 && !ENDS_A_VALUE.test(earlier[at] as string); at--) {
    const isComma = earlier[at] === ',';
    const name = earlier[isComma ? at - 1 : at] ?? '';
    // A call such as `getToken('shop')` is given no secret, and `setPassword('x')` is.
    const isGetter = earlier[at + 1] === '(' && /^(?:get|find|load|read|fetch|has|is)/.test(name);
    if (name.length <= 64 && !name.includes(' ') && !isGetter && isSecretUnder(name, value))
      return true;
    if (isComma) break;
  }
  return false;
}

function tokenAt(source: string, at: number, previous: string): CodeToken {
  const upTo = (kind: CodeToken['kind'], start: number, found: number, mark: number): CodeToken => {
    const end = found < 0 ? source.length : found;
    return { kind, start, end, next: end + mark };
  };
  const char = source.charAt(at);
  if (source.startsWith('//', at)) return upTo('comment', at + 2, source.indexOf('\n', at), 0);
  if (source.startsWith('/*', at)) return upTo('comment', at + 2, source.indexOf('*/', at + 2), 2);
  const isQuote = `'"\``.includes(char) || (char === '/' && BEFORE_A_PATTERN.test(previous));
  if (isQuote) return upTo('text', at + 1, endOfLiteral(source, at + 1, char), 1);
  const name = matchAt(NAME, source, at)?.[0];
  const word = name ?? matchAt(NUMBER, source, at)?.[0];
  return upTo(name ? 'name' : word ? 'number' : 'other', at, at + (word?.length ?? 1), 0);
}

/** Only a template goes on past the end of its line, and it may hold others within `${}`. */
function endOfLiteral(source: string, start: number, quote: string): number {
  let open = 0;
  for (let at = start; at < source.length; at++) {
    const char = source[at];
    if (char === '\\') at += source.startsWith('\r\n', at + 1) ? 2 : 1;
    else if (open === 0 && (char === quote || (char === '\n' && quote !== '`'))) return at;
    else if (quote === '`' && char === '{' && (open > 0 || source[at - 1] === '$')) open++;
    else if (open > 0 && char === '}') open--;
  }
  return -1;
}
