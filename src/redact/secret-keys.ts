import { memoized } from '../base/memo.js';
import type { Rule } from '../base/patterns.js';
import { settings } from '../base/settings.js';

// A pattern here reads a key's words in lower case, joined by `_`: `X-ApiKey` is `x_api_key`. Each
// rule has examples in the tests.

/** The names of secrets. Long ones may end a word; short ones must be one, which spares `bypass`. */
export const SECRET_KEYS: readonly Rule[] = [
  { name: 'Password', pattern: /pass_?(word|wd|phrase|code)s?(_|$)|(^|_)(pwd(_|$)|(pass|pw)$)/ },
  { name: 'Secret', pattern: /(secret|credential)s?(_|$)/ },
  {
    name: 'Token',
    pattern: /(token|(access|refresh|api|auth|^)_?tokens|(^|_)(jwt|bearer|csrf|xsrf))(_|$)/,
  },
  {
    name: 'Key',
    pattern:
      /(api|app|access|private|signing|encryption|master|account|license|subscription|auth|client|admin|hmac|ssh|session|shared)_?keys?(_|$)/,
  },
  {
    name: 'Vendor key',
    pattern: /(stripe|openai|anthropic|sendgrid|mailgun|twilio|datadog)_key$/,
  },
  {
    name: 'Session',
    pattern: /(authorization|cookies?|sess(ion)?_?id|connect_sid)(_|$)|(^|_)auth$/,
  },
  {
    name: 'One-time code',
    pattern:
      /(^|_)([th]?otp(_|$)|pin$|(pin|mfa|verification|recovery|backup|security)_codes?$|code_verifier|mnemonic|seed_phrase)/,
  },
  {
    name: 'Card',
    pattern: /(card_?(number|num|no)|credit_?card|(^|_)(cc_?num(ber)?|cvv|cvc|ssn))(_|$)/,
  },
];

/** Keys that name a secret, but whose value is only a fact about it. */
export const FACTS_ABOUT_SECRETS: readonly Rule[] = [
  {
    name: 'Property',
    pattern:
      /(_(count|type|kind|name|length|size|policy|expiry|expires|expired|in|at|ttl|url|uri|endpoint|path|file|method|scheme|provider|limit|usage|used|required|enabled|valid|changed|reset|version|status|error|service|server|ms|issuer|audience|alg|algorithm|scopes?|strength|arn|result|purpose|verified)|(token|key)_id)$/,
  },
  { name: 'Question', pattern: /(^|_)(has|is|needs|requires?|should|uses)_/ },
];

/** An environment variable such as `MAPS_KEY`, unless it is one of the usual harmless keys. */
const VARIABLE_FOR_A_KEY = /^[A-Z\d_]+_KEY$/;
const HARMLESS_KEY =
  /(public|publishable|cache|idempotency|primary|foreign|unique|dup|duplicate|partition|sort|routing|object|storage|lock|invalid|missing|unknown)_key$|^er(r|ror)?_/;

const NUMERIC_SECRET =
  /(pass(word|code|wd)?|pwd?|pin|otp|code|cv[vc]|ssn|num(ber)?|no|card|secret)$/i;
const MAX_KEY_LENGTH = 256;

/** Whether the value under a key is a secret, however the key is spelled. */
export const isSecretKey: (key: string) => boolean = /* @__PURE__ */ memoized((key) =>
  looksSecret(key.slice(-MAX_KEY_LENGTH)),
);

/** Whether even a number under a secret key is a secret. One under `token` is a count or a time. */
export function isSecretNumberKey(key: string): boolean {
  return NUMERIC_SECRET.test(key) || !!settings().redactKeys?.(key);
}

function looksSecret(key: string): boolean {
  const { keepKeys, redactKeys } = settings();
  if (keepKeys?.(key)) return false;
  if (redactKeys?.(key)) return true;
  // OpenTelemetry's own `session.id` correlates telemetry and opens nothing.
  if (/(^|\.)session\.id$/.test(key)) return false;
  // `PaSsWoRd` is one word, and `apiKey` two.
  const spellings = [wordsOf(key.replace(/([a-z])([A-Z])/g, '$1_$2')), wordsOf(key)];
  const matches = ({ pattern }: Pick<Rule, 'pattern'>): boolean =>
    spellings.some((words) => pattern.test(words));
  if (FACTS_ABOUT_SECRETS.some(matches)) return false;
  const isVariable = VARIABLE_FOR_A_KEY.test(key) && !matches({ pattern: HARMLESS_KEY });
  return isVariable || SECRET_KEYS.some(matches);
}

function wordsOf(key: string): string {
  return (key.toLowerCase().match(/[a-z]+/g) ?? []).join('_');
}
