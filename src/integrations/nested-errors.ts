// Finds the errors in what a logger is given, wherever they stand.

import { settings } from '../base/settings.js';
import { isError, isObject, read } from '../base/values.js';

/** Whether a value is a request or a response. Loggers print little of one, though it may hold an error. */
export function exchangeKeyOf(value: object): 'req' | 'res' | undefined {
  if (read(value, 'method') && read(value, 'headers') && read(value, 'socket')) return 'req';
  return typeof read(value, 'setHeader') === 'function' ? 'res' : undefined;
}

/** The first error in a value, which may be the value itself. This runs for every entry. */
export function firstErrorIn(
  value: unknown,
  depth = settings().limits.depth + 1,
): Error | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  try {
    if (Array.isArray(value)) {
      for (const item of depth > 0 ? value : []) {
        const error = typeof item === 'object' && firstErrorIn(item, depth - 1);
        if (error) return error;
      }
      return undefined;
    }
    if (value.constructor !== Object) {
      if (isError(value)) return value;
      if (isOpaque(value)) return undefined;
    }
    if (depth === 0) return undefined;
    for (const key in value) {
      const field = (value as Record<string, unknown>)[key];
      const error = typeof field === 'object' && firstErrorIn(field, depth - 1);
      if (error) return error;
    }
  } catch {
    // The logger will meet the same getter, and deal with it in its own way.
  }
  return undefined;
}

/** A value with `show(error)` in place of each error. Only the objects on the way to one are copied. */
export function withErrorsShown(
  value: unknown,
  show: (error: Error) => unknown,
  above: readonly unknown[] = [],
): unknown {
  if (isError(value)) return show(value);
  if (!isObject(value) || !firstErrorIn(value)) return value;
  if (above.includes(value)) return '[Circular]';
  if (above.length > settings().limits.depth) return '…[truncated: nested too deep]';
  const shown = (field: unknown): unknown => withErrorsShown(field, show, [...above, value]);
  if (Array.isArray(value)) return value.map(shown);
  return Object.fromEntries(Object.keys(value).map((key) => [key, shown(read(value, key))]));
}

/** Whether a logger shows something else than an object's fields. */
function isOpaque(value: object): boolean {
  const hasOwnForm = ArrayBuffer.isView(value) || typeof read(value, 'toJSON') === 'function';
  return hasOwnForm || exchangeKeyOf(value) !== undefined;
}
