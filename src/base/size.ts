import { firstKeysOf, storedIn } from './keys.js';

/** The fields of an error that hold data and are not enumerable. */
const HIDDEN_FIELDS = ['message', 'cause', 'errors'];
const MAX_DEPTH = 6;
const MAX_OBJECTS = 48;
const SAMPLED_ITEMS = 4;
const SAMPLED_FIELDS = 32;
const BYTES_OF_A_FIELD = 16;

/**
 * About how many bytes a value keeps alive. The work is bounded: of a long list or a wide object a few
 * entries stand for all, and no getter is run.
 */
export function sizeOf(value: unknown): number {
  if (typeof value === 'string') return value.length;
  return typeof value === 'object' && value ? sizeWithin(value, [], 0) : 0;
}

function sizeWithin(value: unknown, seen: object[], depth: number): number {
  if (typeof value === 'string') return value.length;
  if (typeof value !== 'object' || !value) return 0;
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (depth === MAX_DEPTH || seen.length === MAX_OBJECTS || seen.includes(value)) return 0;
  seen.push(value);
  try {
    if (value instanceof ArrayBuffer) return value.byteLength;
    const [sample, count] = sampleOf(value);
    let size = 0;
    for (const entry of sample) size += BYTES_OF_A_FIELD + sizeWithin(entry, seen, depth + 1);
    return sample.length > 0 ? Math.round((size * count) / sample.length) : 0;
  } catch {
    // A proxy may throw for anything.
    return 0;
  }
}

/** Some of the values in an object, and how many it has. */
function sampleOf(holder: object): [sample: unknown[], count: number] {
  const sample: unknown[] = [];
  if (Array.isArray(holder)) {
    const step = Math.ceil(holder.length / SAMPLED_ITEMS);
    for (let at = 0; at < holder.length; at += step) sample.push(storedIn(holder, at));
    return [sample, holder.length];
  }
  if (holder instanceof Map || holder instanceof Set) {
    for (const item of holder.values()) if (sample.push(item) === SAMPLED_ITEMS) break;
    return [sample, holder.size];
  }
  const { keys, count } = firstKeysOf(holder, SAMPLED_FIELDS);
  const hidden = holder instanceof Error ? HIDDEN_FIELDS : [];
  for (const key of hidden) sample.push(storedIn(holder, key));
  for (const key of keys) sample.push(storedIn(holder, key));
  return [sample, count + hidden.length];
}
