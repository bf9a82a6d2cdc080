// The nesting of a query, and which of its values meet a secret column.
//
// A query is cut into terms at commas and keywords. A term that compares or assigns a secret column
// has only secret values, however deep in calls and lists they stand. In a row, the place between its
// commas says which column a term is for.

import type { Token } from './sql-tokens.js';

/** Whether a secret column is named, and whether that is only within a call, as in `length(pin)`. */
export type Secrecy = 'no' | 'in a call' | 'yes';

/** What is between two commas or keywords. */
export interface Term {
  /** Where its values begin among those that are not yet judged. */
  readonly from: number;
  secret: Secrecy;
  compares: boolean;
  /** Whether what it gives a name with `as` is a text, or a placeholder. */
  aliasesText: boolean;
  /** The keyword that goes on with its comparison, as `and` does after `between`. */
  awaits: string | undefined;
  /** What a list in it would be: the definitions of a table's columns, or the names of a subquery's. */
  follows: 'table' | 'subquery' | undefined;
}

/** What brackets are for. A `table` stands where the name of one could. */
export type Purpose = 'list' | 'call' | 'case' | 'row' | 'table';

/** The places in a list, from 0, that name a secret column. */
type Places = ReadonlySet<number>;
const NONE: Places = /* @__PURE__ */ new Set();

/** What is between two brackets or between `case` and `end`, or is a whole statement. */
export class Group {
  term: Term;
  /** The keyword that began the clause that is being read. */
  clause: string | undefined;
  /** Whether it is a statement or a subquery. */
  isQuery: boolean;
  /** The secrecy of what it gives to the term around it. */
  #result: Secrecy = 'no';
  /** That of the subject of a `case`. */
  #subject: Secrecy | undefined;
  /** Whether it stands where a secret's value must. */
  #isWithinSecret = false;
  #place = 0;
  #secretNames: Set<number> | undefined;
  /** The list that has just been closed in it, and the list for which its rows are. */
  #lastList: Places | undefined;
  #columns: Places | undefined;

  /**
   * @param values - The statement's values that are not yet judged.
   * @param secrets - Takes those that are secret.
   * @param callee - For a call, the function's name in lower case.
   */
  constructor(
    readonly values: Token[],
    readonly secrets: Token[],
    readonly outer?: Group,
    readonly purpose: Purpose = 'list',
    readonly callee = '',
  ) {
    this.term = newTerm(values.length);
    this.isQuery = !outer;
    if (!outer) return;
    this.#isWithinSecret = outer.awaitsSecret();
    const takesRows = purpose === 'row' || purpose === 'table';
    this.#columns = takesRows ? outer.#columns : outer.#lastList;
  }

  /** Whether a value that came now would be a secret. */
  awaitsSecret(): boolean {
    const { secret, compares } = this.term;
    const isHandedOut = this.#isWithinSecret && !this.isQuery;
    return (compares && secret !== 'no') || this.#isSecretPlace() || isHandedOut;
  }

  /** Opens a group within this one. */
  open(purpose: Purpose, callee?: string): Group {
    return new Group(this.values, this.secrets, this, purpose, callee);
  }

  /** Closes it, and gives the group around it. */
  close(): Group | undefined {
    this.endTerm();
    const [{ outer, purpose }, result] = [this, this.#result];
    if (!outer || purpose === 'row') return outer;
    const { term } = outer;
    if (!this.isQuery) outer.#lastList = this.#secretNames ?? NONE;
    if (purpose === 'table') term.follows = 'subquery';
    // In `(values …) as v (id, pin)` the names come too late for the places, so all the values go.
    else if (term.follows === 'subquery' && result !== 'no') makeSecret(term);
    else if (term.follows !== 'table' && result !== 'no' && term.secret !== 'yes')
      term.secret = purpose === 'call' ? 'in a call' : result;
    return outer;
  }

  /** Judges the values of the term that has been read, and begins the next. */
  endTerm(): void {
    const { values } = this;
    const { from, secret, compares } = this.term;
    const isSecretPlace = this.#isSecretPlace();
    // What the conditions of a query hold says nothing of the term around it.
    const isResult = !this.isQuery || this.clause === 'select' || this.clause === 'values';
    if (isSecretPlace || (compares && secret !== 'no')) {
      // In `length(password) > 8`, the number is a fact about the secret.
      const keepsNumbers = !isSecretPlace && secret === 'in a call';
      for (const value of values.splice(from))
        if (!keepsNumbers || value.kind !== 'number') this.secrets.push(value);
    } else if (values.length > from && !(isResult && this.outer)) values.length = from;
    if (secret !== 'no' && !compares && isResult) {
      if (this.#result !== 'yes') this.#result = secret;
      this.#secretNames = (this.#secretNames ?? new Set()).add(this.#place);
    }
    this.term = newTerm(values.length);
  }

  /** After a comma. */
  nextPlace(): void {
    this.endTerm();
    this.#place++;
  }

  /** After a keyword that ends a term. A list before it is no list of columns. */
  nextTerm(): void {
    this.endTerm();
    this.#lastList = undefined;
  }

  /** After `when`, which in `case pin when 1234 then` compares with what stands before the first. */
  nextBranch(): void {
    this.nextTerm();
    if (!this.#subject) [this.#subject, this.#result] = [this.#result, 'no'];
    this.term.secret = this.#subject;
    this.term.compares = this.#subject !== 'no';
  }

  /** After a keyword that begins a clause. */
  nextClause(keyword: string): void {
    const list = this.#lastList;
    this.nextTerm();
    this.clause = keyword;
    // A call may have these too, as in `trim(both from pin)`.
    this.isQuery ||= keyword !== 'from' && keyword !== 'order';
    if (keyword !== 'select' && keyword !== 'values') return;
    this.#place = 0;
    // After `union`, more rows follow for the same columns.
    this.#columns = list ?? this.#columns;
  }

  #isSecretPlace(): boolean {
    const isRow = this.purpose === 'row' || this.clause === 'select';
    return isRow && this.#columns?.has(this.#place) === true;
  }
}

/** Has all the values of a term go. */
export function makeSecret(term: Term): void {
  term.secret = 'yes';
  term.compares = true;
}

function newTerm(from: number): Term {
  return {
    from,
    secret: 'no',
    compares: false,
    aliasesText: false,
    awaits: undefined,
    follows: undefined,
  };
}
