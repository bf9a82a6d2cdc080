// Where the value after a secret key ends, and when it is no value at all. Half a redaction looks
// safe, so a rule here takes too much rather than too little. The tests run the examples, which are
// written as in secret-formats.ts.
import { matchAt } from '../base/patterns.js';

/** A secret key in a text, and what follows it. */
export interface Pair {
  readonly text: string;
  readonly key: string;
  /** Where the value starts. */
  readonly start: number;
  /** How it is written: `?key=value`, `key=value` or `"key":value`, `key: value`, `key:value`. */
  readonly form: 'query' | 'assignment' | 'label' | 'tight';
}

interface ValueRule {
  /** Tried at the start of the value, so it must be sticky. */
  readonly pattern: RegExp;
  readonly form?: Pair['form'];
  readonly key?: RegExp;
}

const WORDS_OF_A_SENTENCE =
  '(?:is|are|was|be|has|not|no|too|must|should|can|cannot|could|does|for|of|to|at|in|on|or|and|from|with|the|an?|required|expected|invalid|missing|failed|refused|rejected|denied|timed|error|failure|ECONN[A-Z]+|ETIMEDOUT|ENOTFOUND)\\b';
const PASSWORD = /pass|pwd|mnemonic|phrase/i;
const NOT_A_CODE = /^(?!.*(pass\w*|pwd|pin|otp|cv[vc]|code)$)/i;

