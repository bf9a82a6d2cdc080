import type { Boundary, Presumption } from '../base/between-copies.js';
import { assemble, type ErrorWithContext } from '../error/error-with-context.js';
import { copyOptions, type WrapOptions } from '../error/options.js';
import { messageIn, optionsIn, wrapperInit } from '../error/wrap.js';
import { guarded } from '../guard/diagnostics.js';
import { recordError } from './recorder.js';

/** Options of `record` and `recordAndWrap`. A `context` with a span is also where they record. */
export interface RecordOptions extends WrapOptions {
  /** `false` writes the span's status and attributes but no event, where an instrumentation adds one. */
  event?: boolean | undefined;
  /** `true` writes the event but leaves the span's status alone, for a retry or a fallback. */
  handled?: boolean | undefined;
}

/**
 * Records any thrown value on the active span, and returns it wrapped, reading `message: error`.
 * A failure gets one exception event, however many spans record it on its way up.
 */
export function recordAndWrap(
  error: unknown,
  message?: string,
  options?: RecordOptions,
): ErrorWithContext;
/** Records any thrown value on the active span, and returns it wrapped. */
export function recordAndWrap(error: unknown, options: RecordOptions): ErrorWithContext;
export function recordAndWrap(
  error: unknown,
  second?: string | RecordOptions,
  third?: RecordOptions,
): ErrorWithContext {
  const options = optionsIn(second, third);
  const init = wrapperInit(error, messageIn(second), options, recordAndWrap);
  recordError(init, options, { boundary: recordAndWrap, wraps: true });
  return assemble(init);
}

/**
 * Records any thrown value on the active span, and returns that same value, untouched. Its record,
 * log entry and report read `message: error`.
 */
export function record<E>(error: E, message?: string, options?: RecordOptions): E;
/** Records any thrown value on the active span, and returns that same value, untouched. */
export function record<E>(error: E, options?: RecordOptions): E;
export function record<E>(error: E, second?: string | RecordOptions, third?: RecordOptions): E {
  // `errors.map(record)` passes an index and the array.
  if (typeof second === 'string')
    recordOriginal(error, copyOptions(third), record, { words: second });
  else recordOriginal(error, copyOptions(second ?? third), record);
  return error;
}

/** `record` for our own callers. `options` must be safe to read. */
export function recordOriginal(
  error: unknown,
  options: RecordOptions,
  boundary: Boundary,
  { words, presumed }: { words?: string; presumed?: Presumption | undefined } = {},
): void {
  // Even wrapping can throw, when the error at hand is a stack overflow.
  guarded('recording an error', () => {
    const init = wrapperInit(error, words, options, boundary);
    recordError(init, options, { boundary, presumed });
  });
}
