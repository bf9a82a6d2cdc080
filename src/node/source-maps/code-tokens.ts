// Splits JavaScript or TypeScript into tokens, as far as is needed to find its literals and comments.

/** One token. The offsets of a text, a pattern or a comment are those of its content. */
export interface CodeToken {
  readonly kind: 'text' | 'pattern' | 'comment' | 'number' | 'name' | 'mark';
  readonly text: string;
  readonly start: number;
  /** Whether it is the first on its line. */
  readonly startsLine: boolean;
}

const WORD = /[\w$#\x80-\xFF]+/y;
const NUMBER = /\d[\w.]*/y;
const OPERATOR = /=>|[=!]==?|[<>]=/y;
/** After one of these, a slash begins a regular expression. */
const BEFORE_A_PATTERN = /^(?:[(,=:[!&|?{;]|=>|[=!]==?|return|)$/;

/** The tokens of a source, in order. */
export function* tokensOf(source: string): Iterable<CodeToken> {
  let previous = '';
  let startsLine = true;
  for (let at = 0; at < source.length; ) {
    const char = source.charAt(at);
    if (char <= ' ') {
      startsLine ||= char === '\n';
      at++;
      continue;
    }
    const [kind, start, found, closer] = extentOf(source, at, char, previous);
    const end = found < 0 ? source.length : found;
    const text = source.slice(start, end);
    yield { kind, text, start, startsLine };
    // A quote that is not closed, such as an apostrophe in JSX, ends with its line.
    at = source[end] === '\n' ? end : end + closer;
    if (kind === 'comment') continue;
    previous = kind === 'name' || kind === 'mark' ? text : kind;
    startsLine = false;
  }
}

type Extent = [kind: CodeToken['kind'], start: number, end: number, lengthOfCloser: number];

function extentOf(source: string, at: number, char: string, previous: string): Extent {
  if (char === '/') {
    if (source[at + 1] === '/') return ['comment', at + 2, source.indexOf('\n', at), 0];
    if (source[at + 1] === '*') return ['comment', at + 2, source.indexOf('*/', at + 2), 2];
    if (BEFORE_A_PATTERN.test(previous))
      return ['pattern', at + 1, endOfPattern(source, at + 1), 1];
  }
  if (char === "'" || char === '"' || char === '`')
    return ['text', at + 1, endOfText(source, at + 1, char), 1];
  if (char >= '0' && char <= '9') return ['number', at, endOf(NUMBER, source, at), 0];
  const endOfName = endOf(WORD, source, at);
  if (endOfName > at) return ['name', at, endOfName, 0];
  return ['mark', at, Math.max(at + 1, endOf(OPERATOR, source, at)), 0];
}

function endOf(pattern: RegExp, source: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(source) ? pattern.lastIndex : at;
}

/** Only a template goes on past the end of its line, and it may hold others within `${}`. */
function endOfText(source: string, start: number, quote: string): number {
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

function endOfPattern(source: string, start: number): number {
  let isInClass = false;
  for (let at = start; at < source.length; at++) {
    const char = source[at];
    if (char === '\\') at++;
    else if (char === '\n' || (char === '/' && !isInClass)) return at;
    else if (char === '[' || char === ']') isInClass = char === '[';
  }
  return -1;
}