/** What only looks like a value. After `refresh token: `, a wrapped message gives the cause. */
const NOT_VALUES: readonly ValueRule[] = [
  // Placeholder
  //   hides: password=«$1{a8}»
  //   keeps: set "password" = $1, token = ? where id = $2
  { pattern: /(?:\$\d{1,5}|\?|"\?"|'\?')(?![^\s,;)}\]])/y },
  // Line or port
  //   hides: pin:«1234»
  //   keeps: at verify (/app/token.js:10:5) of http://auth:8080
  { form: 'tight', key: NOT_A_CODE, pattern: /\d{1,5}\b|\/\//y },
  // Code or type of an error
  //   hides: token: «EAB12{a8}»
  //   keeps: Failed to refresh token: ECONNRESET
  //   keeps: refresh token: TypeError: fetch failed
  {
    form: 'label',
    pattern: /(?:E[A-Z_]{3,30}|\w{0,30}(?:Error|Exception|Denied)|panic(?=:))(?![^\s:,.)])/y,
  },
  // Word for a failure
  //   hides: token: «my_own_words»
  //   keeps: Failed to refresh token: invalid_grant
  //   keeps: auth: timeout
  {
    form: 'label',
    pattern:
      /(?:[a-z]{1,16}_){0,3}(?:invalid|expired|revoked|missing|required|denied|failed|error|timeout|unauth[a-z]+|unsupported|unavailable|forbidden|not|undefined|null)(?:_[a-z]{1,16}){0,3}(?![\w=+/!@#-])/iy,
  },
  // Name of an option
  //   hides: token: `«{a9}»` was sent
  //   keeps: express-jwt: `algorithms` is a required option
  { form: 'label', pattern: /`[A-Za-z]{1,20}` (?:is a|must) /y },
  // HTTP status
  //   hides: cvv: «401»
  //   keeps: Failed to refresh token: 401 Unauthorized
  { form: 'label', key: NOT_A_CODE, pattern: /[45]\d\d(?![\w.-]| \d)/y },
  // Sentence after a password
  //   hides: password: «correct horse battery staple»
  //   keeps: invalid password: too short
  //   keeps: reset password: Network error
  {
    form: 'label',
    pattern: /* @__PURE__ */ new RegExp(
      `(?:[a-z]{1,14}[:,]? ){0,3}${WORDS_OF_A_SENTENCE}(?: |$)`,
      'iy',
    ),
  },
  // Sentence
  //   hides: token: «Token {a20}»
  //   keeps: refresh token: socket hang up
  {
    form: 'label',
    key: /^(?!.*(pass|pwd|mnemonic|phrase))/i,
    pattern:
      /(?![Bb]asic|[Tt]oken |[Bb]earer|Digest|Bot )[A-Za-z][a-z]{0,13}[:,]? (?:[A-Za-z][a-z]{0,13}|E[A-Z]+|\d{1,3})(?![\w=+/-])/y,
  },
];

/** The forms of a value with no quotes or brackets. The first that matches gives its length. */
const VALUES: readonly ValueRule[] = [
  // Query parameter
  //   hides: GET /a?token=«{a9}»&page=2
  //   keeps: GET /a?page=2
  { form: 'query', pattern: /(?:(?!&[\w.%[\]-]{1,64}=|["'](?!\w)|[&;,](?!\S))\S)*/y },
  // Header
  //   hides: Cookie: «a=b; sid={a9}»\nHost: shop
  //   keeps: Accept: a; b
  { key: /(authorization|cookie)$/i, pattern: /(?:(?!\\[rn]|["'](?:[,)}\]]|\s{0,8}$))[^\r\n])*/y },
  // YAML block
  //   hides: privateKey: «|\n  {a20}\n  {a20}»\nname: a
  //   keeps: name: |\n  a
  { form: 'label', pattern: /[|>][-+]?(?:\r?\n[ \t]+(?! |at )[^\n]*)+/y },
  // Printed Buffer
  //   hides: secret: «<Buffer 61 62>» was refused
  //   keeps: body: <Buffer 61 62>
  { pattern: /<Buffer [^<>]*>?/y },
  // Groups of digits
  //   hides: cardNumber: «1111 2222 3333 4444» was declined
  //   keeps: cardBrand: 1111 2222
  { pattern: /\d+(?: \d+)+(?![\w-])/y },
  // Part of a connection string
  //   hides: Server=db;Password=«two of the words»;Timeout=3
  //   keeps: Server=db;User Id=two words;
  { form: 'assignment', key: PASSWORD, pattern: /[^;=\r\n]{1,128}(?=;(?!\S)|;[\w ]{1,64}=)/y },
  // Password of several words
  //   hides: passphrase=«two words» was refused
  //   hides: password=«{a4}7» refused by db
  //   hides: Server=db;Password=«{a4}7 {a4}7»
  //   hides: password: «{a4}7 {a4}7»
  //   keeps: phrase=two words
  {
    key: PASSWORD,
    pattern: /* @__PURE__ */ new RegExp(
      `(?:[A-Za-z]+|(?<=: |;\\w{1,16}=)[^\\s,;]+)(?: (?!${WORDS_OF_A_SENTENCE})[^\\s=:;,"']+(?![^\\s;,"']))+`,
      'y',
    ),
  },
  // Word, with its scheme
  //   hides: token=«a&b,{a9}» user=ann
  //   keeps: user=ann
  {
    pattern:
      /(?:(?:[Bb]asic|[Bb]earer|[Tt]oken|Bot) )?(?:(?!["'](?!\w)|[&;,](?:[\w.%[\]-]{1,64}=|\s|$))\S)*/y,
  },
];

const OPENING_QUOTE = /b?\\{0,3}["'`]/y;
/** Node prints a class's name before the brackets, as in `Uint8Array(2) [ 1, 2 ]`. */
const OPENING_BRACKET = /(?:[A-Z]\w{0,30}(?:\(\d+\))? (?=[[{] ))?[[{]/y;

/** Where the secret of a pair starts and ends. Nothing, if what follows the key is no secret. */
export function secretIn(pair: Pair): [start: number, end: number] | undefined {
  const { text, start } = pair;
  if (endByRules(NOT_VALUES, pair) !== undefined) return undefined;
  const quote = matchAt(OPENING_QUOTE, text, start)?.[0];
  if (quote) {
    const inside = start + quote.length;
    return [inside, endOfQuoted(text, inside, quote.replace('b', ''))];
  }
  const closed = matchAt(OPENING_BRACKET, text, start) ? endOfBrackets(text, start) : start;
  // A password may merely begin with a bracketed part, as in `{noop}hunter2`.
  if (closed > start && !/\w/.test(text.charAt(closed))) return [start, closed];
  return [start, endByRules(VALUES, { ...pair, start: closed }) ?? closed];
}

function endByRules(rules: readonly ValueRule[], pair: Pair): number | undefined {
  for (const { form = pair.form, key, pattern } of rules) {
    const applies = form === pair.form && (!key || key.test(pair.key));
    if (applies && matchAt(pattern, pair.text, pair.start)) return pattern.lastIndex;
  }
  return undefined;
}

function endOfQuoted(text: string, start: number, quote: string): number {
  let end = text.indexOf(quote, start);
  // A quote is escaped by a backslash, or in SQL by doubling it.
  while (end > 0 && (text[end - 1] === '\\' || text.startsWith("''", end))) {
    end = text.indexOf(quote, end + (text[end - 1] === '\\' ? 1 : 2));
  }
  return end < 0 ? text.length : end;
}

function endOfBrackets(text: string, start: number): number {
  let open = 0;
  for (let at = start; at < text.length; at++) {
    const char = text.charAt(at);
    if (char === '"' || char === "'") at = endOfQuoted(text, at + 1, char);
    else if (char === '[' || char === '{') open++;
    else if ((char === ']' || char === '}') && --open === 0) return at + 1;
  }
  return text.length;
}
