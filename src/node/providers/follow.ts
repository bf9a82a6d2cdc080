import { isObject, read } from '../../base/values.js';

/** Stops what was begun for a value, if anything was. */
export type Stop = (() => void) | undefined;

/**
 * Calls `begin` with the object under a key, and with each that is assigned to it later, also after
 * the key has been deleted. What it began for the one before is stopped.
 *
 * @returns A function that stops this, and leaves a plain property.
 */
export function follow(
  holder: object,
  key: PropertyKey,
  begin: (value: object) => Stop,
): () => void {
  let value: unknown;
  let followed: object | undefined;
  let stopFollowed: Stop;
  const get = (): unknown => value;
  const set = (next: unknown): void => {
    value = next;
    Reflect.defineProperty(holder, key, {
      get,
      set,
      enumerable: isObject(next),
      configurable: true,
    });
    if (!isObject(next) || next === followed) return;
    stopFollowed?.();
    followed = next;
    stopFollowed = begin(next);
  };
  set(read(holder, key));
  // `delete` takes our accessor away unnoticed. The next assignment then meets this inherited one.
  const inherited = ownPrototypeOf(holder);
  Reflect.defineProperty(inherited, key, { get: () => undefined, set, configurable: true });

  return () => {
    stopFollowed?.();
    const isOursOn = (target: object): boolean =>
      Object.getOwnPropertyDescriptor(target, key)?.set === set;
    if (isOursOn(inherited)) Reflect.deleteProperty(inherited, key);
    if (!isOursOn(holder)) return;
    Reflect.deleteProperty(holder, key);
    if (value !== undefined) Reflect.set(holder, key, value);
  };
}

/** A prototype that no other object has. Node's global object comes with one. */
function ownPrototypeOf(holder: object): object {
  const prototype: object | null = Object.getPrototypeOf(holder);
  if (holder === globalThis && prototype && prototype !== Object.prototype) return prototype;
  const own = Object.create(prototype) as object;
  Reflect.setPrototypeOf(holder, own);
  return own;
}
