// Finds the literals of JavaScript or TypeScript that may be secrets. Only a literal or a comment can hold
// one, so `const token = await login()` stays readable. A literal is judged by the whole of its statement.

import { type CodeToken, tokensOf } from './code-tokens.js';
import {
  isHarmlessText,
  isSecretNumber,
  isSecretTarget,
  type LiteralPosition,
  MESSAGE_FIELD,
  namesSecret,
  takesSecret,
} from './literal-rules.js';

/** The content of a literal or of a comment. */
export interface Literal {
  readonly start: number;
  readonly end: number;
  readonly kind: 'secret' | 'comment' | 'other';
}

const KINDS = ['other', 'secret', 'comment'] as const;
const FIELDS = 3;

/** The literals of a source, in order. A large one has too many to keep them as objects. */
export class Literals {
  readonly #fields: Uint32Array;

  constructor(fields: readonly number[]) {
    this.#fields = Uint32Array.from(fields);
  }

  /** Those that lie between two offsets, in whole or in part. */
  within(from: number, to: number): Literal[] {
    const field = (index: number, at: number): number =>
      this.#fields[index * FIELDS + at] ?? Infinity;
    let [low, high] = [0, this.#fields.length / FIELDS];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (field(middle, 1) > from) high = middle;
      else low = middle + 1;
    }
    const found: Literal[] = [];
    for (let at = low; field(at, 0) < to; at++)
      found.push({ start: field(at, 0), end: field(at, 1), kind: KINDS[field(at, 2)] ?? 'secret' });
    return found;
  }
}

/** Reads a whole source, since a literal of several lines shows only by its beginning. */
export function findLiterals(source: string): Literals {
  const reader = new StatementReader();
  for (const token of tokensOf(source)) reader.read(token);
  return new Literals(reader.finish());
}

interface Statement {
  /** Its names that speak of a secret, and its calls that take one. */
  readonly secretNames: string[];
  /** Its literals, each with the index of its kind among the fields. */
  readonly literals: { token: CodeToken; position: LiteralPosition; field: number }[];
  declares?: 'enum' | 'class';
}

/** A bracket that is open. A block has statements of its own. */
interface Bracket {
  kind: '(' | 'index' | 'list' | 'object' | 'block';
  readonly callee: string;
  isFirstArgument: boolean;
  /** The name to which the current part is given, and that of the part around the bracket. */
  target: string;
  outerTarget: string;
  /** For a block: the statement around it, and the secrets that the function or `switch` is named for. */
  outer?: Statement | undefined;
  heading: readonly string[];
}

