/** Values that are kept beside objects, and live no longer than they do. */
export interface SideTable<T> {
  get(key: object): T | undefined;
  /** Sets the value of a key that has none yet. */
  add(key: object, value: T): void;
}

/** A subclass of this puts its private fields on `target`. */
class Borrowed {
  constructor(target: object) {
    // biome-ignore lint/correctness/noConstructorReturn: it is the purpose of this class.
    return target;
  }
}

/**
 * A `WeakMap` in all that a program can observe. A real one keeps each short-lived error's span
 * through the young collections, which cost a seventh of a record. A private field does not.
 */
export function sideTable<T>(): SideTable<T> {
  let refused: WeakMap<object, T> | undefined;
  return class Table extends Borrowed {
    #value: T | undefined;

    static get(key: object): T | undefined {
      return #value in key ? key.#value : refused?.get(key);
    }

    static add(key: object, value: T): void {
      try {
        new Table(key).#value = value;
      } catch {
        // An engine may refuse a frozen object a private field, as V8 does under a flag.
        refused ??= new WeakMap();
        refused.set(key, value);
      }
    }
  };
}
