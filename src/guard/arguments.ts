import { read } from '../base/values.js';
import { preview } from '../redact/snapshot.js';

/** Checks one value, and throws a `TypeError` or `RangeError` that names it. */
export type Check = (value: unknown, name: string) => void;

/** The most milliseconds that a timer can wait. */
export const MAX_TIMER = 2 ** 31 - 1;

/** Throws a `TypeError` unless `valid`. */
export function requireType(valid: boolean, name: string, wanted: string, value: unknown): void {
  if (!valid) throw new TypeError(`${name} must be ${wanted}, got ${quoted(value)}`);
}

/** A check for one of JavaScript's basic types. */
export function ofType(type: 'string' | 'boolean' | 'function'): Check {
  return (value, name) => requireType(typeof value === type, name, `a ${type}`, value);
}

/** Requires a string. */
export const requireString: Check = /* @__PURE__ */ ofType('string');

/** Requires a function. */
export const requireFunction: Check = /* @__PURE__ */ ofType('function');

/** A check for a whole number from `min` to `max`. With no `max`, `Infinity` passes. */
export function wholeNumber(min: number, max = Number.POSITIVE_INFINITY): Check {
  return (value, name) => {
    requireType(typeof value === 'number', name, 'a number', value);
    const number = value as number;
    if (Math.floor(number) === number && number >= min && number <= max) return;
    const range = Number.isFinite(max) ? `from ${min} to ${max}` : `of at least ${min}`;
    throw new RangeError(`${name} must be a whole number ${range}, got ${number}`);
  };
}

/** A check for an array of strings that are not empty, or are all among `known`. */
export function listOfNames(wanted: string, known?: readonly string[]): Check {
  const isName = (item: unknown): unknown =>
    typeof item === 'string' && (known?.includes(item) ?? item);
  return (value, name) =>
    requireType(Array.isArray(value) && value.every(isName), name, wanted, value);
}

/** A check for an object that has a certain method. */
export function withMethod(method: string, wanted: string): Check {
  return (value, name) =>
    requireType(typeof read(value, method) === 'function', name, wanted, value);
}

/** Checks an options object: every key must be known, and every defined value valid. */
export function requireOptions(
  options: unknown,
  name: string,
  checks: Record<string, Check>,
): void {
  const plain = typeof options === 'object' && options !== null && !Array.isArray(options);
  requireType(plain, name, 'an object', options);
  for (const [key, value] of Object.entries(options as object)) {
    if (!Object.hasOwn(checks, key)) {
      const known = Object.keys(checks).join(', ');
      throw new TypeError(`${name} has an unknown key ${quoted(key)}; the keys are ${known}`);
    }
    if (value !== undefined) checks[key]?.(value, `${name}.${key}`);
  }
}

function quoted(value: unknown): string {
  return typeof value === 'string' ? JSON.stringify(preview(value)) : preview(value);
}
