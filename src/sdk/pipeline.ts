import type { Context } from '@opentelemetry/api';
import { ROOT_CONTEXT, SpanKind, trace } from '../base/api.js';
import { ATTR_FAILURE_PASSED_OVER } from '../base/attribute-names.js';
import type { Call, Failure, FailureLayer, NonFailure } from '../failure/failure.js';
import { knownSpans, parentOf } from '../failure/lineage.js';
import { isWaiting, recordsOf } from '../failure/records.js';
import { guarded, warnThrown } from '../guard/diagnostics.js';
import { fittedTo } from '../trace/span-limits.js';
import { endUnfinished, showLayers } from '../trace/write.js';
import { Downstream } from './exporting/downstream.js';
import type { ProcessorSettings } from './options.js';
import { FailedTraces } from './sampling/failed-traces.js';
import { hrTimeOf, type SdkSpan } from './spans/sdk-types.js';
import { SpanCopy } from './spans/span-copy.js';
import {
  dismissFailures,
  reconsiderCancellation,
  showNonFailure,
} from './tracking/non-failures.js';
import { OpenSpans } from './tracking/open-spans.js';
import { recordException } from './tracking/record-exception.js';
import { type Request, TrackedSpan, type Tracker } from './tracking/tracked-span.js';
import { WaitingRoom } from './waiting/waiting-room.js';
import { FailureEvent } from './writing/failure-event.js';
import { Gains } from './writing/gains.js';
import { failureOf, summarize } from './writing/summary.js';

/** When a request ends, these leave together, so they must fit a queue that we cannot see. */
const MAX_WAITING_OF_A_REQUEST = 1024;
const NON_FAILURES_KEPT = 8;

/** The way of a span through the processor: a healthy one goes on at once, and a failed one waits. */
export class Pipeline implements Tracker {
  readonly downstream = new Downstream();
  readonly #settings: ProcessorSettings;
  readonly #waiting: WaitingRoom<Failure | TrackedSpan, Request>;
  readonly #open = new OpenSpans();
  #failedTraces: FailedTraces | undefined;
  #crash: { readonly failure: Failure; readonly traceId: string } | undefined;

