// Finds the errors in what a logger is given, wherever they stand.

import { settings } from '../base/settings.js';
import { isError, isObject, read } from '../base/values.js';

/** Whether a value is a request or a response. Loggers print little of one, though it may hold an error. */
export function exchangeKeyOf(value: object): 'req' | 'res' | undefined {
  if (read(value, 'method') && read(value, 'headers') && read(value, 'socket')) return 'req';
  return typeof read(value, 'setHeader') === 'function' ? 'res' : undefined;
}

/** A search keeps notes only past so many objects. Most entries have fewer, and notes cost more than they do. */
const FEW_OBJECTS = 32;

/** The first error in a value, which may be the value itself. This runs for every entry. */
export function firstErrorIn(value: unknown): Error | undefined {
  return new ErrorSearch().in(value, settings().limits.depth + 1);
}

/** A value with `show(error)` in place of each error. Only the objects on the way to one are copied. */
export function withErrorsShown(value: unknown, show: (error: Error) => unknown): unknown {
  const { depth } = settings().limits;
  const search = new ErrorSearch();
  const copies = new Map<object, unknown>();
  const copyOf = (field: unknown, above: readonly unknown[]): unknown => {
    if (isError(field)) return show(field);
    if (!isObject(field) || !search.in(field, depth + 1)) return field;
    if (above.includes(field)) return '[Circular]';
    if (above.length > depth) return '…[truncated: nested too deep]';
    if (!copies.has(field)) {
      const shown = (inner: unknown): unknown => copyOf(inner, [...above, field]);
      const entries = (): [string, unknown][] =>
        Object.keys(field).map((key) => [key, shown(read(field, key))]);
      copies.set(field, Array.isArray(field) ? field.map(shown) : Object.fromEntries(entries()));
    }
    return copies.get(field);
  };
  return copyOf(value, []);
}

/** Finds errors in time linear in the number of objects, also where many of them share one. */
class ErrorSearch {
  #visits = 0;
  /** What has been found in each object so far, and how deep it was searched. */
  #notes: Map<object, { readonly depth: number; error: Error | undefined }> | undefined;

  in(value: unknown, depth: number): Error | undefined {
    if (typeof value !== 'object' || value === null) return undefined;
    if (++this.#visits <= FEW_OBJECTS) return this.#inObject(value, depth);
    this.#notes ??= new Map();
    const earlier = this.#notes.get(value);
    if (earlier && (earlier.error || earlier.depth >= depth)) return earlier.error;
    const note = { depth, error: undefined as Error | undefined };
    this.#notes.set(value, note);
    note.error = this.#inObject(value, depth);
    return note.error;
  }

  #inObject(value: object, depth: number): Error | undefined {
    try {
      if (Array.isArray(value)) return depth > 0 ? this.#inItems(value, depth - 1) : undefined;
      if (value.constructor !== Object) {
        if (isError(value)) return value;
        if (isOpaque(value)) return undefined;
      }
      if (depth === 0) return undefined;
      for (const key in value) {
        const error = this.in((value as Record<string, unknown>)[key], depth - 1);
        if (error) return error;
      }
    } catch {
      // The logger will meet the same getter, and deal with it in its own way.
    }
    return undefined;
  }

  #inItems(items: readonly unknown[], depth: number): Error | undefined {
    for (const item of items) {
      const error = this.in(item, depth);
      if (error) return error;
    }
    return undefined;
  }
}

/** Whether a logger shows something else than an object's fields. */
function isOpaque(value: object): boolean {
  const hasOwnForm = ArrayBuffer.isView(value) || typeof read(value, 'toJSON') === 'function';
  return hasOwnForm || exchangeKeyOf(value) !== undefined;
}
