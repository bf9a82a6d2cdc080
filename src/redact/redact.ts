import { settings } from '../base/settings.js';
import { isSecretKey } from './secret-keys.js';

/** What stands in for a secret. */
export const REDACTED = '[REDACTED]';

// Each pattern below starts only at a word's edge and stops where the next match could start,
// which keeps redaction linear. Each also matches a secret that the end of the text cuts short.
const URL_PASSWORD =
  /(:\/\/[^\s:/[]{0,256}:)(?:(?!\d{1,5}[/?])(?:(?!:\/\/)[^\s"])*|[^\s/"]*)@|(:\/\/)[\w-]{20,}@/g;
const AUTH_SCHEME =
  /\b([Bb]earer|BEARER|Basic(?= [a-zA-Z][a-z]{0,16}[A-Z\d][\w+/=]{4}))( +|%20)(?!(?:tokens?|auth[a-z]*|realm|error|scheme|header|is)(?:[\s=,.:]|$))[\w.~+/=%-]+/g;
const KNOWN_FORMAT =
  /(?<![\w-])(?:eyJ[\w-]{8}|[sr]k_(?:live|test)_|gh[opsu]_\w{16}|github_pat_|xox[abprs]-|sk-[\w-]{20}|AKIA[A-Z\d]{16})[\w.-]*|-----BEGIN [A-Z ]{0,20}PRIVATE KEY[\s\S]*?(?:-----END[A-Z -]*|$)/g;
const KEY_THEN_VALUE =
  /(?<![\w.-])([\w.-]{1,128})(\\{0,3}["']|\])?[ \t]{0,4}(=>?|:|%3D)([ \t]{0,4})/g;
const FLAG_OR_ELEMENT =
  /(?<!\S)(--[\w-]{1,64} )(?!-)(?:"[^"]*"?|'[^']*'?|\S+)|(<[\w:.-]{1,64}>)[^<]+(?=<\/|@$)/g;
const SECRET_PARAMETER = /^(key|code|sig|.*signature)$/i;
// What follows `refresh token: ` in a wrapped message is the cause, not a token.
const PROSE =
  /(?!basic|Basic|[Tt]oken |[Bb]earer|Digest|Bot )(?:[A-Za-z][a-z]{0,13}[:,]? (?:[A-Za-z][a-z]{0,13}|E[A-Z]+|\d{1,3})(?![\w=+/-])|E[A-Z]{3,14}:|panic:|(?:expired|invalid|missing|required|timeout|undefined|null|[Uu]nauthorized|[Ff]orbidden)(?!\S))/y;
const PORT_OR_LINE = /\d{1,5}\b|\/\//y;
const OPENING_QUOTE = /\\{0,3}["'`]/y;
const END_OF_WORD = /\s|["'](?!\w)|[&;,](?=[\w.%-]{1,64}=|\s|$)/g;
const END_OF_LINE = /[\r\n]|\\[rn]|["'](?=[,)}\]]|\s*$)/g;

/** A piece of each pattern above and of each built-in secret key, or a surrogate. Few texts have one. */
const SUSPECT =
  /:\/\/|bearer|basic|eyJ|k_|gh._|github_|xox|sk-|AKIA|pass|pwd|secret|token|key|auth|cookie|cred|card[\d_.:-]*n|sess|jwt|otp|cv[vc]|ssn|srf|pin|sig(?:nature)?\b|code=|[\uD800-\uDFFF]/i;

/** Whether a text is sure to go out as it is. Two such texts joined by `: ` are one too. */
export function isPlain(text: string): boolean {
  const { redactKeys, scrub } = settings();
  return !redactKeys && !scrub && !SUSPECT.test(text);
}

/** Replaces the secrets that can be recognised in a text. Takes time linear in its length. */
export function redact(text: string): string {
  if (!SUSPECT.test(text) && !settings().redactKeys) return text;
  const known = text
    .replace(KNOWN_FORMAT, REDACTED)
    .replace(AUTH_SCHEME, `$1$2${REDACTED}`)
    .replace(URL_PASSWORD, `$1$2${REDACTED}@`)
    .replace(FLAG_OR_ELEMENT, (whole, flag?: string, element?: string) => {
      const name = flag ?? element ?? '';
      return isSecretKey(name) ? name + REDACTED : whole;
    });
  return redactPairs(known);
}

/** Handles `key=value`, `key: value` and `"key":"value"`. */
function redactPairs(text: string): string {
  let result = '';
  let copied = 0;
  KEY_THEN_VALUE.lastIndex = 0;
  for (let pair = KEY_THEN_VALUE.exec(text); pair; pair = KEY_THEN_VALUE.exec(text)) {
    const [, key = '', keyQuote, separator, space] = pair;
    const inQuery = separator === '=' && /[?&]/.test(text.charAt(pair.index - 1));
    if (!isSecretKey(key) && !(inQuery && SECRET_PARAMETER.test(key))) continue;

    let start = KEY_THEN_VALUE.lastIndex;
    if (separator === ':' && !keyQuote) {
      if (space ? matchAt(PROSE, text, start) : isLocation(key, text, start)) continue;
    }
    const quote = matchAt(OPENING_QUOTE, text, start)?.[0] ?? '';
    start += quote.length;
    const end = quote ? endOfQuoted(text, start, quote) : endOfBare(text, start, key, inQuery);
    if (end > start) {
      result += text.slice(copied, start) + REDACTED;
      copied = end;
    }
    KEY_THEN_VALUE.lastIndex = end;
  }
  return result + text.slice(copied);
}

/** Whether a pair is really `token.js:12` or `auth:8080`. */
function isLocation(key: string, text: string, start: number): boolean {
  return !/(pass\w*|pwd|pin|otp|cv[vc])$/i.test(key) && !!matchAt(PORT_OR_LINE, text, start);
}

function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

function endOfQuoted(text: string, start: number, quote: string): number {
  let end = text.indexOf(quote, start);
  while (end > 0 && text[end - 1] === '\\') end = text.indexOf(quote, end + 1);
  return end < 0 ? text.length : end;
}

function endOfBare(text: string, start: number, key: string, inQuery: boolean): number {
  if (/[[{]/.test(text.charAt(start))) return endOfBrackets(text, start);
  const holdsSpaces = !inQuery && /(authorization|cookie)$/i.test(key);
  return matchAt(holdsSpaces ? END_OF_LINE : END_OF_WORD, text, start)?.index ?? text.length;
}

function endOfBrackets(text: string, start: number): number {
  let open = 0;
  for (let at = start; at < text.length; at++) {
    const char = text.charAt(at);
    if (char === '"' || char === "'") at = endOfQuoted(text, at + 1, char);
    else if (char === '[' || char === '{') open++;
    else if ((char === ']' || char === '}') && --open === 0) {
      // A password may merely begin with a bracketed part, as in `{noop}hunter2`.
      if (!/\w/.test(text.charAt(at + 1))) return at + 1;
      return matchAt(END_OF_WORD, text, at)?.index ?? text.length;
    }
  }
  return text.length;
}
