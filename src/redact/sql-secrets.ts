// Judges the values of a query by the columns that they meet.
//
// A query is cut into terms at commas and keywords. A term that compares or assigns a secret column
// has only secret values, however deep in calls and lists they stand. In the rows of an insert, a
// term's place says which column it is for.

import { isSecretKey } from './secret-keys.js';
import { type Dialect, type Token, Tokens } from './sql-tokens.js';

/** Words that end a term. */
const SEPARATORS = /* @__PURE__ */ wordsIn(
  'and or xor select from where set on join using when then else having order group limit offset fetch returning union value values into update do for',
);
const COMPARISONS = /* @__PURE__ */ wordsIn(
  'in like ilike rlike regexp glob match similar between distinct',
);
/** Operators that take a field out of JSON, or give a type. All others compare or assign. */
const ACCESSORS = /^(#?->>?|#>>?|::)$/;
/** After these, a string is a password: `PASSWORD 'x'`, `IDENTIFIED BY 'x'`. */
const INTRODUCES_PASSWORD = /^(password|identified)$/i;

/** What is between two separators. */
interface Term {
  /** Where its values begin among those that are not yet judged. */
  readonly from: number;
  /** Whether it names a secret column, and whether that is only within a call, as in `length(pin)`. */
  secret: 'no' | 'in a call' | 'yes';
  compares?: boolean | undefined;
  /** Whether it has the word `table`, so that a list in it defines columns. */
  namesTable?: boolean | undefined;
}

/** What is between two brackets, or is a whole statement. */
interface Group {
  readonly from: number;
  readonly isCall: boolean;
  term: Term;
  /** For each of its terms so far, whether it names a secret column. */
  names: boolean[];
  /** Whether it has a condition of its own, and whether it reads or defines a table. */
  compares?: boolean | undefined;
  readsTable?: boolean | undefined;
  /** The same as `names` of the list that has just been closed in it. */
  lastList?: boolean[] | undefined;
  /** The columns of the rows that follow in it, and those for which its own terms are. */
  columnsOfRows?: boolean[] | undefined;
  columns?: boolean[] | undefined;
}

/** The literals and placeholders of a query that stand for secrets. */
export function secretValuesIn(sql: string, dialect: Dialect, from = 0): Token[] {
  const reader = new Reader(sql);
  const tokens = new Tokens(sql, dialect, from);
  for (let token = tokens.next(); token; token = tokens.next())
    if (token.kind !== 'comment') reader.read(token);
  return reader.finish();
}

class Reader {
  readonly #sql: string;
  readonly #secrets: Token[] = [];
  readonly #values: Token[] = [];
  readonly #outer: Group[] = [];
  #group = this.#newGroup(false);
  #previous: Token | undefined;
  /** The word whose `and` or `from` separates nothing. */
  #awaited: string | undefined;

  constructor(sql: string) {
    this.#sql = sql;
  }

  read(token: Token): void {
    const { kind, text } = token;
    const { lastList } = this.#group;
    if (kind === 'word') this.#readWord(token, text.toLowerCase(), lastList);
    else if (kind === 'name') this.#readName(token);
    else if (kind === 'quoted') this.#readQuoted(token);
    else if (kind === 'operator') this.#group.term.compares ||= !ACCESSORS.test(text);
    else if (kind !== 'punctuation') this.#readValue(token);
    else if (text === '(' || text === '[') this.#open();
    else if (text === ')' || text === ']') this.#close();
    else if (text === ',') this.#endTerm();
    else if (text === ';') this.#endStatement();
    this.#previous = token;
  }

  finish(): Token[] {
    this.#endStatement();
    return this.#secrets;
  }

  #readWord(token: Token, word: string, lastList: boolean[] | undefined): void {
    const group = this.#group;
    if (word === this.#awaited) this.#awaited = undefined;
    else if (word === 'case') this.#open();
    else if (word === 'end') this.#close();
    else if (
      COMPARISONS.has(word) &&
      (word !== 'distinct' || /^(is|not)$/i.test(this.#previous?.text ?? ''))
    ) {
      group.term.compares = true;
      this.#awaited = { between: 'and', distinct: 'from' }[word];
    } else if (SEPARATORS.has(word) && (word !== 'value' || lastList)) {
      this.#endTerm();
      group.readsTable ||= word === 'from';
      group.columnsOfRows = word.startsWith('value') ? lastList : undefined;
      group.columns = word === 'select' ? lastList : undefined;
      group.lastList = undefined;
      if (group.columns) group.names = [];
    } else {
      this.#readName(token);
      group.term.namesTable ||= word === 'table';
      if (word === 'identified') group.term = { ...group.term, secret: 'yes', compares: true };
    }
  }

  /** Only the last part of `tokens.id` is the column. */
  #readName({ text, end }: Token): void {
    // In the wrong dialect, a long stretch of a query may pass for one quoted name.
    if (!isSecretKey(text) || /['=]/.test(text)) return;
    const isQualifier = /^["`]?\./.test(this.#sql.slice(end, end + 2));
    if (!isQualifier) this.#group.term.secret = 'yes';
  }

  /** Double quotes hold a value if they stand where a secret column's value must. */
  #readQuoted(token: Token): void {
    const { term, columns, names } = this.#group;
    const isQualified = this.#sql[token.start - 2] === '.' || this.#sql[token.end + 1] === '.';
    const isAwaited = (open: Term): unknown => open.secret !== 'no' && open.compares;
    const around = this.#outer
      .slice(-4)
      .some((group) => isAwaited(group.term) || group.columns?.[group.names.length]);
    const isValue =
      isAwaited(term) || columns?.[names.length] || (around && !this.#group.readsTable);
    const isOwnColumn =
      this.#values.length === term.from && isSecretKey(token.text) && this.#isNamed(token);
    if (isValue && !isQualified && !isOwnColumn) this.#values.push(token);
    else this.#readName(token);
  }

  /** Whether the same quoted name stands a little earlier, as in `"token" = coalesce($1, "token")`. */
  #isNamed({ text, start }: Token): boolean {
    return this.#sql.slice(Math.max(0, start - 256), start - 1).includes(`"${text}"`);
  }

  #readValue(token: Token): void {
    const { kind, text: before = '' } = this.#previous ?? {};
    const followsAccessor = kind === 'operator' && ACCESSORS.test(before) && before !== '::';
    if (token.kind === 'string' && (followsAccessor || /^\$[.[]/.test(token.text)))
      this.#readName(token);
    else if (token.kind !== 'number' && kind === 'word' && INTRODUCES_PASSWORD.test(before))
      this.#secrets.push(token);
    else if (token.text) this.#values.push(token);
  }

  #open(): void {
    const previous = this.#previous;
    const isCall = previous?.kind === 'word' && !SEPARATORS.has(previous.text.toLowerCase());
    const columns = isCall ? undefined : this.#group.columnsOfRows;
    const inner = this.#newGroup(isCall);
    inner.columns = columns;
    inner.readsTable = this.#group.term.namesTable;
    this.#outer.push(this.#group);
    this.#group = inner;
  }

  #close(): void {
    if (this.#outer.length === 0) return;
    this.#endTerm();
    const [inner, outer] = [this.#group, this.#outer.pop() as Group];
    // What a subquery compares says nothing of the term around it.
    if (inner.readsTable) this.#values.length = inner.from;
    else if (!inner.compares && inner.names.includes(true) && outer.term.secret !== 'yes')
      outer.term.secret = inner.isCall ? 'in a call' : 'yes';
    outer.lastList = inner.names;
    this.#group = outer;
  }

  #endTerm(): void {
    const group = this.#group;
    const { from, secret, compares } = group.term;
    const isSecretPlace = group.columns?.[group.names.length];
    if (isSecretPlace || (compares && secret !== 'no')) {
      // In `length(password) > 8`, the number is a fact about the secret.
      const keepsNumbers = !isSecretPlace && secret === 'in a call';
      for (const value of this.#values.splice(from))
        if (!keepsNumbers || value.kind !== 'number') this.#secrets.push(value);
    }
    // A value outside all brackets can meet no later column.
    if (this.#outer.length === 0) this.#values.length = 0;
    group.names.push(secret !== 'no');
    group.compares ||= compares;
    group.term = { from: this.#values.length, secret: 'no' };
  }

  #endStatement(): void {
    while (this.#outer.length > 0) this.#close();
    this.#endTerm();
    this.#values.length = 0;
    this.#group = this.#newGroup(false);
  }

  #newGroup(isCall: boolean): Group {
    const from = this.#values.length;
    return { from, isCall, term: { from, secret: 'no' }, names: [] };
  }
}

function wordsIn(list: string): ReadonlySet<string> {
  return new Set(list.split(' '));
}
