import { quietly } from './values.js';

/** Some of the own enumerable keys of an object. */
export interface FirstKeys {
  readonly keys: readonly string[];
  /** How many it has in all. For a table of numbered entries, this is only a lower bound. */
  readonly count: number;
}

/** Listing this many keys takes about a millisecond. */
const MANY = 4096;
/** No caller asks for more. */
const MAX_KEYS = 1024;

/** The engine lists all keys or none, so an object that has very many is listed only once. */
const wideObjects = /* @__PURE__ */ new WeakMap<object, FirstKeys>();

/** The first keys of an object. `Object.keys` would make a string of each index of a long list. */
export function firstKeysOf(holder: object, limit: number = MAX_KEYS): FirstKeys {
  const { keys, count } = wideObjects.get(holder) ?? quietly(() => list(holder)) ?? NO_KEYS;
  return { keys: keys.length > limit ? keys.slice(0, limit) : keys, count };
}

const NO_KEYS: FirstKeys = { keys: [], count: 0 };

function list(holder: object): FirstKeys {
  const length = Array.isArray(holder) ? holder.length : 0;
  if (length > MANY || (Object.hasOwn(holder, MANY) && Object.hasOwn(holder, MANY - 1))) {
    const indexes = Array.from({ length: MAX_KEYS }, (_, at) => `${at}`);
    return { keys: indexes.filter((at) => Object.hasOwn(holder, at)), count: length || MANY };
  }
  const keys = Object.keys(holder);
  if (keys.length <= MANY) return { keys, count: keys.length };
  const first = { keys: keys.slice(0, MAX_KEYS), count: keys.length };
  wideObjects.set(holder, first);
  return first;
}

/** What an object stores under a key. No getter is run. */
export function storedIn(holder: object, key: PropertyKey): unknown {
  return Object.getOwnPropertyDescriptor(holder, key)?.value;
}
