/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) entryOf(groups, keyOf(item), () => []).push(item);
  return groups;
}

/** The value under a key, which is made if there is none yet. */
export function entryOf<K, V>(
  map: Pick<Map<K, V>, 'has' | 'get'> & { set(key: K, value: NoInfer<V>): unknown },
  key: K,
  make: () => NoInfer<V>,
): V {
  if (!map.has(key)) map.set(key, make());
  return map.get(key) as V;
}

/** Adds to the count under a key. */
export function addTo<K>(counts: Map<K, number>, key: K, count = 1): void {
  counts.set(key, (counts.get(key) ?? 0) + count);
}
