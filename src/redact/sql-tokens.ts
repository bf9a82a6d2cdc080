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
const PREFIX_OF_A_STRING = /(?:[EeNnXxBb]|[Uu]&|_[a-z\d]{1,16})(?=')/y;
const DOLLAR_QUOTE = /\$(?:[A-Za-z_]\w{0,62})?\$/y;
const COMMENT_MARK = /\/\*|\*\//g;
const WORD = /[\p{L}_][\p{L}\p{N}_$]*/uy;
const NUMBER = /\d[\w.]*/y;
const PLACEHOLDER = /\$\d+|\?\d*|(?<!:)[:@$][A-Za-z_]\w*|%s|%\(\w{1,64}\)s/y;
const NAME_IN_BRACKETS = /(?<![\w\])]|(?:array|ARRAY) )\[[A-Za-z_][\w ]{0,63}\]/y;
const OPERATOR = /#?->>?|#>>?|<=>|[:!<>=]=|<>|=>|!?~~?\*?|<@|@>|::|[<>=]/y;
const KINDS_OF_QUOTES = { "'": 'string', '"': 'quoted', '`': 'name' } as const;
type Quote = keyof typeof KINDS_OF_QUOTES;

/** What the first character of a token shows. It spares most tokens all patterns but their own. */
const CLASSES = {
  space: /\s/,
  number: /\d/,
  word: /[\p{L}_]/u,
  quote: /['"`]/,
  operator: /[<>=!~]/,
  ambiguous: /[$#/?:@%[-]/,
};
type CharacterClass = keyof typeof CLASSES | undefined;
const ASCII_CLASSES = /* @__PURE__ */ Array.from({ length: 128 }, (_, code) =>
  classOf(String.fromCharCode(code)),
);

/** Reads the tokens of a query one by one. */
export class Tokens implements Iterable<Token> {
  readonly #sql: string;
  readonly #isMysql: boolean;
  #at: number;
  /** Whether another dialect may read the tokens so far in another way. Most queries read the same in all. */
  dependsOnDialect = false;

  constructor(sql: string, dialect: Dialect, from = 0) {
    this.#sql = sql;
    this.#isMysql = dialect === 'mysql';
    this.#at = from;
  }

  /** The next token, if there is one. */
  next(): Token | undefined {
    for (let at = this.#at; at < this.#sql.length; at++) {
      const first = classAt(this.#sql, at);
      if (first === 'space') continue;
      if (first === undefined) return this.#punctuationAt(at);
      if (first === 'word') return this.#wordAt(at);
      if (first === 'quote') return this.#quotedAt(at, false);
      if (first === 'ambiguous') return this.#enclosedAt(at) ?? this.#signAt(at);
      const pattern = first === 'number' ? NUMBER : OPERATOR;
      return this.#matching(first, pattern, at) ?? this.#punctuationAt(at);
    }
    return undefined;
  }

  *[Symbol.iterator](): Iterator<Token> {
    for (let token = this.next(); token; token = this.next()) yield token;
  }

  /** A word, or the string that it is the prefix of. */
  #wordAt(at: number): Token {
    const sql = this.#sql;
    const end = endOf(WORD, sql, at);
    const quoteAt = sql[end] === "'" || sql[end] === '&' ? endOf(PREFIX_OF_A_STRING, sql, at) : at;
    if (quoteAt === at) return this.#token('word', at, end);
    return this.#quotedAt(quoteAt, sql[at] === 'E' || sql[at] === 'e');
  }

  #quotedAt(at: number, hasEscapes: boolean): Token {
    const quote = this.#sql[at] as Quote;
    const escapes = hasEscapes || (this.#isMysql && quote !== '`');
    const end = closingQuote(this.#sql, at + 1, quote, escapes);
    const token = this.#closedBy(KINDS_OF_QUOTES[quote], at + 1, end, quote);
    this.dependsOnDialect ||= token.text.includes('\\');
    return token;
  }

  /** A comment, or a string in dollar quotes. */
  #enclosedAt(at: number): Token | undefined {
    const sql = this.#sql;
    const first = sql[at];
    const tag = first === '$' && matchAt(DOLLAR_QUOTE, sql, at)?.[0];
    this.dependsOnDialect ||= !!tag || first === '#';
    if (tag && !this.#isMysql)
      return this.#closedBy('string', at + tag.length, sql.indexOf(tag, at + tag.length), tag);
    if (first === '#' ? this.#isMysql : first === '-' && sql[at + 1] === '-')
      return this.#closedBy('comment', at + (first === '#' ? 1 : 2), sql.indexOf('\n', at), '\n');
    if (first !== '/' || sql[at + 1] !== '*') return undefined;
    const unnested = sql.indexOf('*/', at + 2);
    const end = this.#isMysql ? unnested : endOfNestedComment(sql, at);
    this.dependsOnDialect ||= end !== unnested;
    return this.#closedBy('comment', at + 2, end, '*/');
  }

  #signAt(at: number): Token {
    return (
      this.#matching('placeholder', PLACEHOLDER, at) ??
      this.#matching('operator', OPERATOR, at) ??
      this.#matching('name', NAME_IN_BRACKETS, at) ??
      this.#punctuationAt(at)
    );
  }

  #punctuationAt(at: number): Token {
    return this.#token('punctuation', at, at + 1);
  }

  #matching(kind: TokenKind, pattern: RegExp, at: number): Token | undefined {
    const end = endOf(pattern, this.#sql, at);
    return end > at ? this.#token(kind, at, end) : undefined;
  }

  #closedBy(kind: TokenKind, start: number, found: number, mark: string): Token {
    const token = this.#token(kind, start, found < 0 ? this.#sql.length : found);
    this.#at += mark.length;
    return token;
  }

  #token(kind: TokenKind, start: number, end: number): Token {
    this.#at = end;
    return { kind, text: this.#sql.slice(start, end), start, end };
  }
}

function classAt(sql: string, at: number): CharacterClass {
  const code = sql.charCodeAt(at);
  if (code < ASCII_CLASSES.length) return ASCII_CLASSES[code];
  const char = sql.charAt(at);
  return CLASSES.word.test(char) ? 'word' : CLASSES.space.test(char) ? 'space' : undefined;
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

function endOfNestedComment(sql: string, start: number): number {
  let open = 0;
  for (let mark = matchAt(COMMENT_MARK, sql, start); mark; mark = COMMENT_MARK.exec(sql)) {
    open += mark[0] === '/*' ? 1 : -1;
    if (open === 0) return mark.index;
  }
  return -1;
}
