import type { Account } from './account.js';
import type { Reserve } from './failed-traces.js';
import type { TrackedSpan } from './tracked-span.js';

/** A span with no parent in this process, and all spans beneath it. */
export class TrackedRequest {
  openSpans = 0;
  /** The failed spans that have ended, and wait for what else is recorded. */
  held: TrackedSpan[] = [];
  /** Made at the first record, since most requests have none. */
  account: Account | undefined;
  /** Made when the first unsampled span ends, under `keepFailedTraces`. */
  reserve: Reserve | undefined;

  constructor(readonly root: TrackedSpan) {}

  /** How many spans and records wait. */
  get waiting(): number {
    return this.held.length + (this.account?.unwritten.length ?? 0);
  }
}
