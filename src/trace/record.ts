import type { Outcome } from '../base/settings.js';
import { assemble, type ErrorWithContext } from '../error/error-with-context.js';
import { copyOptions, type WrapOptions } from '../error/options.js';
import { messageIn, optionsIn, wrapperParts } from '../error/wrap.js';
import { guarded } from '../guard/diagnostics.js';
import type { Boundary } from '../tree/frames.js';
import { recordParts } from './recorder.js';

/** Options of `record` and `recordAndWrap`. A `context` with a span is also where they record. */
export interface RecordOptions extends WrapOptions {
  /** `false` writes the span's status and attributes but no event, where an instrumentation adds one. */
  event?: boolean | undefined;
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
  const parts = wrapperParts(error, messageIn(second), options, recordAndWrap);
  recordParts(parts, { boundary: recordAndWrap, bare: false, event: options.event !== false });
  return assemble(parts);
}

/** Records any thrown value on the active span, and returns that same value, untouched. */
export function record<E>(error: E, options?: RecordOptions): E {
  recordBare(error, copyOptions(options), record);
  return error;
}

/** `record` for our own callers. `options` must be safe to read. */
export function recordBare(
  error: unknown,
  options: RecordOptions,
  boundary: Boundary,
  presumed?: Outcome,
): void {
  // Even wrapping can throw, when the error at hand is a stack overflow.
  guarded('recording an error', () => {
    const parts = wrapperParts(error, undefined, options, boundary);
    recordParts(parts, { boundary, bare: true, event: options.event !== false, presumed });
  });
}
