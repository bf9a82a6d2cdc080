import type { ErrorWithContext } from '../error/error-with-context.js';
import type { GroupOptions } from './runner.js';

/** How many items of a batch have ended, and how. */
export interface BatchProgress {
  /** Items that have ended. Those never pulled from the input are not counted. */
  total: number;
  /** Items that gave a result. */
  succeeded: number;
  /** Items that threw, rejected, returned an Error or timed out. */
  failed: number;
  /** Items that were stopped, or whose error counts as a cancellation. */
  cancelled: number;
}

/** One failed item. */
export interface BatchFailure<T> {
  /** The item's place in the input, from 0. */
  index: number;
  /** The item as the input gave it. */
  item: T;
  /** What it threw, wrapped. */
  error: ErrorWithContext;
}

/** The failures of a batch that share a fingerprint. */
export interface FailureGroup {
  /** Their fingerprint, or `other` for all past the first 1,000 groups. */
  fingerprint: string;
  /** How many there were, kept or not. */
  count: number;
  /** The first of them. */
  example: ErrorWithContext;
}

/** What a batch resolves to. */
export interface BatchResult<T, R> extends BatchProgress {
  /** The results by input index, `undefined` where there is none. Empty with `keepResults: false`. */
  results: (R | undefined)[];
  /** The first `maxFailures` items to fail, in input order. */
  failures: BatchFailure<T>[];
  /** All failures by fingerprint, largest group first. */
  groups: FailureGroup[];
  /** `undefined` only if the whole input was read and every item succeeded. */
  error: Error | undefined;
}

/** Options of `batch`. */
export interface BatchOptions<T> extends GroupOptions {
  /** Milliseconds an item may take. After that it is signalled, counted as failed and left behind. */
  timeout?: number | undefined;
  /** The name of an item's span. Default: the batch's name and ` item`. */
  spanName?: ((item: T) => string) | undefined;
  /** Attributes of an item's span, flattened and redacted as properties are. */
  attributes?: ((item: T) => object) | undefined;
  /** Called after each item. */
  onProgress?: ((progress: BatchProgress) => void) | undefined;
  /** Whether to keep the results. Default `true`. */
  keepResults?: boolean | undefined;
  /** How many failures to keep. All are counted and grouped. Default 1,000. */
  maxFailures?: number | undefined;
  /** Which items get a span. Default `'all'`. */
  spans?: 'all' | 'failures' | undefined;
  /** Waits for the span exporter, as `() => provider.forceFlush()` does, so that none is dropped. */
  flush?: (() => unknown) | undefined;
}
