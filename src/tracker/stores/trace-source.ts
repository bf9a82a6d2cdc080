import type { FoundSpan } from './formats/otlp.js';

/** A stretch of time, in epoch milliseconds. */
export interface Stretch {
  readonly from: number;
  readonly to: number;
}

/**
 * What is done with the traces. Failures are counted, and shares are taken from a sample. The two must
 * never be mixed: where there are too many traces, all failures are read and only some of the others.
 */
export interface TraceReader {
  /** Takes each trace of the window that has a failure, once. It may be given others too. */
  count?(spans: readonly FoundSpan[]): void;
  /** Takes traces that were chosen whether they have a failure or not. */
  sample(spans: readonly FoundSpan[]): void;
  /** Forgets the sample so far, as a better one follows. */
  resample(): void;
}

/** What a reading has covered. */
export interface Coverage {
  /** How many traces the sample has. */
  readonly traceCount: number;
  /** Whether that is all traces of the window. */
  readonly isWhole: boolean;
  /** Why failures may be missing from the count. There is no such reason if none is. */
  readonly doubts: readonly string[];
  /** What else the reader should know. */
  readonly notes: readonly string[];
}

/** Where traces come from. It can be read more than once. */
export interface TraceSource {
  readonly window: Stretch;
  read(reader: TraceReader, onProgress: (traceCount: number) => void): Promise<Coverage>;
  close(): void;
}
