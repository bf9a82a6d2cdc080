// Where the value after a secret key ends, and when it is no value at all. Half a redaction looks
// safe, so a rule here takes too much rather than too little. Each rule has examples in the tests.
import { matchAt, type Rule } from '../base/patterns.js';
import { endOfBrackets, endOfQuoted } from './enclosed.js';
import { REDACTED } from './mark.js';
import { isSecretUnder } from './secret-keys.js';

/** A secret key in a text, and what follows it. */
export interface Pair {
  readonly text: string;
  readonly key: string;
  /** The quote that closes the key, with its backslashes. */
  readonly quote: string | undefined;
  /** Whether it is written as a field of JSON is. */
  readonly isField: boolean;
  /** Where the value starts. */
  readonly start: number;
  /** How it is written: `?key=value`, `key=value` or `"key":value`, `key: value`, `key:value`. */
  readonly form: 'query' | 'assignment' | 'label' | 'tight';
}

/** Its pattern is tried at the start of the value, so it must be sticky. */
interface ValueRule extends Rule {
  readonly form?: Pair['form'];
  readonly key?: RegExp;
  /** A further check that a pattern cannot make. */
  readonly confirm?: (match: RegExpExecArray, key: string) => boolean;
}

const WORDS_OF_A_SENTENCE =
  '(?:is|are|was|be|has|not|no|too|must|should|can|cannot|could|does|for|of|to|at|in|on|or|and|from|with|the|an?|required|expected|invalid|missing|failed|refused|rejected|denied|timed|error|failure|ECONN[A-Z]+|ETIMEDOUT|ENOTFOUND)\\b';
const PASSWORD = /pass|pwd|mnemonic|phrase/i;
const NOT_A_PASSWORD = /^(?!.{0,128}(pass|pwd|mnemonic|phrase))/i;
const NOT_A_CODE = /^(?!.{0,128}(pass\w{0,128}|pwd|pin|otp|cv[vc]|code)$)/i;