  constructor(settings: ProcessorSettings) {
    this.#settings = settings;
    const { maxWait: millis, maxHeldSpans: items } = settings;
    this.#waiting = new WaitingRoom(
      { millis, items, itemsOfAGroup: MAX_WAITING_OF_A_REQUEST },
      (item, request) => this.#endWait([item], request),
      () => void this.release(),
    );
    this.keepFailedTracesIf(settings);
  }

  get hasWaiting(): boolean {
    return !this.#waiting.isEmpty;
  }

  get hasOpenSpans(): boolean {
    return !this.#open.isEmpty;
  }

  /** Turns `keepFailedTraces` on, if these settings ask for it. */
  keepFailedTracesIf(settings: ProcessorSettings): void {
    if (!settings.keepFailedTraces) return;
    this.#failedTraces ??= new FailedTraces(settings, (tracked) => this.#passOn(tracked, true));
  }

  /** Without us such a span would not be recorded, so the others hear of it only if it is kept. */
  isOnTrial(tracked: TrackedSpan): boolean {
    return this.#failedTraces !== undefined && !tracked.isSampled;
  }

  onStart(span: SdkSpan, parentContext: Context): void {
    const tracked = this.#track(span, parentContext);
    if (tracked && this.isOnTrial(tracked)) tracked.parentContext = parentContext;
    else this.downstream.onStart(span, parentContext);
  }

  onEnding(span: SdkSpan): void {
    if (!this.downstream.noteEnding()) return;
    const tracked = TrackedSpan.of(span) ?? this.#track(span, ROOT_CONTEXT);
    if (tracked)
      this.downstream.onEnding(tracked, !this.#mustWait(tracked) && !this.isOnTrial(tracked));
  }

  onEnd(span: SdkSpan): void {
    // A span may have started before this processor was added.
    const tracked = TrackedSpan.of(span) ?? this.#track(span, ROOT_CONTEXT);
    if (!tracked?.isOpen) return;
    const { request } = tracked;
    this.#open.delete(tracked);
    tracked.end();
    const mustWait = this.#mustWait(tracked);
    if (mustWait) this.#wait(tracked, request);
    else this.#leave(tracked, false);
    // A client span ends before the application catches its error, even after a hang-up.
    const isStillClimbing =
      mustWait && span.kind === SpanKind.CLIENT && tracked.failure && tracked.parent;
    if (request.openSpans === 0 && request.hasWaited && !isStillClimbing) this.#endRequest(request);
  }

  onFailures(
    tracked: TrackedSpan,
    failures: readonly Failure[],
    call: Call,
    late: readonly FailureLayer[],
  ): void {
    const [first] = failures;
    if (first && call.presumed === 'crash')
      this.#crash = { failure: first, traceId: tracked.span.spanContext().traceId };
    for (const failure of failures) {
      const { original } = failure;
      const records = recordsOf(failure);
      // A repetition has no event to wait for.
      if (failure === original && isWaiting(failure) && records.startClock())
        this.#wait(failure, tracked.request);
      else if (original.summary && !records.isHandled) tracked.pointAt(original);
    }
    const written = late.length > 0 && failures.find(({ original }) => original.summary?.spanId);
    if (written) this.#showLate(tracked, late, written, call);
  }

  onNonFailure({ request }: TrackedSpan, nonFailure: NonFailure): void {
    if (request.hasWaited) dismissFailures(nonFailure);
    if (!this.#waiting.has(request)) return;
    request.nonFailures = [...(request.nonFailures ?? []), nonFailure].slice(-NON_FAILURES_KEPT);
  }

  waitingFailuresOf(request: Request): Failure[] {
    return this.#waiting.itemsOf(request).filter(isFailure);
  }

  /**
   * Writes every failure, and passes on every span that waits, a crash first.
   *
   * @param endsOpenSpans - Whether the open spans are ended as `unfinished`, and passed on too.
   * @returns A promise only if they have to go in parts.
   */
  release(endsOpenSpans = false): Promise<unknown> | undefined {
    const releaseAll = (): void => {
      for (const tracked of endsOpenSpans ? this.#open.newestFirst() : []) {
        endUnfinished(tracked.span);
        this.#open.delete(tracked);
      }
      for (const request of this.#waiting.groups()) this.#endRequest(request);
    };
    const { failure, traceId } = this.#crash ?? {};
    const urgency = (span: SdkSpan): number => {
      const ids = span.spanContext();
      return ids.traceId !== traceId ? 0 : ids.spanId === failure?.originId ? 2 : 1;
    };
    this.#crash = undefined;
    return this.downstream.drain(() => guarded('releasing spans', releaseAll), failure && urgency);
  }

  #track(span: SdkSpan, parentContext: Context): TrackedSpan | undefined {
    try {
      const tracked = new TrackedSpan(
        span,
        this,
        this.#parentOf(span, parentContext),
        parentContext,
      );
      this.#open.add(tracked);
      span.recordException = recordException.bind(tracked);
      return tracked;
    } catch (thrown) {
      warnThrown('watching a span', thrown);
      return undefined;
    }
  }

  #parentOf(span: SdkSpan, parentContext: Context): TrackedSpan | undefined {
    const direct = TrackedSpan.of(trace.getSpan(parentContext));
    if (direct) return direct.tracker === this ? direct : undefined;
    const parentId = parentOf(span)?.spanId;
    if (!parentId) return undefined;
    // The parent was given by its ids alone, or the sampler did not record it.
    const above = knownSpans(parentContext).map(TrackedSpan.of);
    return this.#open.withId(parentId) ?? above.find((tracked) => tracked?.tracker === this);
  }

  #mustWait(tracked: TrackedSpan): boolean {
    if (tracked.isRed || tracked.failures.length > 0) return true;
    const mayGetEvent =
      tracked.leadsToFailure && tracked.isEntry && this.#settings.eventOn === 'entry';
    return mayGetEvent || tracked.nonFailure?.call.by === 'instrumentation';
  }

  #wait(item: Failure | TrackedSpan, request: Request): void {
    request.hasWaited = true;
    this.#waiting.add(item, request);
  }

  #endRequest(request: Request): void {
    // This may record a failure, which then waits with the others.
    for (const item of this.#waiting.itemsOf(request))
      if (!isFailure(item) && item.nonFailure)
        guarded('recording an error', () => reconsiderCancellation(item));
    this.#endWait(this.#waiting.take(request), request);
  }

  /** The failures come first, so that each span can point at its event. */
  #endWait(items: readonly (Failure | TrackedSpan)[], request: Request): void {
    const named = items.map((item) => (isFailure(item) ? undefined : failureOf(item)));
    for (const item of items) if (isFailure(item)) this.#write(item);
    items.forEach((item, at) => {
      if (!isFailure(item)) this.#leave(item, true, named[at]);
    });
    if (!this.#waiting.has(request)) request.nonFailures = undefined;
  }

  #write(failure: Failure): void {
    if (!isWaiting(failure)) return;
    const records = recordsOf(failure);
    const { isHandled } = records;
    try {
      const event = new FailureEvent(failure);
      const { origin, call } = event;
      const trial = origin.isSampled ? undefined : this.#failedTraces;
      // A handled failure stays in the reserve, in case its request fails later.
      const passedOver = trial && !isHandled ? trial.admit(origin, event.fingerprint()) : 0;
      const isKept = trial && passedOver !== undefined;
      // The event of a record-only span would never be exported.
      const sampled = origin.closest(({ isSampled }) => isSampled);
      const staysAtOrigin = isKept && !(isHandled && sampled);
      const home = staysAtOrigin ? origin : (sampled ?? (trial ? undefined : origin));
      const entry = this.#settings.eventOn === 'entry' ? home?.entry : undefined;
      const movesToEntry = entry?.isHeld && entry.isSampled === home?.isSampled;
      const carrier = movesToEntry ? entry : home && this.#carrierAt(home, call);
      const isWanted = !!carrier && !!isKept && !isHandled;

      failure.close(event.write(carrier, this.#settings.fingerprintKeys, isWanted));
      if (passedOver) carrier?.edit().setAttribute(ATTR_FAILURE_PASSED_OVER, passedOver);
      if (!isHandled) origin.pointAt(failure);
      if (isWanted) for (const span of [carrier, origin]) trial.want(span);
      if (carrier?.isShort) this.#leave(carrier, true);
    } catch (thrown) {
      if (isWaiting(failure)) failure.close({ spanId: undefined, isExported: false });
      warnThrown('writing a failure', thrown);
    }
    records.forget();
  }

  /** Shows on a span what was added to a failure after its event went out. */
  #showLate(tracked: TrackedSpan, late: readonly FailureLayer[], of: Failure, call: Call): void {
    const carrier = tracked.isOpen ? tracked : this.#carrierAt(tracked, call);
    const span = tracked.isOpen ? tracked.span : new Gains(carrier);
    fittedTo(span, () => showLayers(span, late, of.originId));
    if (carrier.isShort) this.#leave(carrier, true);
  }

  /** The span itself if it can still be changed and will be passed on, or else a short one beneath it. */
  #carrierAt(tracked: TrackedSpan, { eventTime, time }: Call): TrackedSpan {
    if (tracked.isHeld) return tracked;
    const at = eventTime ?? hrTimeOf(new Date(Math.min(time, Date.now())));
    const span = SpanCopy.beneath(tracked.span, at);
    const short = new TrackedSpan(span, this, tracked, tracked.context);
    short.end();
    return short;
  }

  /** @param named - The failure of the span, as far as that was known while the others still waited. */
  #leave(tracked: TrackedSpan, hasWaited: boolean, named?: Failure): void {
    try {
      let isExplained = tracked.isShort;
      if (hasWaited && !tracked.isShort) {
        reconsiderCancellation(tracked);
        // A span that must leave early takes its failures with it, so that its ids lead somewhere.
        for (const { original } of tracked.failures) this.#write(original);
        if (named) this.#write(named);
        const failure = showNonFailure(tracked) ? undefined : (failureOf(tracked) ?? named);
        if (failure) summarize(tracked, failure);
        isExplained = !!(failure || tracked.nonFailure);
      }
      if (this.isOnTrial(tracked)) this.#failedTraces?.take(tracked, isExplained);
      else this.#passOn(tracked, hasWaited);
    } catch (thrown) {
      warnThrown('passing a span on', thrown);
      if (tracked.isHeld) guarded('passing a span on', () => this.#passOn(tracked, hasWaited));
    }
  }

  #passOn(tracked: TrackedSpan, wasDelayed: boolean): void {
    this.downstream.onEnd(tracked, wasDelayed, this.isOnTrial(tracked));
  }
}

/** A failure may have been made by another loaded copy, so `instanceof` does not tell. */
function isFailure(item: Failure | TrackedSpan): item is Failure {
  return !(item instanceof TrackedSpan);
}
