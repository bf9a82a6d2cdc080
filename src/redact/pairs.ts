// Secrets that follow their key in a text.

import { memoized } from '../base/memo.js';
import { matchAt, type RuleWithClues } from '../base/patterns.js';
import { settings } from '../base/settings.js';
import { REDACTED } from './mark.js';
import { isSecretKey } from './secret-keys.js';
import { type Pair, secretIn } from './secret-values.js';

const SEPARATOR = /(:?=>?|:|%3[AD])([ \t]{0,4})/g;
/** Looks back from a separator: the key with the word before it, and a closing quote. */
const KEY_BEFORE =
  /(?<=((?:[A-Za-z]{2,12} )?[\w.%[\]-]{1,128})(?: provided)?(\\{0,3}["'`])?[ \t]{0,4})/y;
const FLAG_OR_ELEMENT =
  /(--(?<!\S--)[\w-]{1,64} )(?!-)(?:"[^"]*"?|'[^']*'?|\S+)|(<[\w:.-]{1,64}(?: [^<>]{0,200})?>)(?:<!\[CDATA\[)?[^<]+(?=<\/|@$)/g;
/** Names that are secret only in a URL's query. */
export const SECRET_PARAMETER: RuleWithClues = {
  name: 'Parameter',
  clues: ['key', 'code', 'sig'],
  pattern: /^(key|code|sig|.{0,128}signature)$/i,
};

const namesASecret = /* @__PURE__ */ memoized((name) => {
  const [written = '', word] = name.split(' ').reverse();
  // As in `user%5Bpassword%5D`, and in a URL that is itself a parameter: `%2Fa%3Ftoken`.
  const key = written.replace(/^.{0,128}%(3F|26)|%[\dA-F]{2}/gi, '_');
  // `API key` is one name, but in `token refresh: ` the secret's name is only the first word.
  return isSecretKey(key) || (!!word && !isSecretKey(word) && isSecretKey(`${word} ${key}`));
});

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
  const [, name, quote] = matchAt(KEY_BEFORE, text, found.index) ?? [];
  if (!name) return undefined;
  const key = name.slice(name.indexOf(' ') + 1);
  const inQuery = separator === '=' && /[?&]/.test(text.charAt(found.index - key.length - 1));
  const isSecretParameter =
    inQuery && SECRET_PARAMETER.pattern.test(key) && !settings().keepKeys?.(key);
  if (!namesASecret(name) && !isSecretParameter) return undefined;
  const isLabel = separator === ':' && !quote;
  const form = inQuery ? 'query' : !isLabel ? 'assignment' : space ? 'label' : 'tight';
  return { text, key, quote, start: found.index + whole.length, form };
}
