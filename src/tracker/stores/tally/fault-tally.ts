import type { FailureCounts, FaultCounts, Stretch } from '../../analysis/counts.js';
import { isLater } from '../../analysis/counts.js';
import { isResolved, lineFor } from '../../analysis/known-faults.js';
import { addTo } from '../../collections.js';
import { counted } from '../../counted.js';
import type { Query } from '../store.js';
import { addToStep, cellOf, noSteps } from './cells.js';
import type { FailureSummary, RequestSummary } from './summaries.js';

interface Tally {
  latest: Pick<FailureSummary, 'type' | 'message' | 'time'> & { readonly traceId: string };
  hint: { readonly text: string; readonly time: number } | undefined;
  firstSeen: number;
  readonly byOperation: Map<string, FailureCounts>;
  readonly byPlace: Map<string, number>;
  readonly byTime: number[];
  readonly requestsByTime: number[];
  readonly users: Set<string>;
  requests: number;
  recovered: number;
}

const MAX_FAULTS = 10_000;
/** Of one fault, and of all. */
const MAX_NAMES = { own: 1000, all: 100_000 };
const MAX_USERS = 500_000;

/** Counts failures by fingerprint, in bounded memory. It can take more at any time. */
export class FaultTally {
  readonly #tallies = new Map<string, Tally>();
  #names = 0;
  #users = 0;
  #leftOut = 0;

  constructor(
    readonly window: Stretch,
    readonly query: Pick<Query, 'known' | 'fault'>,
  ) {}

  /** @param weight - How many requests it stands for. With 0, only its user counts. */
  add(request: RequestSummary, weight = 1): void {
    const { failures, outcome, user, start } = request;
    if (failures.length === 0) return;
    for (const tally of new Set(
      failures.flatMap((failure) => this.#addFailure(failure, request, weight) ?? []),
    )) {
      if (outcome !== 'none') {
        tally.requests += weight;
        addToStep(tally.requestsByTime, this.window, start, weight);
      }
      if (outcome === 'succeeded') tally.recovered += weight;
      if (!user || tally.users.has(user) || this.#users === MAX_USERS) continue;
      tally.users.add(user);
      this.#users++;
    }
  }

  counts(): FaultCounts[] {
    return [...this.#tallies].map(
      ([fingerprint, { latest, hint, byOperation, users, ...tally }]) => ({
        ...tally,
        fingerprint,
        type: latest.type,
        message: latest.message,
        hint: hint?.text,
        byOperation: [...byOperation.values()],
        users: users.size,
      }),
    );
  }

  /** What a bound has left out. */
  doubts(): string[] {
    return [
      this.#leftOut > 0 &&
        `Only the first ${counted(MAX_FAULTS, 'fault')} are told apart: ${counted(this.#leftOut, 'failure')} of others were left out.`,
      this.#users === MAX_USERS &&
        `Only the first ${counted(MAX_USERS, 'user')} of all faults were counted.`,
    ].filter((doubt) => doubt !== false);
  }

  #addFailure(failure: FailureSummary, request: RequestSummary, weight: number): Tally | undefined {
    const { fingerprint, time, place, hint } = failure;
    const count = failure.count * weight;
    const through = failure.origin?.service;
    const { traceId } = request;
    const tally = this.#tallies.get(fingerprint) ?? this.#open(failure, traceId);
    if (!tally) {
      this.#leftOut += count;
      return undefined;
    }
    const { byOperation, byPlace } = tally;
    const isFull = ({ size }: ReadonlyMap<string, unknown>): boolean =>
      size >= MAX_NAMES.own || (size > 0 && this.#names >= MAX_NAMES.all);
    const before = byOperation.size + byPlace.size;
    const cell = cellOf(
      byOperation,
      request,
      isFull(byOperation),
      (operation) => ({
        ...operation,
        through,
        count: 0,
        fatal: 0,
        lastFatal: 0,
        lastSeen: time,
        traceId,
      }),
      through,
    );
    cell.count += count;
    if (failure.isFatal) {
      cell.fatal += weight;
      cell.lastFatal = Math.max(cell.lastFatal, time);
    }
    if (isLater(time, traceId, cell.lastSeen, cell.traceId))
      Object.assign(cell, { lastSeen: time, traceId });
    if (place !== undefined && (byPlace.has(place) || !isFull(byPlace)))
      addTo(byPlace, place, count);
    this.#names += byOperation.size + byPlace.size - before;

    addToStep(tally.byTime, this.window, time, count);
    tally.firstSeen = Math.min(tally.firstSeen, time);
    if (isLater(time, traceId, tally.latest.time, tally.latest.traceId))
      tally.latest = latestOf(failure, traceId);
    if (hint && time >= (tally.hint?.time ?? 0)) tally.hint = { text: hint, time };
    return tally;
  }

  /** Past the bound, there is as much room again for what must not be missed. */
  #open(failure: FailureSummary, traceId: string): Tally | undefined {
    const { fingerprint, isFatal, time } = failure;
    const { size } = this.#tallies;
    const { known, fault } = this.query;
    const isUrgent = (): boolean =>
      isFatal ||
      (!!fault && fingerprint.startsWith(fault)) ||
      isResolved(lineFor(fingerprint, known));
    if (size >= 2 * MAX_FAULTS || (size >= MAX_FAULTS && !isUrgent())) return undefined;
    const tally: Tally = {
      latest: latestOf(failure, traceId),
      hint: undefined,
      firstSeen: time,
      byOperation: new Map(),
      byPlace: new Map(),
      byTime: noSteps(),
      requestsByTime: noSteps(),
      users: new Set(),
      requests: 0,
      recovered: 0,
    };
    this.#tallies.set(fingerprint, tally);
    return tally;
  }
}

function latestOf({ type, message, time }: FailureSummary, traceId: string): Tally['latest'] {
  return { type, message, time, traceId };
}
