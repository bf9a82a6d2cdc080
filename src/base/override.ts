/** Any method. */
export type Method = (this: unknown, ...args: never[]) => unknown;

/**
 * Puts a method of our own on one object, and gives a function that takes it off again. If someone has
 * wrapped ours by then, it stays, and only calls the original.
 */
export function override<M extends Method>(
  target: object,
  key: PropertyKey,
  around: (original: M) => M,
): () => void {
  const original = Reflect.get(target, key) as M;
  const earlier = Object.getOwnPropertyDescriptor(target, key);
  let current = around(original);
  // Only a method has no `prototype`, and refuses `new`.
  const { method } = {
    method(this: unknown, ...args: never[]): unknown {
      return current?.apply(this, args);
    },
  };
  function plain(this: unknown, ...args: never[]): unknown {
    return current?.apply(this, args);
  }
  const ours = withFieldsOf(original, original?.prototype ? plain : method);
  const enumerable = earlier?.enumerable ?? false;
  Reflect.defineProperty(target, key, {
    value: ours,
    writable: true,
    configurable: true,
    enumerable,
  });
  return () => {
    current = original;
    if (Reflect.get(target, key) !== ours) return;
    if (earlier) Reflect.defineProperty(target, key, earlier);
    else Reflect.deleteProperty(target, key);
  };
}

/** Gives a wrapper the name, the length and the other fields of the function that it stands for. */
export function withFieldsOf<M extends Method>(original: unknown, wrapper: M): M {
  if (typeof original !== 'function') return wrapper;
  const fields = Object.getOwnPropertyDescriptors(original);
  for (const key of ['prototype', 'caller', 'arguments']) Reflect.deleteProperty(fields, key);
  return Object.defineProperties(wrapper, fields);
}

/** One function that undoes several things. */
export function allOf(undos: readonly ((() => void) | undefined)[]): () => void {
  return () => {
    for (const undo of undos) undo?.();
  };
}

/** Whether a method of an object is that of its base class, and not a subclass's or its own. */
export function isOfBaseClass(target: object, key: PropertyKey): boolean {
  let base = target;
  for (let above = base; above && above !== Object.prototype; above = Object.getPrototypeOf(above))
    base = above;
  return base !== target && Reflect.get(base, key) === Reflect.get(target, key);
}