/** What only looks like a value. After `refresh token: `, a wrapped message gives the cause. */
export const NOT_VALUES: readonly ValueRule[] = [
  { name: 'Placeholder', pattern: /(?:\$\d{1,5}|\?|"\?"|'\?')(?![^\s,;)}\]])/y },
  { name: 'Nothing', pattern: /(?:null|undefined|true|false)(?![^\s,;&)}\]])/y },
  {
    name: 'Column',
    form: 'assignment',
    pattern: /(?<= = )["`]?\w{1,64}["`]?\.["`]?(\w{1,64})["`]?(?![^\s,;)])/y,
    confirm: ([, column = ''], key) =>
      column === 'id' || key.toLowerCase().endsWith(column.toLowerCase()),
  },
  {
    name: 'Code of a country or a status',
    form: 'query',
    key: /^code$/i,
    pattern: /(?:[A-Za-z]{2,3}(?:[-_][A-Z]{2})?|[1-5]\d\d)(?![^\s&#"'])/y,
  },
  {
    name: 'Key of a cache',
    form: 'tight',
    key: NOT_A_PASSWORD,
    pattern: /[a-z_-]{1,16}(?::(?:[a-z_-]{1,16}|\d{1,5})){0,4}:\d{1,12}(?![^\s,"'])/y,
  },
  { name: 'Line or port', form: 'tight', key: NOT_A_CODE, pattern: /\d{1,5}\b|\/\//y },
  {
    name: 'Error code or type',
    form: 'label',
    pattern: /(?:E[A-Z_]{3,30}|\w{0,30}(?:Error|Exception|Denied)|panic(?=:))(?![^\s:,.)])/y,
  },
  {
    name: 'Unexpected token',
    key: /^token$/i,
    pattern:
      /(?<=[Ee]xpected token:? )(?:["'`]?[^\w\s]{1,3}(?!\S)|[a-z]{2,10} [(«]|["'`][a-z]{1,10}["'`]|(?:EOF|[A-Z][a-z]{2,12}|[a-z]{1,8})(?![^\s,.]))/y,
  },
  { name: 'ARN', form: 'tight', pattern: /(?<=\barn:[\w:-]{1,128})/y },
  {
    name: 'Failure',
    form: 'label',
    pattern:
      /(?:[a-z]{1,16}_){0,3}(?:invalid|expired|revoked|missing|required|denied|failed|error|timeout|unauth[a-z]+|unsupported|unavailable|forbidden|not|undefined|null)(?:_[a-z]{1,16}){0,3}(?![\w=+/!@#-])/iy,
  },
  { name: 'Option', form: 'label', pattern: /`[A-Za-z]{1,20}` (?:is a|must) /y },
  { name: 'HTTP status', form: 'label', key: NOT_A_CODE, pattern: /[45]\d\d(?![\w.-]| \d)/y },
  {
    name: 'Sentence after a password',
    form: 'label',
    pattern: /* @__PURE__ */ new RegExp(
      `(?:[a-z]{1,14}[:,]? ){0,3}${WORDS_OF_A_SENTENCE}(?: |$)`,
      'iy',
    ),
  },
  {
    name: 'Sentence',
    form: 'label',
    key: NOT_A_PASSWORD,
    pattern:
      /(?![Bb]asic|[Tt]oken |[Bb]earer|Digest|Bot )[A-Za-z][a-z]{0,13}[:,]? (?:[A-Za-z][a-z]{0,13}|E[A-Z]+|\d{1,3})(?![\w=+/-])/y,
  },
];

/** The forms of a value with no quotes or brackets. The first that matches gives its length. */
export const VALUES: readonly ValueRule[] = [
  {
    name: 'Query parameter',
    form: 'query',
    pattern: /(?:(?!&[\w.%[\]-]{1,64}=|["'](?!\w)|[&;,](?!\S))\S)*/y,
  },
  {
    name: 'Header',
    key: /(authorization|cookie)$/i,
    pattern: /(?:(?!\\[rn]|["'](?:[,)}\]]|\s{0,8}$))[^\r\n])*/y,
  },
  { name: 'YAML block', form: 'label', pattern: /[|>][-+]?(?:\r?\n[ \t]+(?! |at )[^\n]*)+/y },
  { name: 'Buffer', pattern: /<Buffer [^<>]*>?/y },
  { name: 'Digits', pattern: /\d+(?: \d+)+(?![\w-])/y },
  {
    name: 'Connection string',
    form: 'assignment',
    key: PASSWORD,
    pattern: /[^;=\r\n]{1,128}(?=;(?!\S)|;[\w ]{1,64}=)/y,
  },
  {
    name: 'Passphrase',
    key: PASSWORD,
    pattern: /* @__PURE__ */ new RegExp(
      `(?:[A-Za-z]+|(?<=: |;\\w{1,16}=)[^\\s,;]+)(?: (?!${WORDS_OF_A_SENTENCE})[^\\s=:;,"']+(?![^\\s;,"']))+`,
      'y',
    ),
  },
  {
    name: 'Word',
    pattern:
      /(?:(?:[Bb]asic|[Bb]earer|[Tt]oken|Bot) )?(?:(?!["'](?!\w)|[&;,](?:[\w.%[\]-]{1,64}=|\s|$))\S)*/y,
  },
];

const OPENING_QUOTE = /b?\\{0,255}["'`]/y;
/** Node prints a class's name before the brackets, as in `Uint8Array(2) [ 1, 2 ]`. */
const OPENING_BRACKET = /(?:[A-Z]\w{0,30}(?:\(\d+\))? (?=[[{] ))?[[{]/y;

const JSON_NUMBER = /-?\d{1,32}(?:\.\d{1,32})?(?![^\s,}\]])/y;

/** Where a secret starts and ends, and whether the mark in its place needs the quotes of the key. */
export type Secret = [start: number, end: number, needsQuotes?: boolean];

/** The secret of a pair. Nothing, if what follows the key is none. */
export function secretIn(pair: Pair): Secret | undefined {
  const { text, key, start, isField } = pair;
  if (endByRules(NOT_VALUES, pair, start) !== undefined) return undefined;
  const quote = matchAt(OPENING_QUOTE, text, start)?.[0];
  if (quote) {
    const inside = start + quote.length;
    return [inside, endOfQuoted(text, inside, quote.replace('b', ''))];
  }
  // JSON that stands within a message stays JSON too.
  const number = isField && matchAt(JSON_NUMBER, text, start)?.[0];
  if (number)
    return isSecretUnder(key, Number(number)) ? [start, start + number.length, true] : undefined;
  if (text.startsWith(REDACTED, start) && !/\w/.test(text.charAt(start + REDACTED.length)))
    return undefined;
  const closed = matchAt(OPENING_BRACKET, text, start) ? endOfBrackets(text, start) : start;
  // A password may merely begin with a bracketed part, as in `{noop}hunter2`.
  if (closed > start && !/\w/.test(text.charAt(closed))) return [start, closed, isField];
  return [start, endByRules(VALUES, pair, closed) ?? closed];
}

function endByRules(rules: readonly ValueRule[], pair: Pair, start: number): number | undefined {
  for (const { form = pair.form, key, pattern, confirm } of rules) {
    const applies = form === pair.form && (!key || key.test(pair.key));
    const match = applies && matchAt(pattern, pair.text, start);
    if (match && confirm?.(match, pair.key) !== false) return pattern.lastIndex;
  }
  return undefined;
}
