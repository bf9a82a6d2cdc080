// Redacts one text: a cheap test finds the rules that may apply, and only those are run.

import { memoized } from '../base/memo.js';
import { either } from '../base/patterns.js';
import { settings } from '../base/settings.js';
import { bitOf, Clues } from './clues.js';
import { redactJson } from './json.js';
import { isJson } from './json-syntax.js';
import { REDACTED } from './mark.js';
import { redactFlags, redactPairs, SECRET_PARAMETER } from './pairs.js';
import { TEXT_RULES, type TextRule, TOKEN_FORMATS } from './secret-formats.js';
import { SECRET_KEYS } from './secret-keys.js';
import type { Pair } from './secret-values.js';
import { startOfQuery, withoutSecretLiterals } from './sql.js';
import { USER_DATA } from './user-data.js';

/** What a caller may know of a text. */
export interface Surroundings {
  /** Spares some values of secret keys, where the caller knows the text's language. */
  readonly isHarmless?: (pair: Pair) => boolean;
  /** The key of the attribute that holds the text. */
  readonly key?: string;
  /** How many JSON documents the text stands within. */
  readonly depth?: number;
}

/** No token begins with a plain word, and most words are plain. All of the word goes. */
const TOKEN: TextRule = {
  name: 'Token',
  clues: /* @__PURE__ */ TOKEN_FORMATS.flatMap(({ clues }) => clues),
  pattern: /* @__PURE__ */ new RegExp(
    `(?<![\\w-])(?![a-z]{0,16}(?![\\w.~-]))(?:${either(TOKEN_FORMATS.map(({ pattern }) => pattern))})(?:[\\w.-]|[=+~](?=[\\w=]))*`,
  ),
};
const FORMATS: readonly TextRule[] = /* @__PURE__ */ [...USER_DATA, ...TEXT_RULES, TOKEN].map(
  (rule) => ({ ...rule, pattern: new RegExp(rule.pattern, 'g') }),
);
/** A query may name a password with `IDENTIFIED`, and JSON may hide any letter in an escape. */
const KEY_CLUES = /* @__PURE__ */ [...SECRET_KEYS, SECRET_PARAMETER]
  .flatMap(({ clues }) => clues)
  .concat('identified', '\\u00');
const KEY_BIT = /* @__PURE__ */ bitOf(FORMATS.length);
const USER_DATA_BITS = /* @__PURE__ */ bitOf(USER_DATA.length) - 1;
/** In place of what the cheap test finds, this has every rule run. */
export const ALL_RULES = -1;
/** With one of these, the words and the text after them may together read as a query. */
const WORD_OF_A_QUERY = /\b(?:into|set|from|select|update|with)\b/i;
/** How much of what stands before a match a rule is shown. */
const CHARACTERS_BEFORE = 72;
const MAX_JSON_DEPTH = 4;

let clues: Clues | undefined;

/** The bits of the rules that may change a text. Most texts have none. */
export function rulesFor(text: string): number {
  clues ??= new Clues([...FORMATS.map((rule) => rule.clues), KEY_CLUES]);
  // The user's own keys have no clues.
  return clues.in(text) | (settings().redactKeys ? KEY_BIT : 0);
}

/** Replaces the secrets that can be recognised in a text. Takes time linear in its length. */
export function redactSecrets(text: string, around?: Surroundings): string {
  const rules = rulesFor(text);
  return rules === 0 ? text : redactByRules(text, rules, around);
}

/** The same, by the rules of these bits. */
export function redactByRules(text: string, rules: number, around: Surroundings = {}): string {
  const { isHarmless, key = '', depth = 0 } = around;
  try {
    if (depth < MAX_JSON_DEPTH && isJson(text)) {
      const within = { ...around, depth: depth + 1 };
      return redactJson(text, key, (inner) => redactSecrets(inner, within));
    }
    if (!(rules & KEY_BIT)) return redactFormats(text, rules);
    // A query comes before the rules for a look, which may take a quote with them.
    const rest = redactFormats(text, rules & USER_DATA_BITS);
    const query = startOfQuery(rest);
    const withoutLiterals = query >= 0 ? withoutSecretLiterals(rest, query) : rest;
    return redactPairs(
      redactFlags(redactFormats(withoutLiterals, rules & ~USER_DATA_BITS)),
      isHarmless,
    );
  } catch {
    // One secret of many megabytes overflows the stack of the engine's regular expressions.
    return REDACTED;
  }
}

/** Replaces only the secrets that are known by their look, and not by a key before them. */
export function redactByLook(text: string): string {
  return redactFormats(text, rulesFor(text));
}

/**
 * Whether `words: ` can be put before a text without making a secret, as `password: ` would. The
 * text must not start with a dash, which the space would turn into a flag.
 */
export const areHarmlessWords: (words: string) => boolean = /* @__PURE__ */ memoized((words) => {
  // This closes an element that the words have opened.
  const probe = `${words}: a1</`;
  const mayBeginFormat = (rulesFor(probe) & ~KEY_BIT) !== 0;
  return !mayBeginFormat && !WORD_OF_A_QUERY.test(words) && redactSecrets(probe) === probe;
});

function redactFormats(text: string, rules: number): string {
  let rest = text;
  for (let index = 0; index < FORMATS.length; index++)
    if (rules & bitOf(index)) rest = redactFormat(rest, FORMATS[index] as TextRule);
  return rest;
}

function redactFormat(
  text: string,
  { pattern, confirm, rewrite, lookBack = CHARACTERS_BEFORE }: TextRule,
): string {
  return text.replace(pattern, (match, ...rest: unknown[]) => {
    const [kept, at] = [rest[0], rest.at(-2) as number];
    if (confirm?.(match, text.slice(Math.max(0, at - lookBack), at)) === false) return match;
    if (rewrite) return rewrite(match, kept);
    return typeof kept === 'string' ? kept + REDACTED : REDACTED;
  });
}
