import { type Hooks, settings } from './settings.js';

const MAX_LENGTH = 256;
const MAX_ENTRIES = 2048;

/**
 * Remembers what `judge` says of each short text, for as long as the user's rules for secrets stand.
 * Applications use the same few keys, types and faults again and again.
 */
export function memoized<T>(judge: (text: string) => T): (text: string) => T {
  const results = new Map<string, T>();
  let under: Hooks = {};
  return (text) => {
    if (text.length > MAX_LENGTH) return judge(text);
    const now = settings();
    const isStale = under.redactKeys !== now.redactKeys || under.scrub !== now.scrub;
    if (isStale || results.size > MAX_ENTRIES) results.clear();
    under = now;
    let result = results.get(text);
    if (result === undefined) {
      result = judge(text);
      results.set(text, result);
    }
    return result;
  };
}
