import { type Attributes, TraceFlags } from '@opentelemetry/api';
import { hash } from '../base/hash.js';
import type { Draft } from './draft.js';
import { FaultCap } from './fault-cap.js';
import type { ProcessorSettings } from './options.js';
import type { RequestFailure } from './request-failure.js';
import { fingerprintOfFailure } from './settle.js';
import type { TrackedRequest } from './tracked-request.js';
import type { TrackedSpan } from './tracked-span.js';

/** The unsampled spans of one request. */
export interface Reserve {
  /** Whether the request has failed, and the cap has let it through. */
  isKept: boolean;
  spans: TrackedSpan[];
  /** How many more healthy spans it may keep, and how many it has had to drop. */
  room: number;
  dropped: number;
}

/** Half of the batch processor's default queue, which they enter together. */
const HEALTHY_SPANS_OF_A_REQUEST = 1000;

/** `keepFailedTraces`: holds the unsampled spans of a request, and passes them on if it fails. */
export class FailedTraces {
  readonly #cap: FaultCap;
  readonly #maxSpans: number;
  readonly #passOn: (tracked: TrackedSpan) => void;
  /** The reserves of requests that are still running, oldest first, with their counted sizes. */
  readonly #running = new Map<Reserve, number>();
  #spans = 0;

  constructor(settings: ProcessorSettings, passOn: (tracked: TrackedSpan) => void) {
    this.#cap = new FaultCap(settings.maxTracesPerSecond);
    this.#maxSpans = settings.maxHeldSpans;
    this.#passOn = passOn;
  }

  /**
   * Decides whether a request is kept, by the failures that are about to be written.
   *
   * @returns For each failure that will be exported, the attributes of its span.
   */
  judge(request: TrackedRequest, failures: RequestFailure[]): Map<RequestFailure, Attributes> {
    const reserve = reserveOf(request);
    const faults = new Map<RequestFailure, string>();
    for (const failure of failures) {
      if (!failure.handled) faults.set(failure, fingerprintOfFailure(failure));
    }
    const distinct = new Set(faults.values());
    const unexplained = faults.size === 0 && request.held.find(failedWithoutError);
    if (unexplained)
      distinct.add(hash(`${unexplained.span.name}|${unexplained.span.attributes['error.type']}`));
    if (!reserve.isKept && [...distinct].filter((fault) => this.#cap.admit(fault)).length > 0) {
      reserve.isKept = true;
    }

    const exported = new Map<RequestFailure, Attributes>();
    for (const failure of failures) {
      const fault = faults.get(failure);
      if (reserve.isKept) {
        const count = fault && this.#cap.takePassedOver(fault);
        exported.set(failure, count ? { 'failure.passed_over': count } : {});
      } else if (fault) this.#cap.passOver(fault);
    }
    return exported;
  }

  /** Takes an unsampled span that has ended, and waits for nothing more. */
  take(tracked: TrackedSpan): void {
    const { request } = tracked;
    const reserve = reserveOf(request);
    const leadsToFailure = tracked.isRed || tracked.failure || tracked.failureBeneath;
    if (reserve.isKept && (leadsToFailure || tracked.leadsToExport)) this.#export(tracked, reserve);
    else if (reserve.room-- <= 0) drop(tracked, reserve);
    else if (reserve.isKept) this.#export(tracked, reserve);
    else {
      tracked.stage = 'reserved';
      reserve.spans.push(tracked);
    }
  }

  /** Passes on what a kept request has in reserve, and keeps the others within the bound. */
  update(request: TrackedRequest): void {
    const { reserve } = request;
    if (!reserve) return;
    if (reserve.isKept)
      for (const tracked of reserve.spans.splice(0)) this.#export(tracked, reserve);
    // A finished request keeps its spans for as long as something can still fail in it.
    this.#count(reserve, request.openSpans > 0 ? reserve.spans.length : 0);
    if (this.#spans <= this.#maxSpans) return;
    for (const oldest of this.#running.keys()) {
      if (this.#spans <= this.#maxSpans * 0.875) break;
      for (const tracked of oldest.spans.splice(0)) drop(tracked, oldest);
      this.#count(oldest, 0);
    }
  }

  /** Passes a span on, after making sure that the spans above it will follow. */
  #export(tracked: TrackedSpan, reserve: Reserve): void {
    if (tracked.stage === 'passed on') return;
    const revived = keepAncestors(tracked.parent);
    if (tracked.stage === 'dropped') reserve.dropped--;
    const draft = tracked.edit();
    markSampled(draft);
    if (!tracked.parent && reserve.dropped)
      draft.setAttribute('failure.dropped_spans', reserve.dropped);
    this.#passOn(tracked);
    if (revived) this.#export(revived, reserve);
  }

  #count(reserve: Reserve, size: number): void {
    this.#spans += size - (this.#running.get(reserve) ?? 0);
    if (size > 0) this.#running.set(reserve, size);
    else this.#running.delete(reserve);
  }

  /** Makes a short span fit for export, along with the span that it hangs from. */
  adopt(draft: Draft, parent: TrackedSpan): void {
    markSampled(draft);
    const revived = keepAncestors(parent);
    if (revived) this.#export(revived, reserveOf(parent.request));
  }
}

function reserveOf(request: TrackedRequest): Reserve {
  request.reserve ??= { isKept: false, spans: [], room: HEALTHY_SPANS_OF_A_REQUEST, dropped: 0 };
  return request.reserve;
}

/**
 * Marks `from` and the spans above it as wanted.
 *
 * @returns The first of them, if it had been dropped.
 */
function keepAncestors(from: TrackedSpan | undefined): TrackedSpan | undefined {
  for (let above = from; above && !above.leadsToExport; above = above.parent) {
    above.leadsToExport = true;
    if (above.stage === 'dropped') return above;
  }
  return undefined;
}

/** A dropped span stays within reach of the spans beneath it, in case one of those fails. */
function drop(tracked: TrackedSpan, reserve: Reserve): void {
  tracked.stage = 'dropped';
  reserve.dropped++;
}

/** Stock processors pass over a span without the flag. What was propagated stays unsampled. */
function markSampled(draft: Draft): void {
  draft.ids = { ...draft.ids, traceFlags: draft.ids.traceFlags | TraceFlags.SAMPLED };
}

/** A 500 that was answered with no throw, but not a client span that is red for a mere 404. */
function failedWithoutError(tracked: TrackedSpan): boolean {
  const { attributes } = tracked.span;
  const status = Number(attributes['http.response.status_code'] ?? attributes['http.status_code']);
  const isExplained =
    tracked.failure ||
    tracked.failureBeneath ||
    tracked.excuse ||
    tracked.request.account?.saying(tracked.span.status.message);
  return tracked.isRed && !tracked.isSampled && !isExplained && !(status >= 400 && status < 500);
}
