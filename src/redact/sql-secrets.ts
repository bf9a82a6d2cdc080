// Tells what each token of a query is for: a keyword, the name of a column, or a value.

import { isSecretKey } from './secret-keys.js';
import { Group, makeSecret, type Purpose } from './sql-groups.js';
import type { Token } from './sql-tokens.js';

const KEYWORDS = {
  clause: 'select values from where set into union order limit returning',
  separator: 'and or xor on join using when then else having group offset fetch update do',
  comparison: 'in like ilike rlike regexp glob match similar between',
};
type Role = keyof typeof KEYWORDS;
const ROLES: ReadonlyMap<string, Role> = /* @__PURE__ */ new Map(
  /* @__PURE__ */ Object.entries(KEYWORDS).flatMap(([role, words]) =>
    words.split(' ').map((word) => [word, role as Role] as const),
  ),
);
/** Operators that take a field out of JSON. All others but `::` compare or assign. */
const ACCESSOR = /^(#?->>?|#>>?)$/;
const JSON_PATH = /^\$[.[]/;
/** Prose that follows a query has `is` too, so it compares only before one of these or a value. */
const AFTER_IS = /^(not|null|true|false|distinct|)$/;
/** Brackets within as many others are only counted, so that a text of nothing else costs no more than a query. */
const MAX_DEPTH = 256;
const BEFORE_A_TABLE = /^(from|join|using|union|all)$/;

/** Finds the literals and placeholders of a query that stand for secrets, as it is given its tokens. */
export class SecretValues {
  readonly #sql: string;
  readonly #secrets: Token[] = [];
  #group = new Group([], this.#secrets);
  /** How many brackets are open. */
  #depth = 0;
  #previous: Token | undefined;
  /** The previous token in lower case, if it is a word. */
  #word = '';

  constructor(sql: string) {
    this.#sql = sql;
  }

  /** Takes the next token. */
  read(token: Token): void {
    const { kind, text } = token;
    if (kind === 'comment') return;
    // After a dot, a keyword is only a name.
    const word = kind === 'word' && !this.#follows('.') ? text.toLowerCase() : '';
    if (this.#word === 'is' && AFTER_IS.test(word)) this.#group.term.compares = true;
    if (word) this.#readWord(token, word);
    else if (kind === 'punctuation') this.#readPunctuation(text);
    else if (kind === 'word' || kind === 'name') this.#readName(token);
    else if (kind === 'quoted') this.#readQuoted(token);
    else if (kind === 'operator')
      this.#group.term.compares ||= text !== '::' && !ACCESSOR.test(text);
    else this.#readValue(token);
    this.#previous = token;
    this.#word = word;
  }

  /** The secrets among all the tokens. */
  finish(): Token[] {
    this.#endStatement();
    return this.#secrets;
  }

  #follows(punctuation: string): boolean {
    return this.#previous?.kind === 'punctuation' && this.#previous.text === punctuation;
  }

  #readWord(token: Token, word: string): void {
    const group = this.#group;
    const role = ROLES.get(word);
    if (word === group.term.awaits) group.term.awaits = undefined;
    else if (role === 'clause') group.nextClause(word);
    else if (word === 'when' && group.purpose === 'case') group.nextBranch();
    else if (role === 'separator') group.nextTerm();
    else if (role === 'comparison') {
      group.term.compares = true;
      if (word === 'between') group.term.awaits = 'and';
    } else if (word === 'distinct' && group.term.compares) group.term.awaits = 'from';
    else if (word === 'value' && this.#follows(')') && group.clause !== 'select')
      group.nextClause('values');
    else if (word === 'case') this.#open('case');
    else if (word === 'end' && group.purpose === 'case') this.#close();
    else if (word === 'as')
      group.term.aliasesText =
        this.#previous === group.values.at(-1) && this.#previous?.kind !== 'number';
    else if (word === 'table') group.term.follows = 'table';
    else if (word === 'identified') makeSecret(group.term);
    else this.#readName(token);
  }

  #readPunctuation(text: string): void {
    if (text === '(' || text === '[') this.#open(text === '(' ? this.#purposeOfBracket() : 'list');
    else if (text === ')' || text === ']') this.#close();
    else if (text === ';') this.#endStatement();
    else if (text === ',') {
      // As in `json_object('pin', 1234)`.
      const isField = this.#group.callee.includes('json') && this.#previous?.kind === 'string';
      this.#group.nextPlace();
      if (isField && isSecretKey((this.#previous as Token).text)) makeSecret(this.#group.term);
    }
  }

  /** Only the last part of `tokens.id` is the column. */
  #readName({ text, end }: Token): void {
    // In the wrong dialect, a long stretch of a query may pass for one quoted name.
    if (!isSecretKey(text) || /['=]/.test(text)) return;
    if (/^["`]?\./.test(this.#sql.slice(end, end + 2))) return;
    const { term, values } = this.#group;
    // As in `'x' as password`.
    if (this.#word === 'as' && term.aliasesText) this.#secrets.push(...values.splice(-1));
    term.secret = 'yes';
  }

  /** Double quotes hold a value if they stand where a secret column's value must. */
  #readQuoted(token: Token): void {
    const { term, values } = this.#group;
    const isQualified = this.#sql[token.start - 2] === '.' || this.#sql[token.end + 1] === '.';
    const isValue = !isQualified && this.#group.awaitsSecret();
    const isOwnColumn = isValue && values.length === term.from && this.#isNamedBefore(token);
    if (isValue && !isOwnColumn) values.push(token);
    else this.#readName(token);
  }

  /** Whether it is a secret's name that stands a little earlier too, as in `"token" = coalesce($1, "token")`. */
  #isNamedBefore({ text, start }: Token): boolean {
    const before = this.#sql.slice(Math.max(0, start - 256), start - 1);
    return isSecretKey(text) && before.includes(`"${text}"`);
  }

  #readValue(token: Token): void {
    const { term, values } = this.#group;
    const word = this.#word;
    const isPassword = word === 'password' || (word === 'default' && term.secret === 'yes');
    if (!token.text) return;
    if (this.#isName(token)) this.#readName(token);
    else if (isPassword && token.kind !== 'number') this.#secrets.push(token);
    else values.push(token);
  }

  /** Whether a value names a field of JSON, or a variable that is about to be set. */
  #isName({ kind, text, end }: Token): boolean {
    if (kind === 'placeholder')
      return text[0] === '@' && this.#sql.slice(end, end + 3).includes(':=');
    if (kind !== 'string') return false;
    const { callee } = this.#group;
    if (this.#previous?.kind === 'operator') return ACCESSOR.test(this.#previous.text);
    if (this.#follows('[')) return callee !== 'array' && this.#sql[end + 1] === ']';
    return callee.includes('json') && JSON_PATH.test(text);
  }

  #open(purpose: Purpose): void {
    if (++this.#depth > MAX_DEPTH) return;
    const isNamed = purpose !== 'case' && this.#previous?.kind === 'word';
    this.#group = this.#group.open(purpose, isNamed ? this.#previous?.text.toLowerCase() : '');
  }

  #purposeOfBracket(): Purpose {
    const { clause, isQuery } = this.#group;
    const word = this.#word;
    const isNextItem = this.#follows(',');
    if (clause === 'values' && (isNextItem || /^(values?|row)$/.test(word))) return 'row';
    const isTable = isNextItem ? clause === 'from' : BEFORE_A_TABLE.test(word);
    if (isTable && isQuery && !this.#group.term.compares) return 'table';
    return this.#previous?.kind === 'word' && !ROLES.has(word) ? 'call' : 'list';
  }

  #close(): void {
    if (this.#depth > 0 && this.#depth-- <= MAX_DEPTH) this.#group = this.#group.close() as Group;
  }

  #endStatement(): void {
    for (let open: Group | undefined = this.#group; open; ) open = open.close();
    this.#group = new Group([], this.#secrets);
    this.#depth = 0;
  }
}
