import { MAX_TIMER, requireFunction, requireOptions, wholeNumber } from '../guard/arguments.js';
import { workingCopy } from './working-copy.js';

/** Options of `recordCrashes`. */
export interface CrashOptions {
  /**
   * Exports what is left, as `() => sdk.shutdown()` does. It is called only if the registered provider has
   * an exporter that is not one of the SDK's for OTLP, or none that can be found.
   */
  shutdown: () => unknown;
  /**
   * Exports what has been recorded so far, as `() => provider.forceFlush()` does. With it, such an
   * exporter also gets a crash where your own handler takes it and calls `process.exit`.
   */
  flush?: (() => unknown) | undefined;
  /** Milliseconds that the last export may take. Default 5,000. */
  timeout?: number | undefined;
}

/**
 * Records an uncaught exception or unhandled rejection in the trace in which it happened. If it
 * would end the process, its report goes to stderr, and all that is unsent is exported before the
 * process exits with code 1. Where the process would live on, it is only recorded.
 *
 * @returns A function that undoes this.
 * @throws TypeError or RangeError for an invalid option.
 */
export function recordCrashes(options: CrashOptions): () => void {
  requireOptions(options, 'options', {
    shutdown: requireFunction,
    flush: requireFunction,
    timeout: wholeNumber(0, MAX_TIMER),
  });
  requireFunction(options.shutdown, 'options.shutdown');
  return workingCopy().recordCrashes({ ...options });
}
