// Secrets that follow their key in a text.

import { matchAt, type RuleWithClues } from '../base/patterns.js';
import { settings } from '../base/settings.js';
import { REDACTED } from './mark.js';
import { isSecretKey } from './secret-keys.js';
import { type Pair, secretIn } from './secret-values.js';

/** Settings may be lined up in columns, so a gap may be wide. */
const SEPARATOR = /(:?=(?<!==)>?|:|%3[AD])([ \t]{0,64})/g;
/**
 * Looks back from a separator: the word before the key, the key, and a closing quote. In a URL that is
 * itself a parameter, a key begins after an encoded sign, as in `%2Fa%3Ftoken`.
 */
const KEY_BEFORE =
  /(?<=(?:([A-Za-z]{2,12}) )?((?:[\w.%[\]-](?<!%3[ADFf]|%26)){1,128})(?: provided)?(?:(\\{0,255}["'`])(?:\s|\\{1,128}[nrt]){0,64}|[ \t]{0,64}))/y;
/** In JSON a value may stand on a line of its own. Within a string, that line break is an escape. */
const GAP_IN_JSON = /(?:\s|\\{1,128}[nrt])*(?=\\{0,255}"|[[{\d-])/y;
const FLAG_OR_ELEMENT =
  /(--(?<!\S--)[\w-]{1,64} )(?!-)(?:"[^"]*"?|'[^']*'?|\S+)|(<[\w:.-]{1,64}(?: [^<>]{0,200})?>)(?:<!\[CDATA\[)?[^<]+(?=<\/|@$)/g;
/** Names that are secret only in a URL's query. */
export const SECRET_PARAMETER: RuleWithClues = {
  name: 'Parameter',
  clues: ['key', 'code', 'sig'],
  pattern: /^(key|code|sig|.{0,128}signature)$/i,
};

/** Handles `--key value` and `<key>value</key>`. */
export function redactFlags(text: string): string {
  if (!text.includes('--') && !text.includes('<')) return text;
  return text.replace(FLAG_OR_ELEMENT, (whole, flag?: string, element?: string) => {
    const opening = flag ?? element ?? '';
    return isSecretKey(opening.split(' ', 1).join()) ? opening + REDACTED : whole;
  });
}

/** Handles `key=value`, `key: value` and `"key":"value"`. */
export function redactPairs(text: string, isHarmless?: (pair: Pair) => boolean): string {
  let result = '';
  let copied = 0;
  for (
    let from = 0, found = matchAt(SEPARATOR, text, 0);
    found;
    found = matchAt(SEPARATOR, text, from)
  ) {
    from = found.index + found[0].length;
    const pair = secretPairAt(text, found);
    const [start, end, needsQuotes] = (pair && !isHarmless?.(pair) && secretIn(pair)) || [
      from,
      from,
    ];
    if (end === start) continue;
    const quote = (needsQuotes && pair?.quote) || '';
    result += text.slice(copied, start) + quote + REDACTED + quote;
    copied = from = end;
  }
  return copied ? result + text.slice(copied) : text;
}

function secretPairAt(text: string, found: RegExpExecArray): Pair | undefined {
  const [whole, separator, space] = found;
  const before = matchAt(KEY_BEFORE, text, found.index);
  if (!before) return undefined;
  const [, word, key = '', quote] = before;
  const sign = text[found.index - key.length - 1];
  const inQuery = separator === '=' && (sign === '?' || sign === '&');
  const isSecretParameter =
    inQuery && SECRET_PARAMETER.pattern.test(key) && !settings().keepKeys?.(key);
  if (!namesASecret(key, word) && !isSecretParameter) return undefined;
  const isLabel = separator === ':' && !quote;
  const isField = separator === ':' && quote?.endsWith('"') === true;
  const form = inQuery ? 'query' : !isLabel ? 'assignment' : space ? 'label' : 'tight';
  const end = found.index + whole.length;
  const gap = isField ? (matchAt(GAP_IN_JSON, text, end)?.[0].length ?? 0) : 0;
  return { text, key, quote, isField, start: end + gap, form };
}

function namesASecret(written: string, wordBefore: string | undefined): boolean {
  // As in `user%5Bpassword%5D`.
  const key = written.includes('%') ? written.replace(/%[\dA-F]{2}/gi, '_') : written;
  if (isSecretKey(key)) return true;
  // `API key` is one name, but in `token refresh: ` the secret's name is only the first word.
  return !!wordBefore && !isSecretKey(wordBefore) && isSecretKey(`${wordBefore} ${key}`);
}
