// Says which names in code speak of a secret, and which literals are harmless even beside such a name.

import { isSecretKey, isSecretUnder } from '../../redact/secret-keys.js';

/** Where a literal stands in its statement. */
export interface LiteralPosition {
  /** The tokens before and after it. */
  readonly previous: string;
  next: string;
  /** The call or the index that it is directly within, if any. */
  readonly bracket: '(' | 'index' | undefined;
  /** The name before that bracket, and whether the literal is in its first argument. */
  readonly callee: string;
  readonly isFirstArgument: boolean;
  /** The name of the variable or field to which it is given, also through a call. */
  readonly target: string;
}

/** These read a name's words in lower case, joined by `_`. */
const SECRET_IN_CODE =
  /(?:^|_)(?:salts?|pepper|creds|psk|pem|dsn|hmac|signature|passwd|pass|pw|pin|auth|webhooks?)(?:_|$)/;
/** `key` is too common a word to count wherever it stands. */
const SECRET_AS_TARGET = /(?:^|_)(?:keys?|iv|nonce|seed|sk|pat|hash|login|license)$/;
const HARMLESS_TARGET =
  /(?:public|publishable|cache|idempotency|primary|foreign|unique|partition|sort|routing|object|storage|lock|own|row|source|target)_keys?$/;
/** Calls that sign, hash, encrypt or log in. */
const TAKES_A_SECRET =
  /(?:^|_)(?:(?:un)?(?:sign|seal)|verify|hash|(?:de)?cipher(?:iv)?|(?:en|de|b|s)crypt|pbkdf|hkdf|derive|(?:import|create|generate)_(?:[a-z]{1,16}_)?key|log_?[io]n|sign_?in|authenticate|authorize|connect|construct_event|create_(?:connection|pool|client|transport)|timing_safe_equal|compare_sync|cookie_parser|session|btoa|sequelize|stripe|twilio|redis|(?:client|pool)$)(?:_|$)/;

const REPORTS =
  /(?:Error|Exception)$|^(?:log|info|warn|error|debug|trace|fatal|send|end|fail|assert|invariant|emitWarning|deprecate|it|test|describe)$/;
/** A field that holds a message, whatever object it is in. */
export const MESSAGE_FIELD = /^(?:message|msg|error|reason|detail|description|title|hint)$/;
const READS_BY_NAME =
  /^(?!.*(?:By|Valid))(?:get|has|read|load|find|fetch|header|env|require$|import$|delete$|remove|clear)/;
const WRITES_BY_NAME =
  /^(?:set|setHeader|append|header|cookie|setItem|setAttribute|on|once|emit|defineProperty)$/;
const CONSTANT =
  /^(?:utf-?8|hex|base64(?:url)?|ascii|latin1|binary|raw|jwk|pem|der|pkcs[18]|spki|md5|sha-?\d{1,3}|[HRPE]S\d{3}|hmac|aes-[\w-]{3,12}|sign|verify|encrypt|decrypt|string|number|boolean|object|function|undefined|symbol|bigint|true|false|null|get|post|put|patch|delete|head|options|bearer|basic|application\/[\w.+-]{1,40}|text\/\w{1,16}|production|development|strict|lax|none|\d{1,3} ?(?:ms|[smhdwy]))?$/i;
const ROUTE = /^(?:https?:\/\/[\w.:-]{1,128}|\.{0,2}\/|$)[a-z\d/:._*{}-]{0,128}$/;
const SENTENCE_OR_CODE =
  /^(?:[A-Z][a-z']{1,20}(?: [\w'.,:!?-]{0,32}){1,32}|[A-Z]{1,20}(?:_[A-Z]{1,20}){1,12})$/;
