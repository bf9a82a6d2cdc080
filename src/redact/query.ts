// The secrets of a text that is known to be a query, in which placeholders such as `password = $1` stay.

import { memoized } from '../base/memo.js';
import { matchAt } from '../base/patterns.js';
import { REDACTED } from './mark.js';
import { redactSecrets, rulesFor } from './redact.js';
import { isSecretKey } from './secret-keys.js';
import { isSql, withoutSecretLiterals } from './sql.js';
import { SecretValues } from './sql-secrets.js';
import { type Token, Tokens } from './sql-tokens.js';

/** An ORM's queries are long, and few. */
const MAX_REMEMBERED = 8192;
/** The `*` with which the GraphQL instrumentation masks a value, or a GraphQL variable or type. */
const MASK_OR_VARIABLE =
  /"?\*+"?(?![^\s,)}])|\$[A-Za-z_]\w*(?![^\s,)}])|(?:String|ID|Int|Boolean|[A-Z]\w*Input)\b/y;
const GRAPHQL_VARIABLE = /(?<!\w)(\w{1,128})\s{0,8}:[\s[]{0,64}\$(\w+)/g;
const REDIS_SCRIPT = /^(?:eval|evalsha|fcall)(?:_ro)? /i;
const REDIS_PASSWORD = /^(?:auth2?|requirepass|masterauth)$/i;

/** A query in SQL, GraphQL or JSON, without its literal secrets. */
export const redactQuery: (query: string) => string = /* @__PURE__ */ memoized((query) => {
  if (rulesFor(query) === 0) return query;
  if (!isSql(query))
    return redactSecrets(query, {
      isHarmless: ({ text, start }) => !!matchAt(MASK_OR_VARIABLE, text, start),
    });
  // Within a literal or a comment, as in `'?token=abc'`, the rules for any text apply.
  return withoutSecretLiterals(query, 0, redactSecrets);
}, MAX_REMEMBERED);

/**
 * The parameters of a query that are bound to a secret column or field: in SQL their places, from 0,
 * or their names, and in GraphQL the names of its variables.
 */
export const secretParametersOf: (query: string) => ReadonlySet<string> = /* @__PURE__ */ memoized(
  (query) => {
    if (!isSql(query)) {
      const bound = [...query.matchAll(GRAPHQL_VARIABLE)];
      return new Set(
        bound.filter(([, field = '']) => isSecretKey(field)).map(([, , name = '']) => name),
      );
    }
    const values = new SecretValues(query);
    const placeholders: Token[] = [];
    for (const token of new Tokens(query, 'standard')) {
      values.read(token);
      if (token.kind === 'placeholder') placeholders.push(token);
    }
    const secrets = new Set(values.finish());
    const keys = placeholders.flatMap((token, at) => {
      const name = token.text.slice(1) || `${at + 1}`;
      return secrets.has(token) ? [/^\d/.test(name) ? `${Number(name) - 1}` : name] : [];
    });
    return new Set(keys);
  },
  MAX_REMEMBERED,
);

/** A Redis command without the arguments of a script, which may be anything, or the value of a secret field. */
export function redactRedisCommand(command: string): string {
  const words = command.split(' ');
  if (REDIS_SCRIPT.test(command)) {
    // A script may have numbers too, so the earliest end that the keys can have is taken.
    const endOfKeys = words.reduce(
      (end, word, at) =>
        at > 1 && /^\d{1,4}$/.test(word) && words[at - 1] !== 'return'
          ? Math.min(end, at + 1 + Number(word))
          : end,
      words.length,
    );
    const hasArguments = endOfKeys < words.length && !/^\[\d+$/.test(words[endOfKeys] as string);
    if (hasArguments) words.splice(endOfKeys, words.length, REDACTED);
  } else if (/^(?:hm?set|hsetnx|xadd|config|hello|migrate|acl|sentinel) /i.test(command)) {
    const isSecretField = (word: string, at: number): boolean =>
      at > 1 &&
      (REDIS_PASSWORD.test(word) || isSecretKey(word) || /^setuser$/i.test(words[at - 1] ?? ''));
    // A value may have spaces, so all that follows goes.
    const next = words.findIndex(isSecretField) + 1;
    if (next > 0 && next < words.length && !/^\[\d+$/.test(words[next] as string))
      words.splice(next, words.length, REDACTED);
  }
  return redactSecrets(words.join(' '));
}
