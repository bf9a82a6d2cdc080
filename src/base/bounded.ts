/** Sets an entry of a map that must not grow past `limit`. The oldest entries make room. */
export function setBounded<K, V>(map: Map<K, V>, key: K, value: V, limit: number): void {
  if (map.size >= limit && !map.has(key)) {
    // Many go at once, since finding the oldest entry passes over all that were deleted before it.
    const kept = limit - Math.ceil(limit / 8);
    for (const oldest of map.keys()) {
      if (map.size <= kept) break;
      map.delete(oldest);
    }
  }
  map.set(key, value);
}
