import { ATTR_FAILURE_HINT } from '../../../base/attribute-names.js';
import { cleanMessage } from '../../../redact/text.js';
import type { FailureCounts, FaultCounts, Stretch } from '../../analysis/counts.js';
import { isLater } from '../../analysis/counts.js';
import { addTo } from '../../collections.js';
import { counted } from '../../counted.js';
import { textAt } from '../formats/found.js';
import type { Query } from '../store.js';
import { addToStep, cellOf, noSteps } from './cells.js';
import type { FoundFailure } from './failures.js';
import { placeOf } from './places.js';
import { type FoundRequest, findValue, USER_KEYS } from './requests.js';

interface Tally {
  latest: Pick<FaultCounts, 'type' | 'message' | 'through'> & {
    readonly time: number;
    readonly traceId: string;
  };
  hint: { readonly text: string; readonly time: number } | undefined;
  firstSeen: number;
  readonly byOperation: Map<string, FailureCounts>;
  readonly byPlace: Map<string, number>;
  readonly byTime: number[];
  readonly users: Set<string>;
  requests: number;
  recovered: number;
}

const MAX_FAULTS = 10_000;
/** Of one fault, and of all. */
const MAX_NAMES = { own: 1000, all: 100_000 };
const MAX_USERS = 500_000;
const MAX_TEXT = 2048;

/** Counts failures by fingerprint, in bounded memory. It can take more at any time. */
export class FaultTally {
  readonly #tallies = new Map<string, Tally>();
  #names = 0;
  #users = 0;
  #leftOut = 0;

  constructor(
    readonly window: Stretch,
    readonly query: Pick<Query, 'watched'>,
  ) {}

  add(request: FoundRequest): void {
    const { failures, outcome } = request;
    if (failures.length === 0) return;
    const user = findValue(request, USER_KEYS, Boolean);
    for (const tally of new Set(
      failures.flatMap((failure) => this.#addFailure(failure, request) ?? []),
    )) {
      if (outcome !== 'none') tally.requests++;
      if (outcome === 'succeeded') tally.recovered++;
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
        through: latest.through,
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

  #addFailure(failure: FoundFailure, request: FoundRequest): Tally | undefined {
    const { fingerprint, count, time, attributes } = failure;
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
    const cell = cellOf(byOperation, request, isFull(byOperation), (operation) => ({
      ...operation,
      count: 0,
      fatal: 0,
      lastSeen: time,
      traceId,
    }));
    cell.count += count;
    if (failure.isFatal) cell.fatal++;
    if (isLater(time, traceId, cell.lastSeen, cell.traceId))
      Object.assign(cell, { lastSeen: time, traceId });
    const place = placeOf(attributes);
    if (place !== undefined && (byPlace.has(place) || !isFull(byPlace)))
      addTo(byPlace, place, count);
    this.#names += byOperation.size + byPlace.size - before;

    addToStep(tally.byTime, this.window, time, count);
    tally.firstSeen = Math.min(tally.firstSeen, time);
    if (isLater(time, traceId, tally.latest.time, tally.latest.traceId))
      tally.latest = latestOf(failure, traceId);
    const hint = textAt(attributes, ATTR_FAILURE_HINT);
    if (hint && time >= (tally.hint?.time ?? 0)) tally.hint = { text: bounded(hint), time };
    return tally;
  }

  /** Past the bound, there is as much room again for what must not be missed. */
  #open(failure: FoundFailure, traceId: string): Tally | undefined {
    const { fingerprint, isFatal, time } = failure;
    const { size } = this.#tallies;
    const isUrgent = (): boolean =>
      isFatal || this.query.watched.some((start) => fingerprint.startsWith(start));
    if (size >= 2 * MAX_FAULTS || (size >= MAX_FAULTS && !isUrgent())) return undefined;
    const tally: Tally = {
      latest: latestOf(failure, traceId),
      hint: undefined,
      firstSeen: time,
      byOperation: new Map(),
      byPlace: new Map(),
      byTime: noSteps(),
      users: new Set(),
      requests: 0,
      recovered: 0,
    };
    this.#tallies.set(fingerprint, tally);
    return tally;
  }
}

function latestOf({ type, message, time, origin }: FoundFailure, traceId: string): Tally['latest'] {
  return {
    type: bounded(type),
    message: bounded(message),
    through: origin?.span.service,
    time,
    traceId,
  };
}

/** A cut must not split a secret, so a long text is redacted now. */
function bounded(text: string): string {
  return text.length > MAX_TEXT ? Buffer.from(cleanMessage(text, MAX_TEXT)).toString() : text;
}
