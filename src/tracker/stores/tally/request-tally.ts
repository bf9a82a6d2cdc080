import { ATTR_OPERATION_OUTCOME, ATTR_OPERATION_REASON } from '../../../base/attribute-names.js';
import { fingerprintOfEvent } from '../../../describe/fingerprint.js';
import type { ExpectedCounts, RequestCounts, Stretch } from '../../analysis/counts.js';
import { addTo, entryOf, groupBy } from '../../collections.js';
import { textAt } from '../formats/found.js';
import type { Query } from '../store.js';
import { addToStep, cellOf, noSteps } from './cells.js';
import { type FoundFailure, statusOf } from './failures.js';
import type { FoundRequest } from './requests.js';

const MAX_OPERATIONS = 20_000;
const MAX_FAULTS_OF_OPERATIONS = 100_000;
const MAX_REASONS = 1000;
const [NO_REASON, OTHER_REASONS] = ['(no reason given)', '(other reasons)'];

/** Counts requests by their outcome, in bounded memory. It can take more at any time. */
export class RequestTally {
  readonly #operations = new Map<string, RequestCounts>();
  readonly #expected = new Map<string, ExpectedCounts>();
  #faults = 0;

  constructor(
    readonly window: Stretch,
    readonly query: Pick<Query, 'ignored'>,
  ) {}

  add(request: FoundRequest): void {
    const { start, outcome, spans } = request;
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
    if (request.failures.length > 0) this.#addFaults(cell, request);
    this.#addExpected(request);
    if (outcome === 'none') return;
    cell.count++;
    addToStep(cell.byTime, this.window, start, 1);
    cell.first = Math.min(cell.first, start);
    cell.last = Math.max(cell.last, start);
    cell.sumOfTimes += start;
    if (outcome === 'failed') this.#addFailed(cell, request);
    if (outcome !== 'succeeded') return;
    cell.succeeded++;
    const status = spans[0]?.kind === 'serving' ? statusOf(spans[0]) : 0;
    if (status >= 400 && status < 500) cell.refused++;
  }

  counts(): RequestCounts[] {
    return [...this.#operations.values()];
  }

  expected(): ExpectedCounts[] {
    return [...this.#expected.values()];
  }

  #addFailed(cell: RequestCounts, { failures, countedElsewhere }: FoundRequest): void {
    const isIgnored = (failure: FoundFailure | undefined): boolean =>
      !!failure && this.query.ignored.some((start) => failure.fingerprint.startsWith(start));
    const heeded = [...failures, ...countedElsewhere].filter(
      (failure) => !isIgnored(failure) && !isIgnored(failure.origin),
    );
    if (heeded.length === 0) return;
    // Each failure that a cap has passed over stands for one more request.
    const count = heeded.reduce((most, failure) => Math.max(most, failure.count), 1);
    const through = heeded.every(({ origin }) => origin)
      ? heeded[0]?.origin?.span.service
      : undefined;
    cell.failed += count;
    if (through !== undefined) addTo(cell.failedThrough, through, count);
  }

  #addFaults({ byFault }: RequestCounts, { failures, outcome }: FoundRequest): void {
    // A failure that began in another service is judged with that service, and here only as a failed request.
    const own = failures.filter(({ origin }) => !origin);
    for (const [fingerprint, same] of groupBy(own, (failure) => failure.fingerprint)) {
      if (!byFault.has(fingerprint) && this.#faults++ >= MAX_FAULTS_OF_OPERATIONS) continue;
      const fault = entryOf(byFault, fingerprint, () => ({ struck: 0, recovered: 0 }));
      fault.struck += same.reduce((sum, { count }) => sum + count - 1, 1);
      if (outcome === 'succeeded') fault.recovered++;
    }
  }

  /** One error may mark each span that it passes, and only some of them have its reason. */
  #addExpected({ spans, service, start, traceId }: FoundRequest): void {
    const marked = spans.filter(
      ({ attributes }) => attributes.get(ATTR_OPERATION_OUTCOME) === 'expected',
    );
    if (marked.length === 0) return;
    const reasons = new Set(
      marked.flatMap(({ attributes }) => textAt(attributes, ATTR_OPERATION_REASON) ?? []),
    );
    for (const given of reasons.size > 0 ? reasons : [NO_REASON]) {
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
      counts.count++;
      counts.services.add(service);
      if (start > counts.lastSeen) Object.assign(counts, { reason, lastSeen: start, traceId });
    }
  }
}
