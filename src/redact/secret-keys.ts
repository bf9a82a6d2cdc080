import { firstKeysOf } from '../base/keys.js';
import { memoized } from '../base/memo.js';
import type { Rule, RuleWithClues } from '../base/patterns.js';
import { settings } from '../base/settings.js';

// A pattern here reads a key's words in lower case, joined by `_`: `X-ApiKey` is `x_api_key`. Each
// rule has examples in the tests.

/** The names of secrets. Long ones may end a word; short ones must be one, which spares `bypass`. */
export const SECRET_KEYS: readonly RuleWithClues[] = [
  {
    name: 'Password',
    clues: ['pass', 'pw'],
    pattern: /pass_?(word|wd|phrase|code)s?(_|$)|(^|_)(pwd(_|$)|(pass|pw)$)/,
  },
  { name: 'Secret', clues: ['secret', 'credential'], pattern: /(secret|credential)s?(_|$)/ },
  {
    name: 'Token',
    clues: ['token', 'jwt', 'bearer', 'csrf', 'xsrf'],
    pattern: /(token|(access|refresh|api|auth|^)_?tokens|(^|_)(jwt|bearer|csrf|xsrf))(_|$)/,
  },
  {
    name: 'Key',
    clues: ['key'],
    pattern:
      /(api|app|access|private|signing|encryption|master|account|license|subscription|auth|client|admin|hmac|ssh|session|shared)_?keys?(_|$)/,
  },
  {
    name: 'Vendor key',
    clues: ['key'],
    pattern: /(stripe|openai|anthropic|sendgrid|mailgun|twilio|datadog)_key$/,
  },
  {
    name: 'Session',
    clues: ['auth', 'cookie', 'sess', 'sid'],
    pattern: /(authorization|cookies?|sess(ion)?_?id|connect_sid)(_|$)|(^|_)auth$/,
  },
  {
    name: 'One-time code',
    clues: ['otp', 'pin', 'code', 'mnemonic', 'phrase'],
    pattern:
      /(^|_)([th]?otp(_|$)|pin$|(pin|mfa|verification|recovery|backup|security)_codes?$|code_verifier|mnemonic|seed_phrase)/,
  },
  {
    name: 'Card',
    clues: ['card', 'num', 'cvv', 'cvc', 'ssn'],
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
  {
    name: 'Paging and idempotency',
    pattern:
      /(^|_)(next|prev|previous|page|paging|pagination|continuation|cursor|starting|resume|idempotency|client_request|progress)_?token$/,
  },
  { name: 'Pace of a model', pattern: /_(to_first|per|per_output)_token$/ },
  // That of Vault's AppRole is a password.
  { name: 'Id of a secret', pattern: /^(?!.{0,256}(vault|role))(.{1,256}_)?secret_?ids?$/ },
  { name: 'Result', pattern: /(^|_)(tests?|checks?|specs?|cases?|suites?|assertions?)_pass$/ },
  { name: 'CORS', pattern: /(^|_)(allow|with)_credentials$/ },
];

/** An environment variable such as `MAPS_KEY`, unless it is one of the usual harmless keys. */
const VARIABLE_FOR_A_KEY = /^[A-Z\d_]+_KEY$/;
const HARMLESS_KEY =
  /(public|publishable|cache|idempotency|primary|foreign|unique|dup|duplicate|partition|sort|routing|object|storage|lock|invalid|missing|unknown)_key$|^er(r|ror)?_/;

const NUMERIC_SECRET =
  /(pass(word|code|wd)?|pwd?|pin|otp|code|cv[vc]|ssn|num(ber)?|no|card|secret)$/i;
/** Under such a key, a number of five digits or more is no count. */
const ONE_TOKEN = /(token|key|id|auth|cookie|jwt)$/i;
const LEAST_NUMERIC_TOKEN = 10_000;
/** What stands where there is no secret, or where one has been masked. */
const SAYS_NOTHING = /^(?:true|false|null|undefined|\?|\*{1,64})?$/;
const LLM_TELEMETRY =
  /^(?:ai|gen_ai|llm|mcp|langfuse|langsmith|langchain|traceloop|openinference|braintrust|mastra|lmnr)\./;
const SESSION_ID = /sess(?:ion)?[._-]?id$/i;
const AN_ID =
  /(^|_)(ids?|(order|invoice|transaction|tracking|shipment)s?(_(number|num|no|ref))?|ref|reference)$/;
const MAX_KEY_LENGTH = 256;

/** Whether the value under a key is a secret, however the key is spelled. */
export function isSecretKey(key: string): boolean {
  const { keepKeys, redactKeys } = settings();
  const end = key.slice(-MAX_KEY_LENGTH);
  // Our own rules read no digits, so `item1` and `item2` need not be judged apart.
  return isKnownAsSecret(
    keepKeys || redactKeys || !/\d/.test(end) ? end : end.replace(/\d+/g, '0'),
  );
}

const isKnownAsSecret = /* @__PURE__ */ memoized(looksSecret);

/** Whether a value is a secret for the key that it stands under. Nothing, a boolean and a count are none. */
export function isSecretUnder(key: string, value: unknown): boolean {
  if (value === null || value === undefined || typeof value === 'boolean') return false;
  if (!isSecretKey(key)) return false;
  if (typeof value === 'number') return isSecretNumber(key, value);
  return typeof value !== 'string' || !SAYS_NOTHING.test(value);
}

/** Whether a map or a list under a secret key holds a secret. One that is empty, or a map of counts, does not. */
export function holdsSecret(key: string, container: object): boolean {
  // Numbers in a list may be the bytes of a key.
  const isByte = (name: string, value: unknown): boolean =>
    typeof value === 'number' && /^\d/.test(name);
  const { keys, count } = firstKeysOf(container);
  const isSecret = (name: string): boolean => {
    const value = (container as Record<string, unknown>)[name];
    return isByte(name, value) || isSecretUnder(key, value) || isSecretUnder(name, value);
  };
  return keys.length < count || keys.some(isSecret);
}

/** Whether a key is the id of a conversation with a model, and no login's. `parent` is the attribute's key. */
export function isConversationId(parent: string, key: string): boolean {
  return LLM_TELEMETRY.test(parent) && SESSION_ID.test(key) && !settings().redactKeys?.(key);
}

/** Whether a key names an id or an order, whose digits may look like a card's number by chance. */
export const namesAnId: (key: string) => boolean = /* @__PURE__ */ memoized((key) => {
  const words = wordsOf(withWordsApart(key.slice(-MAX_KEY_LENGTH)));
  return AN_ID.test(words) && !words.includes('card');
});

/** Whether a value is nothing but digits under such a key. */
export function isIdUnder(key: string, value: string): boolean {
  return /^\d{1,32}$/.test(value) && namesAnId(key);
}

function isSecretNumber(key: string, value: number): boolean {
  const end = key.slice(-MAX_KEY_LENGTH);
  if (NUMERIC_SECRET.test(end) || settings().redactKeys?.(key)) return true;
  return value >= LEAST_NUMERIC_TOKEN && ONE_TOKEN.test(end);
}

function looksSecret(key: string): boolean {
  const { keepKeys, redactKeys } = settings();
  if (keepKeys?.(key)) return false;
  if (redactKeys?.(key)) return true;
  // OpenTelemetry's own `session.id` correlates telemetry and opens nothing.
  if (/(^|\.)session\.id$/.test(key) || isConversationId(key, key)) return false;
  // `PaSsWoRd` is one word, and `apiKey` two.
  const spellings = [wordsOf(withWordsApart(key)), wordsOf(key)];
  const matches = ({ pattern }: Pick<Rule, 'pattern'>): boolean =>
    spellings.some((words) => pattern.test(words));
  if (FACTS_ABOUT_SECRETS.some(matches)) return false;
  const isVariable = VARIABLE_FOR_A_KEY.test(key) && !matches({ pattern: HARMLESS_KEY });
  return isVariable || SECRET_KEYS.some(matches);
}

function withWordsApart(key: string): string {
  return key.replace(/([a-z])([A-Z])/g, '$1_$2');
}

function wordsOf(key: string): string {
  return (key.toLowerCase().match(/[a-z]+/g) ?? []).join('_');
}
