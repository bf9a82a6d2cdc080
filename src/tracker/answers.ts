// The steps that the command, the page and the alerts share between a store and a view.

import type { Counts, FaultCounts, FaultDetails } from './analysis/counts.js';
import { comparisonFor, type Depth, depthOf } from './analysis/depth.js';
import { type Fault, listFaults } from './analysis/faults.js';
import type { KnownFault } from './analysis/known-faults.js';
import type { Store } from './stores/store.js';

/** A store that has counted. */
export interface Counted {
  readonly store: Store;
  readonly counts: Counts;
  readonly known: readonly KnownFault[];
  readonly faults: readonly Fault[];
  /** What the reader must know of the counts. */
  readonly notes: readonly string[];
}

/** One fault in depth. */
export interface FaultAnswer {
  readonly fault: Fault;
  readonly own: FaultCounts;
  readonly details: FaultDetails;
  readonly depth: Depth;
}

/** No fault, or more than one, has the fingerprint that was asked for. */
export class UnknownFault extends Error {}

const FINGERPRINTS_NAMED = 5;

/** Has a store count, and lists the faults. */
export async function countIn(store: Store, known: readonly KnownFault[]): Promise<Counted> {
  const counts = await store.count();
  const { faults, undecided } = listFaults(counts, known);
  const notes = [
    ...counts.coverage.notes,
    ...counts.coverage.doubts,
    ...undecided.map(undecidedNote),
  ];
  return { store, counts, known, faults, notes };
}

/**
 * The fault whose fingerprint begins so.
 *
 * @param since - The window as it was given.
 * @throws UnknownFault
 */
export async function faultIn(
  { store, counts, faults }: Counted,
  start: string,
  since: string | undefined,
): Promise<FaultAnswer> {
  const matches = faults.filter(({ fingerprint }) => fingerprint.startsWith(start));
  const fault =
    matches.length === 1 ? matches[0] : matches.find(({ fingerprint }) => fingerprint === start);
  if (!fault) throw new UnknownFault(whyNoMatch(matches, start, since, counts));
  const own = counts.faults.find(
    ({ fingerprint }) => fingerprint === fault.fingerprint,
  ) as FaultCounts;
  const details = await store.details(comparisonFor(own, fault.newIn !== null, counts));
  return { fault, own, details, depth: depthOf(own, details) };
}

function whyNoMatch(
  matches: readonly Fault[],
  start: string,
  since: string | undefined,
  { coverage }: Counts,
): string {
  const named = matches.slice(0, FINGERPRINTS_NAMED).map(({ fingerprint }) => fingerprint);
  const window = since ? `the last ${since}` : 'the input';
  const advice = since
    ? `; try ${!coverage.isWhole && coverage.doubts.length > 0 ? 'a higher --limit' : 'a longer --since'}`
    : '';
  return matches.length > 0
    ? `"${start}" is the start of ${matches.length} fingerprints, such as ${named.join(', ')}`
    : `no fault of ${window} has the fingerprint "${start}"${advice}`;
}

function undecidedNote(fingerprint: string): string {
  return `Cannot tell whether the failures of ${fingerprint} are later than the version that resolved it. Write "resolved at" with a time.`;
}
