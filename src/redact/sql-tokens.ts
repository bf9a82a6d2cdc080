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

/** `E'…'` has escapes in any dialect. The others are `N'…'`, `X'…'`, `U&'…'` and `_utf8'…'`. */
const OPENING_QUOTE = /(?:([Ee])|[NnXxBb]|[Uu]&|_[a-z\d]{1,16})?(')|(["`])/y;
const DOLLAR_QUOTE = /\$(?:[A-Za-z_]\w{0,62})?\$/y;
const COMMENT_MARK = /\/\*|\*\//g;
const WORD = /[\p{L}_][\p{L}\p{N}_$]*/uy;
const NUMBER = /\d[\w.]*/y;
const PLAIN: readonly (readonly [TokenKind, RegExp])[] = [
  ['word', WORD],
  ['placeholder', /\$\d+|\?\d*|(?<!:)[:@$][A-Za-z_]\w*|%s|%\(\w{1,64}\)s/y],
  ['name', /(?<![\w\])]|(?:array|ARRAY) )\[[A-Za-z_][\w ]{0,63}\]/y],
  ['operator', /#?->>?|#>>?|<=>|[:!<>=]=|<>|=>|!?~~?\*?|<@|@>|::|[<>=]/y],
];

const CLASSES = { space: /\s/, number: /\d/, word: /[\p{L}_]/u, punctuation: /[(),.;*+{}\]]/ };
type CharacterClass = keyof typeof CLASSES | undefined;
const ASCII_CLASSES = /* @__PURE__ */ Array.from({ length: 128 }, (_, code) =>
  classOf(String.fromCharCode(code)),
);

/** Reads the tokens of a query one by one. */
export class Tokens implements Iterable<Token> {
  readonly #sql: string;
  readonly #dialect: Dialect;
  #at: number;

  constructor(sql: string, dialect: Dialect, from = 0) {
    this.#sql = sql;
    this.#dialect = dialect;
    this.#at = from;
  }

  /** The next token, if there is one. */
  next(): Token | undefined {
    const sql = this.#sql;
    let at = this.#at;
    while (at < sql.length && classAt(sql, at) === 'space') at++;
    if (at >= sql.length) return undefined;
    // Most tokens show by their first character, which spares them the patterns.
    const first = classAt(sql, at);
    if (first === 'punctuation') return this.#plain(first, at, at + 1);
    if (first === 'number') return this.#plain(first, at, endOf(NUMBER, sql, at));
    const end = first === 'word' ? endOf(WORD, sql, at) : at;
    const isWord = end > at && sql[end] !== "'" && sql[end] !== '&';
    return isWord ? this.#plain('word', at, end) : (this.#enclosedAt(at) ?? this.#plainAt(at));
  }

  *[Symbol.iterator](): Iterator<Token> {
    for (let token = this.next(); token; token = this.next()) yield token;
  }

  /** A string, a quoted name or a comment. */
  #enclosedAt(at: number): Token | undefined {
    const [sql, isMysql] = [this.#sql, this.#dialect === 'mysql'];
    const opening = matchAt(OPENING_QUOTE, sql, at);
    if (opening) {
      const [quote, start] = [opening[2] ?? (opening[3] as string), OPENING_QUOTE.lastIndex];
      const kind = quote === "'" ? 'string' : quote === '"' ? 'quoted' : 'name';
      const escapes = !!opening[1] || (isMysql && kind !== 'name');
      return this.#closedBy(kind, start, closingQuote(sql, start, quote, escapes), quote);
    }
    const tag = !isMysql && sql[at] === '$' && matchAt(DOLLAR_QUOTE, sql, at)?.[0];
    if (tag)
      return this.#closedBy('string', at + tag.length, sql.indexOf(tag, at + tag.length), tag);
    if (sql.startsWith('--', at) || (isMysql && sql[at] === '#'))
      return this.#closedBy('comment', at + (sql[at] === '#' ? 1 : 2), sql.indexOf('\n', at), '\n');
    if (!sql.startsWith('/*', at)) return undefined;
    return this.#closedBy('comment', at + 2, endOfComment(sql, at, this.#dialect), '*/');
  }

  #plainAt(at: number): Token {
    for (const [kind, pattern] of PLAIN) {
      const end = endOf(pattern, this.#sql, at);
      if (end > at) return this.#plain(kind, at, end);
    }
    return this.#plain('punctuation', at, at + 1);
  }

  #closedBy(kind: TokenKind, start: number, found: number, mark: string): Token {
    const token = this.#plain(kind, start, found < 0 ? this.#sql.length : found);
    this.#at += mark.length;
    return token;
  }

  #plain(kind: TokenKind, start: number, end: number): Token {
    this.#at = end;
    return { kind, text: this.#sql.slice(start, end), start, end };
  }
}

function classAt(sql: string, at: number): CharacterClass {
  const code = sql.charCodeAt(at);
  return code < ASCII_CLASSES.length ? ASCII_CLASSES[code] : classOf(sql.charAt(at));
}

function classOf(char: string): CharacterClass {
  return (Object.keys(CLASSES) as (keyof typeof CLASSES)[]).find((name) =>
    CLASSES[name].test(char),
  );
}

/** Where the match of a sticky pattern ends. With none, that is where it would have begun. */
function endOf(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start;
  return pattern.test(text) ? pattern.lastIndex : start;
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
