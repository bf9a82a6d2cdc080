// The user's settings in the form in which the library calls them.
import type { Hooks, Settings } from '../base/settings.js';
import { quietly } from '../base/values.js';
import { REDACTED } from '../redact/mark.js';
import { UNSAFE_EDGE } from '../redact/text.js';
import { guarded, warn } from './diagnostics.js';

/** The hooks for these settings. None of them throws. */
export function hooksFor(given: Settings): Hooks {
  const { classify, expected, baggage, redactKeys, keepKeys, scrub, extract, fingerprint } = given;
  return {
    classify: classify && classifier(hook('classify', classify)),
    expected: expected && [...expected],
    appPackages: given.appPackages && [...given.appPackages],
    baggage: baggage && hook('baggage', baggage),
    redactKeys: redactKeys && keyMatcher([...redactKeys]),
    keepKeys: keepKeys && keyMatcher([...keepKeys]),
    scrub: scrub && scrubber(scrub),
    extract: extract && hook('extract', extract),
    fingerprint: fingerprint && hook('fingerprint', fingerprint),
  };
}

/** A hook that calls back into the library is not re-entered. */
function hook<A, T>(name: string, run: (input: A) => T): (input: A) => T | undefined {
  let running = false;
  return (input) => {
    if (running) return undefined;
    running = true;
    try {
      return guarded(`the ${name} hook`, () => run(input));
    } finally {
      running = false;
    }
  };
}

function classifier(ask: (error: unknown) => unknown): Hooks['classify'] {
  return (error) => {
    const answer = ask(error);
    if (answer === 'failure' || answer === 'expected' || answer === 'cancelled') return answer;
    if (answer) warn('the classify hook must answer "failure", "expected", "cancelled" or nothing');
    return undefined;
  };
}

/** A rule that fails withholds the text. What it threw may quote that text, so is not reported. */
function scrubber(scrub: (text: string) => string): Hooks['scrub'] {
  const ask = hook('scrub', (text: string) => quietly(() => scrub(text)));
  return (text, unscanned) => {
    const safe = ask(text);
    if (typeof safe !== 'string') {
      warn('the scrub hook threw or returned no string, so a text was withheld');
      return [REDACTED, unscanned];
    }
    if (!unscanned || safe === REDACTED) return [safe, unscanned];
    return [safe.slice(0, -UNSAFE_EDGE), unscanned + Math.min(safe.length, UNSAFE_EDGE)];
  };
}

function keyMatcher(rules: readonly (string | RegExp)[]): Hooks['redactKeys'] {
  return (key) => rules.some((rule) => matches(rule, key));
}

function matches(rule: string | RegExp, key: string): boolean {
  if (typeof rule !== 'string') return key.search(rule) >= 0;
  const words = key.replace(/([a-z])([A-Z])/g, '$1 $2').split(/[^\p{L}\p{N}]+/u);
  const wanted = rule.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
  return words.some((_, start) => words.slice(start).join('').toLowerCase() === wanted);
}
