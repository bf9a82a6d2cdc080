/**
 * Gives access to a value that every loaded copy of this library shares. It is made on first use,
 * so that importing has no side effect. A change to a value's shape needs a new `name`.
 */
export function shared<T>(name: string, create: () => T): () => T {
  let value: T | undefined;
  return () => {
    if (value === undefined) {
      const key = Symbol.for(`otel-errors.v1.${name}`);
      value = (Reflect.get(globalThis, key) as T | undefined) ?? create();
      // A frozen global refuses quietly, and this copy keeps the value to itself.
      Reflect.defineProperty(globalThis, key, { value });
    }
    return value;
  };
}

/** The key under which an `ErrorWithContext` of any loaded copy gives its state. */
export const STATE: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v1.state');
