// A store that can only give whole traces. `TraceStore` counts them.

import type { Coverage, Stretch } from '../analysis/counts.js';
import type { FoundTrace } from './formats/found.js';

/** What is done with the traces. Where there are too many, all failures are read and only some of the others. */
export interface TraceReader {
  /** Takes each trace of the window that has a failure, once. It may be given others too. */
  count?(trace: FoundTrace): void;
  /** Begins a sample, in place of any earlier one. Gives what takes its traces, which are chosen whether they fail or not. */
  startSample(): (trace: FoundTrace) => void;
}

/** Where traces come from. It can be read more than once. */
export interface TraceSource {
  readonly window: Stretch;
  read(reader: TraceReader, onProgress: (traceCount: number) => void): Promise<Coverage>;
  close(): void;
}
