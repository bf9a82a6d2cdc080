// Finds the errors in what a logger is given, wherever they stand.

import { settings } from '../base/settings.js';
import { isError, isObject, read } from '../base/values.js';

/** Whether a value is a request or a response. Loggers print little of one, though it may hold an error. */
export function exchangeKeyOf(value: object): 'req' | 'res' | undefined {
  if (read(value, 'method') && read(value, 'headers') && read(value, 'socket')) return 'req';
  return typeof read(value, 'setHeader') === 'function' ? 'res' : undefined;
}

/** What has been found in each object so far, and how deep it was searched. */
type Searched = Map<object, { readonly depth: number; error: Error | undefined }>;

/** The first error in a value, which may be the value itself. This runs for every entry. */
export function firstErrorIn(value: unknown): Error | undefined {
  return search(value, settings().limits.depth + 1, undefined);
}

/** A value with `show(error)` in place of each error. Only the objects on the way to one are copied. */
export function withErrorsShown(value: unknown, show: (error: Error) => unknown): unknown {
  const { depth } = settings().limits;
  const searched: Searched = new Map();
  const copies = new Map<object, unknown>();
  const copyOf = (field: unknown, above: readonly unknown[]): unknown => {
    if (isError(field)) return show(field);
    if (!isObject(field) || !search(field, depth + 1, searched)) return field;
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

/** @param known - Left out until an object within an object is met, as most entries are flat. */
function search(value: unknown, depth: number, known: Searched | undefined): Error | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const earlier = known?.get(value);
  if (earlier && (earlier.error || earlier.depth >= depth)) return earlier.error;
  const result = { depth, error: undefined as Error | undefined };
  let searched = known?.set(value, result);
  try {
    if (value.constructor !== Object && !Array.isArray(value)) {
      if (isError(value)) result.error = value;
      if (result.error || isOpaque(value)) return result.error;
    }
    for (const field of depth > 0 ? fieldsOf(value) : []) {
      if (typeof field !== 'object' || field === null) continue;
      searched ??= new Map([[value, result]]);
      result.error = search(field, depth - 1, searched);
      if (result.error) break;
    }
  } catch {
    // The logger will meet the same getter, and deal with it in its own way.
  }
  return result.error;
}

function fieldsOf(value: object): unknown[] {
  return Array.isArray(value) ? value : Object.values(value);
}

/** Whether a logger shows something else than an object's fields. */
function isOpaque(value: object): boolean {
  const hasOwnForm = ArrayBuffer.isView(value) || typeof read(value, 'toJSON') === 'function';
  return hasOwnForm || exchangeKeyOf(value) !== undefined;
}
