import { memoized } from '../base/memo.js';
import { either, matchAt } from '../base/patterns.js';
import { settings } from '../base/settings.js';
import { TEXT_RULES, type TextRule, TOKEN_FORMATS } from './secret-formats.js';
import { isSecretKey } from './secret-keys.js';
import { type Pair, secretIn } from './secret-values.js';
import { startOfQuery, withoutSecretLiterals } from './sql.js';
import { USER_DATA } from './user-data.js';

/** What stands in for a secret. */
export const REDACTED = '[REDACTED]';

const SEPARATOR = /(:?=>?|:|%3[AD])([ \t]{0,4})/g;
/** Looks back from a separator: the key with the word before it, and a closing quote. */
const KEY_BEFORE =
  /(?<=((?:[A-Za-z]{2,12} )?[\w.%[\]-]{1,128})(?: provided)?(\\{0,3}["'`])?[ \t]{0,4})/y;
const FLAG_OR_ELEMENT =
  /(--(?<!\S--)[\w-]{1,64} )(?!-)(?:"[^"]*"?|'[^']*'?|\S+)|(<[\w:.-]{1,64}(?: [^<>]{0,200})?>)(?:<!\[CDATA\[)?[^<]+(?=<\/|@$)/g;
/** With one of these, the words and the text after them may together read as a query. */
const WORD_OF_A_QUERY = /\b(?:into|set|from|select|update|with)\b/i;
/** Names that are secret only in a URL's query. */
export const SECRET_PARAMETER = /^(key|code|sig|.*signature)$/i;

const namesASecret = /* @__PURE__ */ memoized((name) => {
  const [written = '', word] = name.split(' ').reverse();
  // As in `user%5Bpassword%5D`, and in a URL that is itself a parameter: `%2Fa%3Ftoken`.
  const key = written.replace(/.*%(3F|26)|%[\dA-F]{2}/gi, '_');
  // `API key` is one name, but in `token refresh: ` the secret's name is only the first word.
  return isSecretKey(key) || (!!word && !isSecretKey(word) && isSecretKey(`${word} ${key}`));
});

/** The rules as they are run. They are compiled at first use, so that importing costs nothing. */
let formats: readonly TextRule[] | undefined;
let anyFormat: RegExp | undefined;

/**
 * Replaces the secrets that can be recognised in a text. Takes time linear in its length.
 *
 * @param isHarmless - Spares some values of secret keys, where the caller knows the text's language.
 */
export function redactSecrets(text: string, isHarmless?: (pair: Pair) => boolean): string {
  try {
    const rest = mayHoldFormat(text) ? redactFormats(text) : text;
    const query = startOfQuery(rest);
    const withoutLiterals = query >= 0 ? withoutSecretLiterals(rest, REDACTED, query) : rest;
    return redactPairs(redactFlags(withoutLiterals), isHarmless);
  } catch {
    // One secret of many megabytes overflows the stack of the engine's regular expressions.
    return REDACTED;
  }
}

function mayHoldFormat(text: string): boolean {
  anyFormat ??= new RegExp(either(compile().map(({ clue, pattern }) => clue ?? pattern)));
  return anyFormat.test(text);
}

/**
 * Whether `words: ` can be put before a text without making a secret, as `password: ` would. The
 * text must not start with a dash, which the space would turn into a flag.
 */
export const areHarmlessWords: (words: string) => boolean = /* @__PURE__ */ memoized((words) => {
  // This closes an element that the words have opened.
  const probe = `${words}: a1</`;
  return !mayHoldFormat(probe) && !WORD_OF_A_QUERY.test(words) && redactSecrets(probe) === probe;
});

function redactFormats(text: string): string {
  formats ??= compile();
  return formats.reduce(
    (rest, { pattern, confirm, rewrite }) =>
      rest.replace(pattern, (match, kept: unknown) => {
        if (confirm?.(match) === false) return match;
        if (rewrite) return rewrite(match, kept);
        return typeof kept === 'string' ? kept + REDACTED : REDACTED;
      }),
    text,
  );
}

function compile(): TextRule[] {
  const tokens = either(TOKEN_FORMATS.map(({ pattern }) => pattern));
  // No token begins with a plain word, and most words are plain.
  const start = '(?<![\\w-])(?![a-z]{0,16}(?![\\w.~-]))';
  const word = new RegExp(`${start}(?:${tokens})(?:[\\w.-]|[=+~](?=[\\w=]))*`);
  return [...USER_DATA, ...TEXT_RULES, { name: 'Token', pattern: word }].map((rule) => ({
    ...rule,
    pattern: new RegExp(rule.pattern, 'g'),
  }));
}

/** Handles `--key value` and `<key>value</key>`. */
function redactFlags(text: string): string {
  if (!text.includes('--') && !text.includes('<')) return text;
  return text.replace(FLAG_OR_ELEMENT, (whole, flag?: string, element?: string) => {
    const opening = flag ?? element ?? '';
    return isSecretKey(opening.split(' ', 1).join()) ? opening + REDACTED : whole;
  });
}

/** Handles `key=value`, `key: value` and `"key":"value"`. */
function redactPairs(text: string, isHarmless?: (pair: Pair) => boolean): string {
  let result = '';
  let copied = 0;
  for (
    let from = 0, found = matchAt(SEPARATOR, text, 0);
    found;
    found = matchAt(SEPARATOR, text, from)
  ) {
    from = found.index + found[0].length;
    const pair = secretPairAt(text, found);
    const [start, end] = (pair && !isHarmless?.(pair) && secretIn(pair)) || [from, from];
    if (end === start) continue;
    result += text.slice(copied, start) + REDACTED;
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
  const isSecretParameter = inQuery && SECRET_PARAMETER.test(key) && !settings().keepKeys?.(key);
  if (!namesASecret(name) && !isSecretParameter) return undefined;
  const isLabel = separator === ':' && !quote;
  const form = inQuery ? 'query' : !isLabel ? 'assignment' : space ? 'label' : 'tight';
  return { text, key, start: found.index + whole.length, form };
}
