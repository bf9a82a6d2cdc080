import { shared } from '../base/shared.js';
import { MAX_TIMER, requireFunction, requireOptions, wholeNumber } from '../guard/arguments.js';
import { DEFAULT_TIMEOUT } from './bounded-wait.js';
import { CrashWatch, type Exporter } from './crash-watch.js';
import { checkApiVersions } from './registered-sdk.js';

/** Options of `recordCrashes`. */
export interface CrashOptions {
  /** Exports what is left, as `() => sdk.shutdown()` does. */
  shutdown: () => unknown;
  /**
   * Exports what has been recorded so far, as `() => provider.forceFlush()` does. With it, a crash is
   * also exported where your own handler takes it and calls `process.exit`.
   */
  flush?: (() => unknown) | undefined;
  /** Milliseconds to wait for `shutdown` before the process exits. Default 5,000. */
  timeout?: number | undefined;
}

/** One watch serves all callers and loaded copies, so that a crash is reported once. */
const watching = /* @__PURE__ */ shared('crashes', () => ({
  exporters: new Set<Exporter>(),
  watch: undefined as CrashWatch | undefined,
}));

/**
 * Records an uncaught exception or unhandled rejection in the trace in which it happened. If it
 * would end the process, its report goes to stderr, `shutdown` is given time, and the process exits
 * with code 1. Where the process would live on, it is only recorded.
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
  const { shutdown, flush, timeout = DEFAULT_TIMEOUT } = options;
  requireFunction(shutdown, 'options.shutdown');
  checkApiVersions();
  const [all, exporter] = [watching(), { shutdown, flush, timeout }];
  all.exporters.add(exporter);
  all.watch ??= new CrashWatch(all.exporters);
  return () => {
    if (!all.exporters.delete(exporter) || all.exporters.size > 0) return;
    all.watch?.stop();
    all.watch = undefined;
  };
}
