// What a server asks of a place that has traces, again and again.

import type { Counts, RequestCounts } from '../../analysis/counts.js';
import type { Query, Store } from '../store.js';

/** What has come since the last look. */
export interface Changes {
  /** The faults of the traces that have come or grown. A failure may have been given before. */
  readonly counts: Counts;
  /** All requests of each minute that may have changed, by the minute's number since the epoch. */
  readonly minutes: ReadonlyMap<number, readonly RequestCounts[]>;
}

/** A store that follows its traces as they come. */
export interface LiveStore {
  /** Reads what is new. */
  poll(): Promise<void>;
  /** Answers a query with what has been read. */
  open(query: Query): Promise<Store>;
  /** @param from - Minutes before this time are not counted. */
  changes(query: Query, from: number): Promise<Changes>;
  close(): void;
}
