import { type Hooks, settings } from '../base/settings.js';

// These match a key's words joined by `_`. Long names may end a word (`dbpassword`); short ones
// must be a whole word, which spares `author`, `bypass` and `spinner`.
const LONG_NAME =
  /(pass_?(word|wd|phrase|code)s?|secrets?|token|(access|refresh|api|auth|^)_?tokens|(api|access|private|secret|signing|encryption|master|account|license|subscription)_?keys?|authorization|cookies?|credentials?|card_?number|credit_?card|sess(ion)?_?id)(_|$)/;
const SHORT_NAME = /(^|_)(pwd|jwt|bearer|otp|cvv|cvc|ssn|csrf|xsrf)(_|$)|(^|_)(pass|auth|pin)$/;
// A last word that makes the value a fact about a secret, as in `token_count`.
const FACT_ABOUT =
  /(_(count|type|kind|name|length|size|policy|expiry|expires|expired|in|at|ttl|url|uri|endpoint|path|file|method|scheme|provider|limit|usage|used|required|enabled|valid|changed|reset|version|status|error|service|server|ms)|(token|key)_id)$/;

const MAX_KEY_LENGTH = 256;
const MAX_VERDICTS = 2048;

/** Remembers what `judge` says of each key, for as long as the user's rules stand. */
export function cachedVerdict(judge: (key: string) => boolean): (key: string) => boolean {
  const verdicts = new Map<string, boolean>();
  let under: Hooks = {};
  return (key) => {
    const now = settings();
    const isStale = under.redactKeys !== now.redactKeys || under.scrub !== now.scrub;
    if (isStale || verdicts.size > MAX_VERDICTS) verdicts.clear();
    under = now;
    let verdict = verdicts.get(key);
    if (verdict === undefined) {
      verdict = judge(key);
      if (key.length <= MAX_KEY_LENGTH) verdicts.set(key, verdict);
    }
    return verdict;
  };
}

/** Whether the value under a key is a secret, however the key is spelled. */
export const isSecretKey: (key: string) => boolean = /* @__PURE__ */ cachedVerdict((key) =>
  looksSecret(key.slice(-MAX_KEY_LENGTH)),
);

function looksSecret(key: string): boolean {
  const spellings = [wordsOf(key.replace(/([a-z])([A-Z])/g, '$1_$2')), wordsOf(key)];
  const builtIn =
    // OpenTelemetry's own `session.id` correlates telemetry and opens nothing.
    !/(^|\.)session\.id$/.test(key) &&
    !spellings.some((words) => FACT_ABOUT.test(words)) &&
    spellings.some((words) => LONG_NAME.test(words) || SHORT_NAME.test(words));
  return builtIn || !!settings().redactKeys?.(key);
}

function wordsOf(key: string): string {
  return (key.toLowerCase().match(/[a-z]+/g) ?? []).join('_');
}
