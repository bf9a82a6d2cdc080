import { fingerprintOfEvent } from '../../../describe/fingerprint.js';
import type { ExpectedCounts, RequestCounts, Stretch } from '../../analysis/counts.js';
import { isIgnored } from '../../analysis/known-faults.js';
import { addTo, entryOf, groupBy } from '../../collections.js';
import type { Query } from '../store.js';
import { addToStep, cellOf, noSteps } from './cells.js';
import type { RequestSummary } from './summaries.js';

const MAX_OPERATIONS = 20_000;
const MAX_FAULTS_OF_OPERATIONS = 100_000;
const MAX_REASONS = 1000;
const OTHER_REASONS = '(other reasons)';

/** Counts requests by their outcome, in bounded memory. It can take more at any time. */
export class RequestTally {
  readonly #operations = new Map<string, RequestCounts>();
  readonly #expected = new Map<string, ExpectedCounts>();
  #faults = 0;

  constructor(
    readonly window: Stretch,
    readonly query: Pick<Query, 'known'>,
  ) {}

  /** @param weight - How many requests it stands for. */
  add(request: RequestSummary, weight = 1): void {
    const { start, outcome } = request;
    const cell = cellOf(
      this.#operations,
      request,
      this.#operations.size >= MAX_OPERATIONS,
      (operation) => ({
        ...operation,
        count: 0,
        succeeded: 0,
        refused: 0,
        failed: 0,
        failedThrough: new Map(),
        byFault: new Map(),
        byTime: noSteps(),
        first: start,
        last: start,
        sumOfTimes: 0,
      }),
    );
    if (request.failures.length > 0) this.#addFaults(cell, request, weight);
    this.#addExpected(request, weight);
    if (outcome === 'none') return;
    cell.count += weight;
    addToStep(cell.byTime, this.window, start, weight);
    cell.first = Math.min(cell.first, start);
    cell.last = Math.max(cell.last, start);
    cell.sumOfTimes += start * weight;
    if (outcome === 'failed') this.#addFailed(cell, request, weight);
    if (outcome !== 'succeeded') return;
    cell.succeeded += weight;
    if (request.isRefused) cell.refused += weight;
  }

  counts(): RequestCounts[] {
    return [...this.#operations.values()];
  }

  expected(): ExpectedCounts[] {
    return [...this.#expected.values()];
  }

  #addFailed(
    cell: RequestCounts,
    { failures, countedElsewhere }: RequestSummary,
    weight: number,
  ): void {
    const { known } = this.query;
    const heeded = [...failures, ...countedElsewhere].filter(
      ({ fingerprint, origin }) =>
        !isIgnored(fingerprint, known) && !(origin && isIgnored(origin.fingerprint, known)),
    );
    if (heeded.length === 0) return;
    // Each failure that a cap has passed over stands for one more request.
    const count = weight * heeded.reduce((most, failure) => Math.max(most, failure.count), 1);
    const through = heeded.every(({ origin }) => origin) ? heeded[0]?.origin?.service : undefined;
    cell.failed += count;
    if (through !== undefined) addTo(cell.failedThrough, through, count);
  }

  #addFaults(
    { byFault }: RequestCounts,
    { failures, outcome }: RequestSummary,
    weight: number,
  ): void {
    // A failure that began in another service is judged with that service, and here only as a failed request.
    const own = failures.filter(({ origin }) => !origin);
    for (const [fingerprint, same] of groupBy(own, (failure) => failure.fingerprint)) {
      if (!byFault.has(fingerprint) && this.#faults++ >= MAX_FAULTS_OF_OPERATIONS) continue;
      const fault = entryOf(byFault, fingerprint, () => ({ struck: 0, recovered: 0 }));
      fault.struck += weight * same.reduce((sum, { count }) => sum + count - 1, 1);
      if (outcome === 'succeeded') fault.recovered += weight;
    }
  }

  #addExpected({ expected, service, start, traceId }: RequestSummary, weight: number): void {
    for (const given of expected) {
      const key = fingerprintOfEvent('', given);
      const hasRoom = this.#expected.has(key) || this.#expected.size < MAX_REASONS;
      const reason = hasRoom ? given : OTHER_REASONS;
      const counts = entryOf(this.#expected, hasRoom ? key : '', () => ({
        reason,
        count: 0,
        lastSeen: start,
        traceId,
        services: new Set<string>(),
      }));
      counts.count += weight;
      counts.services.add(service);
      if (start > counts.lastSeen) Object.assign(counts, { reason, lastSeen: start, traceId });
    }
  }
}
