// One fault in depth. A first reading finds what its failures have, and a second counts that among others too.

import { ATTR_BATCH_FAILED, ATTR_BATCH_TOTAL } from '../../../base/attribute-names.js';
import type { ChosenTrace, Comparison, FaultDetails, ItemCounts } from '../../analysis/counts.js';
import { isLater, operationKeyOf } from '../../analysis/counts.js';
import { sumOf } from '../../analysis/faults.js';
import { addTo, groupBy } from '../../collections.js';
import { type FoundTrace, NO_ATTRIBUTES } from '../formats/found.js';
import { FailedSample } from './failed-sample.js';
import type { FoundFailure } from './failures.js';
import { isCompared, rankOf } from './rank.js';
import { type FoundRequest, itemsIn, requestsIn } from './requests.js';
import { TraitTally } from './trait-tally.js';
import { candidatesAmong } from './traits.js';

/** How many of a fault's latest traces are named. */
export const TRACES_SHOWN = 3;

interface InTrace {
  readonly request: FoundRequest;
  readonly trace: FoundTrace;
}

/** Gathers the failures of one fingerprint, in bounded memory. The order of the traces makes no difference. */
export class InDepth {
  readonly #hasFault = ({ failures }: FoundRequest): boolean =>
    failures.some(({ fingerprint }) => fingerprint === this.fingerprint);
  readonly #sample = new FailedSample(this.#hasFault);
  #traces: { readonly traceId: string; readonly time: number }[] = [];
  #latest: (InTrace & { readonly failure: FoundFailure }) | undefined;
  #healthy: (InTrace & { readonly distance: number }) | undefined;
  #tally = new TraitTally([], new Set());

  constructor(readonly fingerprint: string) {}

  /** Takes a trace of the first reading, and those of its requests that the query takes. */
  gather(trace: FoundTrace, requests: readonly FoundRequest[]): void {
    for (const request of requests.filter(this.#hasFault)) {
      this.#sample.add(request, requests);
      for (const failure of request.failures)
        if (failure.fingerprint === this.fingerprint) this.#noteTime(failure, { request, trace });
    }
  }

  /** Begins the second reading anew, and gives what takes its traces. */
  startComparison(
    comparison: Comparison,
  ): (trace: FoundTrace, requests: readonly FoundRequest[]) => void {
    const { traits, recordedKeys, isOfItems, operations } = this.#sample.contents();
    this.#tally = new TraitTally(candidatesAmong(traits), recordedKeys);
    return (trace, requests) => {
      for (const request of requests) {
        if (
          !isCompared(comparison, request, {
            rank: rankOf(request),
            hasFault: this.#hasFault(request),
          })
        )
          continue;
        if (isHealthy(request)) this.#noteHealthy({ request, trace });
        const units = isOfItems
          ? itemsIn(request).filter((item) => operations.has(operationKeyOf(item)))
          : [request];
        for (const unit of units)
          if (this.#hasFault(unit) || isHealthy(unit)) this.#tally.add(unit, this.#hasFault(unit));
      }
    };
  }

  details(): FaultDetails {
    const [latest, healthy] = [this.#latest, this.#healthy];
    const { isOfItems, related } = this.#sample.contents();
    related.delete(this.fingerprint);
    return {
      latest: latest?.failure.attributes ?? NO_ATTRIBUTES,
      traceIds: this.#traces.map(({ traceId }) => traceId),
      traitCounts: this.#tally.counts(),
      isOfItems,
      failedTrace: latest && chosen(latest.trace, latest.failure.span.spanId),
      healthyTrace: healthy && chosen(healthy.trace, healthy.request.spans[0]?.spanId ?? ''),
      logLines: latest?.request.spans.flatMap(({ logLines }) => logLines) ?? [],
      items: latest && itemCountsOf(latest.request),
      related,
    };
  }

  #noteTime(failure: FoundFailure, found: InTrace): void {
    const [{ time }, { traceId }, latest] = [failure, found.request, this.#latest];
    if (!latest || isLater(time, traceId, latest.failure.time, latest.request.traceId))
      this.#latest = { ...found, failure };
    if (!traceId) return;
    this.#traces = [...this.#traces, { traceId, time }]
      .sort((a, b) => (isLater(a.time, a.traceId, b.time, b.traceId) ? -1 : 1))
      .filter((one, at, all) => all.findIndex((other) => other.traceId === one.traceId) === at)
      .slice(0, TRACES_SHOWN);
  }

  /** The best is of the latest failure's version, and was not refused before it did any work. */
  #noteHealthy(found: InTrace): void {
    const [{ request }, failed] = [found, this.#latest?.request];
    if (!failed || operationKeyOf(request) !== operationKeyOf(failed)) return;
    const distance =
      2 * Number(request.spans.length < failed.spans.length) +
      Number(request.version !== failed.version) +
      rankOf(request);
    if (distance < (this.#healthy?.distance ?? Infinity)) this.#healthy = { ...found, distance };
  }
}

function isHealthy({ outcome, failures }: FoundRequest): boolean {
  return outcome === 'succeeded' && failures.length === 0;
}

/** Each span has the failures that were counted on it: those of log records too, and no repeats. */
function chosen(trace: FoundTrace, spanId: string): ChosenTrace {
  const requests = requestsIn(trace);
  const recorded = requests
    .flatMap(({ failures }) => failures)
    .filter(({ attributes }) => attributes.size > 0);
  const bySpan = groupBy(recorded, ({ span }) => span);
  const spans = requests.toReversed().flatMap((request) => request.spans);
  return { spanId, spans: spans.map((span) => ({ ...span, exceptions: bySpan.get(span) ?? [] })) };
}

function itemCountsOf(request: FoundRequest): ItemCounts | undefined {
  const batches = request.spans.filter(({ attributes }) => attributes.has(ATTR_BATCH_TOTAL));
  if (batches.length === 0) return undefined;
  const sum = (key: string): number =>
    sumOf(batches, ({ attributes }) => Number(attributes.get(key)) || 0);
  const byFault = new Map<string, number>();
  for (const { failures } of itemsIn(request))
    for (const { fingerprint, count } of failures) addTo(byFault, fingerprint, count);
  return { total: sum(ATTR_BATCH_TOTAL), failed: sum(ATTR_BATCH_FAILED), byFault };
}