const EXPRESSION = /\$\{[^'"`{}]{0,256}\}/g;
const WORD = /[A-Za-z\d+/_-]{12,}={0,2}/g;
const PART_OF_A_PATH = /[^/]{12,}/g;
const MAX_NAME = 64;
const LEAST_NUMERIC_SECRET = 1000;

function wordsOf(name: string): string {
  const apart = name.replace(/([a-z])([A-Z])/g, '$1_$2').toLowerCase();
  return apart.match(/[a-z]+/g)?.join('_') ?? '';
}

/** Whether a name in code, or a literal that reads as one, speaks of a secret. */
export function namesSecret(name: string): boolean {
  if (name.length > MAX_NAME || name.includes(' ')) return false;
  return isSecretKey(name) || name === 'KEY' || SECRET_IN_CODE.test(wordsOf(name));
}

/** Whether what is given to a variable or a field of this name may be a secret. */
export function isSecretTarget(name: string): boolean {
  const words = name.length > MAX_NAME ? '' : wordsOf(name);
  return namesSecret(name) || (SECRET_AS_TARGET.test(words) && !HARMLESS_TARGET.test(words));
}

/** Whether a call signs, hashes, encrypts or logs in. */
export function takesSecret(callee: string): boolean {
  return callee.length <= MAX_NAME && TAKES_A_SECRET.test(wordsOf(callee));
}

/** Whether a text that stands beside a secret's name is a route, a message, a name or a constant. */
export function isHarmlessText(
  given: string,
  position: LiteralPosition,
  names: readonly string[],
): boolean {
  const { previous, next, bracket, callee, isFirstArgument, target } = position;
  const text = given.replace(EXPRESSION, '');
  const isAlone = isFirstArgument && (previous === '(' || previous === '[');
  const isName =
    previous === 'from' ||
    previous === 'import' ||
    next === 'in' ||
    (next === ':' && (previous === '{' || previous === ',')) ||
    (isAlone && bracket === 'index') ||
    (isAlone && READS_BY_NAME.test(callee) && (next === ')' || namesSecret(text))) ||
    (isAlone && WRITES_BY_NAME.test(callee) && next === ',');
  const isMessage = bracket === '(' ? REPORTS.test(callee) : MESSAGE_FIELD.test(target);
  const isOfError = isAlone && /(?:Error|Exception)$/.test(callee);
  if (isName || isOfError || (isMessage && / [a-z]/i.test(given)) || !/\w/.test(text)) return true;
  const isGivenToSecret = bracket !== '(' && isSecretTarget(target);
  if (CONSTANT.test(text.trim()) || (!isGivenToSecret && ROUTE.test(text))) return true;
  // A passphrase may read as a sentence too, so these stay only where none could stand.
  const mayBeSecret =
    isSecretTarget(target) ||
    isCompared(position) ||
    names.some(takesSecret) ||
    namesSecret(callee);
  const isValueOfName = WRITES_BY_NAME.test(callee) || READS_BY_NAME.test(callee);
  return !mayBeSecret && !isValueOfName && bracket === '(' && SENTENCE_OR_CODE.test(text);
}

/** Whether a number that stands beside a secret's name may be the secret, as a PIN or a byte of a key is. */
export function isSecretNumber(
  text: string,
  position: LiteralPosition,
  names: readonly string[],
): boolean {
  const { previous, bracket, target } = position;
  const value = Number(text);
  const isListed = !bracket && (previous === '[' || previous === ',');
  if (isListed) return isSecretTarget(target);
  if (isCompared(position) || bracket === '(')
    return value >= LEAST_NUMERIC_SECRET && names.some((name) => isSecretUnder(name, value));
  return !bracket && isSecretUnder(target, value);
}

function isCompared({ previous, next }: LiteralPosition): boolean {
  return /^[=!]=/.test(previous) || /^[=!]=/.test(next);
}

/** A text with `mark` in place of each word that looks random, as a key or a hash does. */
export function withoutRandomWords(text: string, mark: string): string {
  const hide = (part: string): string => (looksRandom(part) ? mark : part);
  return text.replace(WORD, (word) =>
    looksRandom(word) ? mark : word.replace(PART_OF_A_PATH, hide),
  );
}

/** Words and names are made of long runs of small letters or of capitals. Random text changes all the time. */
function looksRandom(word: string): boolean {
  if (/^[\da-f-]{16,}$/i.test(word)) return /\d/.test(word) && /[a-f]/i.test(word);
  const plain = word.replace(/[^A-Za-z\d]/g, '');
  const parts = word.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g) ?? [];
  const changes = parts.length - word.split(/[+/_-]+/).filter(Boolean).length;
  const hasNoSyllables = /[^aeiouy\W\d_]{7}/i.test(word) && plain.length >= 16;
  return plain.length >= 12 && (changes >= plain.length * 0.28 || hasNoSyllables);
}
