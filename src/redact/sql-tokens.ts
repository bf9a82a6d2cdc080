// Splits SQL into tokens in one pass. It never fails: what is not closed runs to the end of the text.

import { matchAt } from '../base/patterns.js';

/**
 * Postgres and SQLite read SQL as the standard does. In MySQL a backslash escapes a quote, `#` begins
 * a comment, and comments do not nest.
 */
export type Dialect = 'standard' | 'mysql';

/** What a token is. A `quoted` one, in double quotes, is a name in Postgres and a string in MySQL. */
export type TokenKind =
  | 'word'
  | 'name'
  | 'quoted'
  | 'string'
  | 'number'
  | 'placeholder'
  | 'comment'
  | 'operator'
  | 'punctuation';

/** One token, and where its content is, without quotes or the marks of a comment. */
export interface Token {
  readonly kind: TokenKind;
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

const SPACE = /\s*/y;
/** `E'…'` has escapes in any dialect. The others are `N'…'`, `X'…'`, `U&'…'` and `_utf8'…'`. */
const OPENING_QUOTE = /(?:([Ee])|[NnXxBb]|[Uu]&|_[a-z\d]{1,16})?(')|(["`])/y;
const DOLLAR_QUOTE = /\$(?:[A-Za-z_]\w{0,62})?\$/y;
const COMMENT_MARK = /\/\*|\*\//g;
const PLAIN: readonly (readonly [TokenKind, RegExp])[] = [
  ['placeholder', /\$\d+|\?\d*|(?<!:)[:@$][A-Za-z_]\w*|%s|%\(\w{1,64}\)s/y],
  ['number', /\d[\w.]*/y],
  ['word', /[\p{L}_][\p{L}\p{N}_$]*/uy],
  ['name', /(?<![\w\])]|(?:array|ARRAY) )\[[A-Za-z_][\w ]{0,63}\]/y],
  ['operator', /#?->>?|#>>?|<=>|[:!<>=]=|<>|=>|!?~~?\*?|<@|@>|::|[<>=]/y],
  ['punctuation', /[\s\S]/y],
];

/** The tokens of a query, from `from` on. */
export function* tokensOf(sql: string, dialect: Dialect, from = 0): Generator<Token> {
  for (let at = from; matchAt(SPACE, sql, at) && SPACE.lastIndex < sql.length; ) {
    const [kind, start, end, next] = tokenAt(sql, SPACE.lastIndex, dialect);
    at = next;
    yield { kind, text: sql.slice(start, end), start, end };
  }
}

type Found = [kind: TokenKind, start: number, end: number, next: number];

function tokenAt(sql: string, at: number, dialect: Dialect): Found {
  const closedBy = (kind: TokenKind, start: number, found: number, mark: string): Found =>
    found < 0 ? [kind, start, sql.length, sql.length] : [kind, start, found, found + mark.length];

  const [opening, hasEscapes, single, other] = matchAt(OPENING_QUOTE, sql, at) ?? [];
  if (opening) {
    const [quote, start] = [single ?? (other as string), at + opening.length];
    const kind = single ? 'string' : quote === '"' ? 'quoted' : 'name';
    const escapes = !!hasEscapes || (dialect === 'mysql' && kind !== 'name');
    return closedBy(kind, start, closingQuote(sql, start, quote, escapes), quote);
  }
  const tag = dialect === 'standard' && matchAt(DOLLAR_QUOTE, sql, at)?.[0];
  if (tag) return closedBy('string', at + tag.length, sql.indexOf(tag, at + tag.length), tag);
  if (sql.startsWith('--', at) || (dialect === 'mysql' && sql[at] === '#'))
    return closedBy('comment', at + (sql[at] === '#' ? 1 : 2), sql.indexOf('\n', at), '\n');
  if (sql.startsWith('/*', at))
    return closedBy('comment', at + 2, endOfComment(sql, at, dialect), '*/');

  const [kind, pattern] = PLAIN.find(([, each]) => matchAt(each, sql, at)) as (typeof PLAIN)[0];
  return [kind, at, pattern.lastIndex, pattern.lastIndex];
}

function closingQuote(sql: string, start: number, quote: string, escapes: boolean): number {
  for (let at = start; at < sql.length; at++) {
    if (escapes && sql[at] === '\\') at++;
    else if (sql[at] === quote && sql[++at] !== quote) return at - 1;
  }
  return -1;
}

function endOfComment(sql: string, start: number, dialect: Dialect): number {
  if (dialect === 'mysql') return sql.indexOf('*/', start + 2);
  let open = 0;
  for (let mark = matchAt(COMMENT_MARK, sql, start); mark; mark = COMMENT_MARK.exec(sql)) {
    open += mark[0] === '/*' ? 1 : -1;
    if (open === 0) return mark.index;
  }
  return -1;
}
