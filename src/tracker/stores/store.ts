// What the analysis asks of a place that has traces.

import type { Comparison, Counts, FaultDetails } from '../analysis/counts.js';
import type { KnownFault } from '../analysis/known-faults.js';

/** Which requests are counted. */
export interface Filter {
  /** With none, all. */
  readonly services: readonly string[];
  /** The attributes that a request must have. */
  readonly where: readonly (readonly [key: string, value: string])[];
  /** How far back to look. With none, as far as the store goes. */
  readonly sinceMillis: number | undefined;
}

/** Which requests are counted, and how. */
export interface Query extends Filter {
  /** An ignored fault fails no request, and no limit leaves out a resolved one. */
  readonly known: readonly KnownFault[];
  /** The start of the fingerprint whose details will be asked for, so that a store can gather them as it counts. */
  readonly fault: string | undefined;
}

/** Says how far a long reading has come. */
export type OnProgress = (doing: string, count: number, unit: string) => void;

/** Answers one query. */
export interface Store {
  count(): Promise<Counts>;
  /** The details of the query's fault, once it has been counted. */
  details(comparison: Comparison): Promise<FaultDetails>;
  close(): void;
}
