// What the analysis asks of a place that has traces.

import type { Counts, FaultDetails } from '../analysis/counts.js';

/** Which requests are counted, and how. */
export interface Query {
  /** With none, all. */
  readonly services: readonly string[];
  /** The attributes that a request must have. */
  readonly where: readonly (readonly [key: string, value: string])[];
  /** How far back to look. With none, as far as the store goes. */
  readonly sinceMillis: number | undefined;
  /** The starts of the fingerprints of faults that fail no request. */
  readonly ignored: readonly string[];
  /** The same of faults that no limit may leave out. */
  readonly watched: readonly string[];
  /** The start of the fingerprint whose details will be asked for, so that a store can gather them as it counts. */
  readonly fault: string | undefined;
}

/** Says how far a long reading has come. */
export type OnProgress = (doing: string, count: number, unit: string) => void;

/** Answers one query. */
export interface Store {
  count(): Promise<Counts>;
  /**
   * The details of the query's fault, once it has been counted.
   *
   * @param versions - If given, only the requests of these versions are compared.
   */
  details(versions: ReadonlySet<string | undefined> | undefined): Promise<FaultDetails>;
  close(): void;
}
