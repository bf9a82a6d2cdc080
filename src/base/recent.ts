/** Finds earlier work that `fits` an input among those under a cheap `key`, or does it anew. */
export type Recall<I, T> = (key: string | number, input: I) => T;

const MAX_KEYS = 256;
const MAX_UNDER_A_KEY = 4;

/** A bounded memory of the latest results of `make`. In an outage the same few faults recur. */
export function recent<I, T>(
  fits: (earlier: T, input: I) => boolean,
  make: (input: I) => T,
): Recall<I, T> {
  const results = new Map<string | number, T[]>();
  return (key, input) => {
    const alike = results.get(key) ?? [];
    for (const earlier of alike) if (fits(earlier, input)) return earlier;
    const result = make(input);
    if (results.size >= MAX_KEYS) results.clear();
    results.set(key, [result, ...alike].slice(0, MAX_UNDER_A_KEY));
    return result;
  };
}
