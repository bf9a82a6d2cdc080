import { STATE } from './between-copies.js';

/** The names of the language's own kinds of error. */
export const BUILT_IN_ERROR = /^(Type|Range|Syntax|Reference|Eval|URI|Aggregate)Error$/;

/** The names that a minifier gives to classes. They say nothing, and change with each build. */
const MINIFIED = /^(?:[\w$]{1,2}|(?![A-Z][a-z]{2}|[A-Z]{3})[\w$]{3})$/;

/** Reads a property of anything. A getter or proxy that throws reads as `undefined`. */
export function read(target: unknown, key: PropertyKey): unknown {
  try {
    return (target as Record<PropertyKey, unknown> | undefined)?.[key];
  } catch {
    return undefined;
  }
}

/** Reads a property that is of use only as a string that is not empty. */
export function readText(target: unknown, key: string): string | undefined {
  const value = read(target, key);
  return typeof value === 'string' && value ? value : undefined;
}

/** The list under a key, or an empty one. */
export function readList(target: unknown, key: PropertyKey): unknown[] {
  const list = read(target, key);
  return Array.isArray(list) ? list : [];
}

// Each record reads the fields below of each error. Through `read`, which serves all keys, the engine
// cannot remember where a field is.

/** An error's `name`, or nothing if that is no string. */
export function nameOf(error: unknown): string {
  try {
    const name = (error as Error | undefined)?.name;
    return typeof name === 'string' ? name : '';
  } catch {
    return '';
  }
}

/** An error's `message`, whatever it is. */
export function rawMessageOf(error: unknown): unknown {
  try {
    return (error as Error | undefined)?.message;
  } catch {
    return undefined;
  }
}

/** An error's `code`, whatever it is. */
export function rawCodeOf(error: unknown): unknown {
  try {
    return (error as { code?: unknown } | undefined)?.code;
  } catch {
    return undefined;
  }
}

/** Runs code that touches a user's value, which may throw where nothing is wrong with us. */
export function quietly<T>(run: () => T): T | undefined {
  try {
    return run();
  } catch {
    return undefined;
  }
}

/** Whether a value has an identity and can have properties. */
export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

/** Whether `await` would wait for a value. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && typeof read(value, 'then') === 'function';
}

/** Whether a value is a promise of this realm. Even `instanceof` throws for a revoked proxy. */
export function isPromise(value: unknown): value is Promise<unknown> {
  try {
    return value instanceof Promise;
  } catch {
    return false;
  }
}

/** The built-in kind of a value, such as `Date`. Unlike `instanceof`, it holds across realms. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** Whether a value is an Error of this or any other realm. */
export function isError(value: unknown): value is Error {
  try {
    if (!isObject(value)) return false;
    return value instanceof Error || /^(Error|DOMException)$/.test(tagOf(value));
  } catch {
    return false;
  }
}

/** The name of a value's class. */
export function classNameOf(value: unknown): string | undefined {
  return readText(read(value, 'constructor'), 'name');
}

/** An error's explicit `name`, else its class. A name inherited from a built-in is not explicit. */
export function typeNameOf(error: unknown): string {
  const name = nameOf(error) || 'Error';
  if (read(error, 'constructor') === Error || read(error, STATE)) return name;
  const inherited =
    name === 'Error' ||
    (BUILT_IN_ERROR.test(name) && !quietly(() => Object.hasOwn(error as object, 'name')));
  const className = inherited ? classNameOf(error) : undefined;
  // Node hides its own errors behind a class called NodeError.
  const isHidden = !className || /^(Object|NodeError|NodeAggregateError)$/.test(className);
  return isHidden || MINIFIED.test(className) ? name : className;
}

/** Sets a property as a built-in error would: not enumerable, and past a frozen prototype. */
export function defineHidden(target: object, key: PropertyKey, value: unknown): void {
  Reflect.defineProperty(target, key, { value, writable: true, configurable: true });
}
