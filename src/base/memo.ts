import { detached } from './detached.js';
import { type Hooks, haveSameRules, settings } from './settings.js';

const MAX_ENTRIES = 2048;
const MAX_CHARACTERS = 2 ** 19;

/**
 * Remembers what `judge` says of each short text, for as long as the user's rules for secrets stand.
 * Applications use the same few keys, types, queries and faults again and again.
 */
export function memoized<T>(judge: (text: string) => T, maxLength = 256): (text: string) => T {
  const results = new Map<string, T>();
  let characters = 0;
  let under: Hooks | undefined;
  const forget = (): void => {
    results.clear();
    characters = 0;
  };
  const learn = (text: string): T => {
    if (results.size > MAX_ENTRIES || characters > MAX_CHARACTERS) forget();
    const own = detached(text);
    const result = judge(own);
    results.set(own, result);
    characters += text.length;
    return result;
  };
  return (text) => {
    if (text.length > maxLength) return judge(text);
    const now = settings();
    if (now !== under) {
      if (!haveSameRules(under, now)) forget();
      under = now;
    }
    const known = results.get(text);
    return known === undefined ? learn(text) : known;
  };
}