/** A brace after any other name opens a block, as in `class Cart {` and `(): Total {`. */
const BEFORE_AN_OBJECT =
  /^(?:[(,=:[?&|!.<+]|[=!]==?|return|const|let|var|in|of|yield|await|import|export|default|type|as|satisfies|throw|with)$/;
const KEYWORD =
  /^(?:return|typeof|await|yield|in|of|new|const|let|var|case|as|instanceof|satisfies|extends|from|export|async|throw|else|void|default|import)$/;
const NAME = /[\w$-]{2,64}/g;
const MAX_NAMES = 8;
const MAX_TEMPLATE = 4096;
/** A table of data is one statement. Past this count, its earlier literals are judged by what it has named so far. */
const MAX_UNJUDGED = 4096;
const MAX_NESTING = 256;

class StatementReader {
  readonly #fields: number[] = [];
  readonly #brackets: Bracket[] = [];
  readonly #names = new Map<string, { isSecret: boolean; isTarget: boolean; takesOne: boolean }>();
  #bracket = bracketOf('block', '', '');
  #statement: Statement | undefined;
  #previous: CodeToken | undefined;
  /** That of the previous token, if it was a literal. */
  #lastPosition: LiteralPosition | undefined;

  read(token: CodeToken): void {
    const { kind, text, start } = token;
    if (kind === 'comment') {
      this.#fields.push(start, start + text.length, KINDS.indexOf('comment'));
      return;
    }
    if (this.#lastPosition) this.#lastPosition.next = text;
    this.#lastPosition = undefined;
    if (this.#startsStatement(token)) this.#endStatement();
    this.#statement ??= this.#statementFrom(text);
    if (kind === 'mark') this.#readMark(text);
    else if (kind === 'name') this.#readName(text);
    else this.#readLiteral(token, this.#statement);
    this.#previous = token;
  }

  finish(): readonly number[] {
    this.#endStatement();
    for (const { outer } of [...this.#brackets, this.#bracket]) if (outer) this.#judge(outer);
    return this.#fields;
  }

  /** Where there are no semicolons, a name at the start of a line begins a statement. */
  #startsStatement({ kind, text, startsLine }: CodeToken): boolean {
    const previous = this.#previous;
    if (!startsLine || kind !== 'name' || !previous || this.#bracket.kind !== 'block') return false;
    const endsValue =
      previous.kind === 'mark' ? ')]}'.includes(previous.text) : !KEYWORD.test(previous.text);
    return (endsValue || previous.kind === 'text') && !/^(?:as|in|instanceof|from)$/.test(text);
  }

  #statementFrom(first: string): Statement {
    const isResult = first === 'return' || first === 'case' || first === 'if';
    return { secretNames: isResult ? [...this.#bracket.heading] : [], literals: [] };
  }

  #readName(name: string): void {
    if (this.#statement && (name === 'enum' || name === 'class')) this.#statement.declares = name;
    if (this.#judgementOf(name).isSecret) this.#noteSecret(name);
  }

  /** The arguments after it are given to it, as in `fill('#password', '…')`. */
  #readNameInText(name: string): void {
    if (!this.#judgementOf(name).isSecret) return;
    this.#noteSecret(name);
    if (this.#bracket.kind === '(') this.#bracket.outerTarget = name;
  }

  #readLiteral(token: CodeToken, statement: Statement): void {
    const { kind, text, start } = token;
    const { kind: within, callee, isFirstArgument, target } = this.#bracket;
    const bracket = within === '(' || within === 'index' ? within : undefined;
    const previous = this.#previous?.kind === 'text' ? '' : (this.#previous?.text ?? '');
    this.#lastPosition = { previous, next: '', bracket, callee, isFirstArgument, target };
    const field = this.#fields.push(start, start + text.length, KINDS.indexOf('other')) - 1;
    if (statement.literals.length === MAX_UNJUDGED) this.#judge(statement);
    statement.literals.push({ token, position: this.#lastPosition, field });
    if (kind !== 'text' || text.length > MAX_TEMPLATE) return;
    // A literal may be a name itself, as in `headers['authorization']` and `'--password'`.
    if (/^[\w.#-]{2,64}$/.test(text)) this.#readNameInText(text);
    // The password of a URL follows.
    else if (/:\/\/[\w.-]{1,64}:$/.test(text.slice(-80))) this.#noteSecret('password');
    else if (text.includes('${'))
      for (const part of text.split('${').slice(1))
        for (const name of part.slice(0, part.indexOf('}')).match(NAME) ?? []) this.#readName(name);
  }

  #readMark(mark: string): void {
    const bracket = this.#bracket;
    const previous = this.#previous;
    const name = previous && previous.kind !== 'mark' ? previous.text : '';
    if (mark === '=' || mark === ':') {
      if (name && this.#judgementOf(name).isTarget) this.#noteSecret(name);
      // In `key: Buffer = …` and `secrets = { shop: … }`, the first name counts.
      const staysSecret = this.#judgementOf(bracket.target).isTarget && !MESSAGE_FIELD.test(name);
      if (name && !staysSecret) bracket.target = name;
    } else if (mark === ',') {
      bracket.isFirstArgument = false;
      bracket.target = bracket.outerTarget;
    } else if (mark === ';') {
      // An object has no semicolons, so the brace was that of a block, as after `case 1:`.
      if (bracket.kind === 'object') this.#makeBlock(bracket);
      if (bracket.kind === 'block') this.#endStatement();
    } else if (mark === '(' || mark === '[' || mark === '{') this.#open(mark, name);
    else if (mark === ')' || mark === ']' || mark === '}') this.#close();
  }

  #open(mark: string, name: string): void {
    const previous = this.#previous?.text ?? '';
    const followsValue = name ? !KEYWORD.test(name) : previous === ')' || previous === ']';
    const kind = mark === '(' ? mark : mark === '{' ? 'object' : followsValue ? 'index' : 'list';
    if (kind === '(' && name && this.#judgementOf(name).takesOne) this.#noteSecret(name);
    const bracket = bracketOf(kind, name, this.#bracket.target);
    bracket.heading = this.#bracket.heading;
    if (mark === '{' && !BEFORE_AN_OBJECT.test(previous) && this.#statement?.declares !== 'enum')
      this.#makeBlock(bracket);
    if (this.#brackets.length < MAX_NESTING) this.#brackets.push(this.#bracket);
    this.#bracket = bracket;
  }

  #makeBlock(bracket: Bracket): void {
    const outer = this.#statement;
    bracket.kind = 'block';
    bracket.target = bracket.outerTarget = '';
    bracket.outer = outer;
    const names = outer && outer.declares !== 'class' ? outer.secretNames : [];
    bracket.heading = names.filter((name) => this.#judgementOf(name).isTarget);
    this.#statement = undefined;
  }

  #close(): void {
    const closed = this.#bracket;
    this.#bracket = this.#brackets.pop() ?? bracketOf('block', '', '');
    if (closed.kind !== 'block') return;
    if (this.#statement) this.#judge(this.#statement);
    this.#statement = closed.outer;
    if (this.#bracket.kind === 'block') this.#endStatement();
  }

  #endStatement(): void {
    if (this.#statement) this.#judge(this.#statement);
    this.#statement = undefined;
    this.#bracket.target = '';
  }

  #judge({ secretNames, literals }: Statement): void {
    for (const { token, position, field } of secretNames.length > 0 ? literals : []) {
      const isSecret =
        token.kind === 'number'
          ? isSecretNumber(token.text, position, secretNames)
          : !isHarmlessText(token.text, position, secretNames);
      if (isSecret) this.#fields[field] = KINDS.indexOf('secret');
    }
    literals.length = 0;
  }

  #noteSecret(name: string): void {
    const names = this.#statement?.secretNames;
    if (names && names.length < MAX_NAMES) names.push(name);
  }

  #judgementOf(name: string): { isSecret: boolean; isTarget: boolean; takesOne: boolean } {
    let known = this.#names.get(name);
    if (!known) {
      known = {
        isSecret: namesSecret(name),
        isTarget: isSecretTarget(name),
        takesOne: takesSecret(name),
      };
      this.#names.set(name, known);
    }
    return known;
  }
}

function bracketOf(kind: Bracket['kind'], callee: string, outerTarget: string): Bracket {
  return { kind, callee, isFirstArgument: true, target: outerTarget, outerTarget, heading: [] };
}
