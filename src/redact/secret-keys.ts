import { memoized } from '../base/memo.js';
import { settings } from '../base/settings.js';

// A pattern here reads a key's words in lower case, joined by `_`: `X-ApiKey` is `x_api_key`. The
// tests run the examples: the value under each key after `hides` must go, and after `keeps` stay.

/** The names of secrets. Long ones may end a word; short ones must be one, which spares `bypass`. */
const SECRET_KEYS: readonly RegExp[] = [
  // Password
  //   hides: dbpassword newPassword2 passphrase pwd db_pass db_pw
  //   keeps: passenger bypass pass_rate
  /pass_?(word|wd|phrase|code)s?(_|$)|(^|_)(pwd(_|$)|(pass|pw)$)/,
  // Secret
  //   hides: client_secret AWS_SECRET_ACCESS_KEY credentials
  //   keeps: secretary
  /(secret|credential)s?(_|$)/,
  // Token
  //   hides: accessToken refresh_tokens jwt x-csrf
  //   keeps: tokenizer max_tokens
  /(token|(access|refresh|api|auth|^)_?tokens|(^|_)(jwt|bearer|csrf|xsrf))(_|$)/,
  // Key
  //   hides: X-Api-Key privateKey hmac_key
  //   keeps: key cacheKey idempotency_key publicKey
  /(api|app|access|private|signing|encryption|master|account|license|subscription|auth|client|admin|hmac|ssh|session|shared)_?keys?(_|$)/,
  // A vendor's key
  //   hides: stripeKey openai_key
  //   keeps: stripeAccount
  /(stripe|openai|anthropic|sendgrid|mailgun|twilio|datadog)_key$/,
  // Session
  //   hides: proxy-authorization auth set-cookie JSESSIONID connect.sid
  //   keeps: author auth.method
  /(authorization|cookies?|sess(ion)?_?id|connect_sid)(_|$)|(^|_)auth$/,
  // One-time and recovery codes
  //   hides: otp totp pin mfaCode recovery_codes code_verifier mnemonic
  //   keeps: spinner statusCode
  /(^|_)([th]?otp(_|$)|pin$|(pin|mfa|verification|recovery|backup|security)_codes?$|code_verifier|mnemonic|seed_phrase)/,
  // Card
  //   hides: cardNumber card[number] cc_number cvv ssn
  //   keeps: cardBrand accNumber
  /(card_?(number|num|no)|credit_?card|(^|_)(cc_?num(ber)?|cvv|cvc|ssn))(_|$)/,
];

/** Keys that name a secret, but whose value is only a fact about it. */
const FACTS_ABOUT_SECRETS: readonly RegExp[] = [
  // A property of it
  //   hides: token_value
  //   keeps: tokenCount password_policy jwtIssuer api_key_id
  /(_(count|type|kind|name|length|size|policy|expiry|expires|expired|in|at|ttl|url|uri|endpoint|path|file|method|scheme|provider|limit|usage|used|required|enabled|valid|changed|reset|version|status|error|service|server|ms|issuer|audience|alg|algorithm|scopes?|strength|arn)|(token|key)_id)$/,
  // A question about it
  //   hides: hashedPassword
  //   keeps: hasPassword user.isTokenFresh
  /(^|_)(has|is|needs|requires?|should|uses)_/,
];

/** An environment variable such as `MAPS_KEY`, unless it is one of the usual harmless keys. */
const VARIABLE_FOR_A_KEY = /^[A-Z\d_]+_KEY$/;
const HARMLESS_KEY =
  /(public|publishable|cache|idempotency|primary|foreign|unique|dup|duplicate|partition|sort|routing|object|storage|lock|invalid|missing|unknown)_key$|^er(r|ror)?_/;

const MAX_KEY_LENGTH = 256;

/** Whether the value under a key is a secret, however the key is spelled. */
export const isSecretKey: (key: string) => boolean = /* @__PURE__ */ memoized((key) =>
  looksSecret(key.slice(-MAX_KEY_LENGTH)),
);

function looksSecret(key: string): boolean {
  if (settings().redactKeys?.(key)) return true;
  // OpenTelemetry's own `session.id` correlates telemetry and opens nothing.
  if (/(^|\.)session\.id$/.test(key)) return false;
  // `PaSsWoRd` is one word, and `apiKey` two.
  const spellings = [wordsOf(key.replace(/([a-z])([A-Z])/g, '$1_$2')), wordsOf(key)];
  const matches = (pattern: RegExp): boolean => spellings.some((words) => pattern.test(words));
  if (FACTS_ABOUT_SECRETS.some(matches)) return false;
  const isVariable = VARIABLE_FOR_A_KEY.test(key) && !matches(HARMLESS_KEY);
  return isVariable || SECRET_KEYS.some(matches);
}

function wordsOf(key: string): string {
  return (key.toLowerCase().match(/[a-z]+/g) ?? []).join('_');
}
