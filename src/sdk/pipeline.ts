import type { Context } from '@opentelemetry/api';
import { ROOT_CONTEXT, SpanKind, trace } from '../base/api.js';
import type { FrontRole, ReleaseStep } from '../base/between-copies.js';
import { MEGABYTE, memoryLimit } from '../base/heap.js';
import { sizeOf } from '../base/size.js';
import { type Call, type FailureLayer, isCrash, type NonFailure } from '../failure/call.js';
import { Failure } from '../failure/failure.js';
import { knownSpans, parentOf } from '../failure/lineage.js';
import { idsOf } from '../guard/contexts.js';
import { guarded, warnThrown } from '../guard/diagnostics.js';
import { markFatal } from '../trace/fatal-span.js';
import { endUnfinished } from '../trace/write.js';
import { messageOf } from '../tree/message.js';
import { originalOf } from '../tree/state.js';
import { noteFailure } from './capture/breadcrumbs.js';
import { ErrorCapture, explainByPrinted } from './capture/error-capture.js';
import { LastErrors } from './capture/last-errors.js';
import { CaptureRateLimit } from './capture/rate-limit.js';
import { Downstream } from './exporting/downstream.js';
import type { ProcessorSettings } from './options.js';
import { FailedTraces } from './sampling/failed-traces.js';
import { pathSecretsAt } from './spans/path-secrets.js';
import type { SdkSpan } from './spans/sdk-types.js';
import { sizeOfSpan } from './spans/span-size.js';
import {
  dismissFailures,
  reconsiderCancellation,
  showNonFailure,
} from './tracking/non-failures.js';
import { OpenSpans } from './tracking/open-spans.js';
import { recordException } from './tracking/record-exception.js';
import { type Request, TrackedSpan, type Tracker } from './tracking/tracked-span.js';
import { type WaitingLimits, WaitingRoom } from './waiting/waiting-room.js';
import { FailureWriter } from './writing/failure-writer.js';
import { amendAsFatal } from './writing/fatal-event.js';
import { failureOf, showLastErrorLine, summarize } from './writing/summary.js';

/** When a request ends, these leave together, so they must fit a queue that we cannot see. */
const MAX_WAITING_OF_A_REQUEST = 1024;
const NON_FAILURES_KEPT = 8;
/** Between two steps of a release, the deadline is looked at and a request is sent. */
const SPANS_OF_A_STEP = 256;
const BYTES_OF_A_STEP = MEGABYTE / 4;
/** A larger open span would take the time of all others, and a Collector would hardly accept it. */
const MAX_UNFINISHED_SPAN = 2 * MEGABYTE;

/** The way of a span through the processor: a healthy one goes on at once, and a failed one waits. */
export class Pipeline implements Tracker {
  readonly downstream = new Downstream();
  readonly #waiting: WaitingRoom<Failure | TrackedSpan, Request>;
  readonly #open = new OpenSpans();
  readonly #failedTraces = new FailedTraces((tracked) => this.#passOn(tracked, true));
  readonly #rateLimit = new CaptureRateLimit();
  readonly lastErrors = new LastErrors();
  readonly capture = new ErrorCapture(this.#rateLimit, this.lastErrors);
  readonly #writer = new FailureWriter({
    settings: () => this.#settings,
    failedTraces: this.#failedTraces,
    rateLimit: this.#rateLimit,
    isKeptOnlyIfFailed: (tracked) => this.isKeptOnlyIfFailed(tracked),
    send: (short) => this.#leave(short, true),
  });
  #settings: ProcessorSettings;
  #hasFatalExit = false;
  #crash: { readonly failure: Failure; readonly traceId: string } | undefined;

  constructor(settings: ProcessorSettings, { releasesBeforeExit }: FrontRole) {
    this.#settings = settings;
    this.#waiting = new WaitingRoom(
      waitingLimitsOf(settings),
      (item, request) => {
        if (isFailure(item)) this.#writer.dismissIfExpected(item);
        this.#endWait([item], request);
      },
      releasesBeforeExit ? () => void this.release() : undefined,
    );
    this.#failedTraces.configure(settings);
  }

  /** Changes the settings, also for what waits already. */
  configure(settings: ProcessorSettings): void {
    this.#settings = settings;
    this.#waiting.setLimits(waitingLimitsOf(settings));
    this.#failedTraces.configure(settings);
  }

  get hasWaiting(): boolean {
    return !this.#waiting.isEmpty || !this.#rateLimit.isEmpty || this.#failedTraces.hasUncounted;
  }

  get hasOpenSpans(): boolean {
    return !this.#open.isEmpty;
  }

  /** Turns `keepFailedTraces` on, if these settings ask for it. */
  keepFailedTracesIf(settings: ProcessorSettings): void {
    if (settings.keepFailedTraces && !this.#failedTraces.isOn)
      this.#failedTraces.configure(settings);
  }

  /**
   * Whether a span is unsampled, and recorded only for `keepFailedTraces`. Other processors see it only if
   * it is kept.
   */
  isKeptOnlyIfFailed(tracked: TrackedSpan): boolean {
    return (this.#failedTraces.isOn || !!tracked.parentContext) && !tracked.isSampled;
  }

  onStart(span: SdkSpan, parentContext: Context): void {
    const tracked = this.#track(span, parentContext);
    if (tracked && this.isKeptOnlyIfFailed(tracked)) tracked.parentContext = parentContext;
    else this.downstream.onStart(span, parentContext);
  }

  onEnding(span: SdkSpan): void {
    if (!this.downstream.noteEnding()) return;
    const tracked = TrackedSpan.of(span) ?? this.#track(span, ROOT_CONTEXT);
    if (tracked)
      this.downstream.onEnding(
        tracked,
        !this.#mustWait(tracked) && !this.isKeptOnlyIfFailed(tracked),
      );
  }

  onEnd(span: SdkSpan): void {
    if (TrackedSpan.passedOnBy(span)) return;
    // A span may have started before this processor was added.
    const tracked = TrackedSpan.of(span) ?? this.#track(span, ROOT_CONTEXT);
    if (!tracked?.isOpen) return;
    const { request } = tracked;
    this.#open.delete(tracked);
    tracked.end();
    const mustWait = this.#mustWait(tracked);
    if (mustWait) {
      // Its route may name a secret of the spans that leave before it.
      pathSecretsAt(tracked);
      if (this.#settings.awaitsLogs && isRedWithOnlyAMessage(tracked))
        this.lastErrors.noteRedSpan(tracked);
      this.#wait(tracked, request);
    } else this.#leave(tracked, false);
    // A client span ends before the application catches its error, even after a hang-up.
    const isStillClimbing =
      mustWait && span.kind === SpanKind.CLIENT && tracked.failure && this.#mayBeCaught(tracked);
    if (!isStillClimbing && !this.#mayYetBeExplained(tracked)) this.endIfOver(request);
  }

  endIfOver(request: Request): void {
    if (request.openSpans === 0 && request.hasWaited) this.#endRequest(request);
  }

  onFailures(
    tracked: TrackedSpan,
    failures: readonly Failure[],
    call: Call,
    late: readonly FailureLayer[],
  ): void {
    const [first] = failures;
    if (first && isCrash(call.presumed))
      this.#crash = { failure: first, traceId: tracked.span.spanContext().traceId };
    if (first) this.lastErrors.noteFailure(first.original, call);
    for (const failure of failures) {
      const { original } = failure;
      noteFailure(tracked, original, call);
      // A repetition has no event to wait for.
      if (failure === original && failure.stage === 'new') {
        failure.wait();
        this.#wait(failure, tracked.request);
      } else if (original.stage === 'written' && !failure.records.isHandled)
        tracked.pointAt(original);
    }
    const isShown = late.length > 0 && !call.asLogged;
    const written = isShown && failures.find(({ original }) => original.summary?.spanId);
    if (written) this.#writer.showLate(tracked, late, written, call);
  }

  markFatal(failure: Failure): void {
    const traceId = idsOf(failure.context)?.traceId;
    if (traceId) this.#crash = { failure, traceId };
    if (failure.records.isFatal) return;
    failure.records.markFatal();
    if (failure.stage === 'written') amendAsFatal(failure, this.downstream);
  }

  /** Makes the last error fatal, as the process exits with an error code. */
  onErrorExit(): void {
    if (this.#hasFatalExit) return;
    this.#rateLimit.release();
    const unrecorded = this.lastErrors.takeUnrecorded();
    if (unrecorded) this.capture.recordAsFatal(unrecorded);
    const { failure } = this.lastErrors;
    this.#hasFatalExit = !!failure;
    if (failure) markFatal(failure);
  }

  onNonFailure({ request }: TrackedSpan, nonFailure: NonFailure): void {
    if (this.#settings.awaitsLogs)
      request.nonFailureMessage = messageOf(originalOf(nonFailure.error));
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
   * @param atOnce - Whether they all go now, however full the queues are.
   * @returns A promise only if they have to go in parts.
   */
  release(endsOpenSpans = false, atOnce = false): Promise<unknown> | undefined {
    const releaseAll = (): void => {
      // The exporter writes them out in the heap, where stock would have had none of them.
      let room = endsOpenSpans ? memoryLimit().bytes : 0;
      for (const tracked of endsOpenSpans ? this.#open.newestFirst() : [])
        room -= this.#endOpen(tracked, room);
      for (const request of this.#waiting.groups()) this.#endRequest(request);
      this.#releaseCounts();
    };
    const { failure, traceId } = this.#crash ?? {};
    const urgency = (span: SdkSpan): number => {
      const ids = span.spanContext();
      return ids.traceId !== traceId ? 0 : ids.spanId === failure?.originId ? 2 : 1;
    };
    this.#crash = undefined;
    return this.downstream.drain(() => guarded('releasing spans', releaseAll), {
      urgency: failure && urgency,
      atOnce,
    });
  }

  /** Passes on all that waits and all that is open, the most urgent first. */
  *releaseInSteps(): Iterable<ReleaseStep> {
    const step = (work: () => void): unknown =>
      this.downstream.drain(() => guarded('releasing spans', work), { atOnce: true });
    const crash = this.#crash;
    this.#crash = undefined;
    step(() => {
      const request = crash && TrackedSpan.at(crash.failure.context)?.request;
      if (request) this.#endEarly(request);
    });
    const fatal = crash && { traceId: crash.traceId, spanId: crash.failure.originId };
    yield { done: 'fatal failure', fatal };

    const requests = [...this.#waiting.groups()];
    while (requests.length > 0) {
      step(() => {
        for (let bytes = 0; bytes < BYTES_OF_A_STEP && requests.length > 0; )
          bytes += this.#endEarly(requests.pop() as Request);
      });
      if (requests.length > 0) yield { done: 'some failures' };
    }
    step(() => this.#releaseCounts());
    yield { done: 'all failures' };

    const open = this.#open.newestFirst().reverse();
    while (open.length > 0) {
      step(() => {
        let bytes = 0;
        for (
          let spans = 0;
          spans < SPANS_OF_A_STEP && bytes < BYTES_OF_A_STEP && open.length > 0;
          spans++
        )
          bytes += this.#endOpen(open.pop() as TrackedSpan);
      });
      yield { done: 'some open spans' };
    }
    // A span that was red while it was open has begun to wait.
    void this.release(true, true);
  }

  /** Leaves the open spans as the SDK made them, since their end will not come here. */
  forgetOpenSpans(): void {
    for (const tracked of this.#open.newestFirst()) {
      this.#open.delete(tracked);
      tracked.unwatch();
    }
  }

  #releaseCounts(): void {
    this.#rateLimit.release();
    this.#failedTraces.releaseUncounted();
  }

  /** Ends a span as `unfinished`, unless it is too large. Gives the size of what it has passed on. */
  #endOpen(tracked: TrackedSpan, room = Infinity): number {
    const size = tracked.isOpen ? sizeOfSpan(tracked.span) : 0;
    const fits = size <= Math.min(room, MAX_UNFINISHED_SPAN);
    if (tracked.isOpen && fits) endUnfinished(tracked.span);
    this.#open.delete(tracked);
    return fits ? size : 0;
  }

  /** Ends the wait of a request, and the spans on the way to its failures. Gives about how many bytes that was. */
  #endEarly(request: Request): number {
    const items = this.#waiting.itemsOf(request);
    const spans = new Set<TrackedSpan>();
    for (const failure of items.filter(isFailure))
      for (const call of failure.records.calls) {
        let above: TrackedSpan | undefined = TrackedSpan.ofCall(call);
        for (; above && !spans.has(above); above = above.parent) spans.add(above);
      }
    let bytes = 0;
    for (const tracked of [...spans].sort((a, b) => b.depth - a.depth))
      bytes += this.#endOpen(tracked);
    this.#endRequest(request);
    return bytes + (items.length * BYTES_OF_A_STEP) / SPANS_OF_A_STEP;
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
    const mayGetEvents =
      tracked.leadsToFailure &&
      tracked.isEntry &&
      (this.#settings.eventOn === 'entry' || !!tracked.breadcrumbs?.lines.length);
    return mayGetEvents || (!!tracked.nonFailure && tracked.nonFailure.call.by !== 'us');
  }

  /** Outside any request, the error of which pg has recorded only a text may yet be logged, or end the process. */
  #mayBeCaught({ parent, failure }: TrackedSpan): boolean {
    return !!parent || (this.#settings.awaitsLogs && failure?.records.error === undefined);
  }

  /** Express logs the error of a request a turn after it has answered. */
  #mayYetBeExplained({ span, isRed, leadsToFailure }: TrackedSpan): boolean {
    return this.#settings.awaitsLogs && isRed && !leadsToFailure && span.kind === SpanKind.SERVER;
  }

  #wait(item: Failure | TrackedSpan, request: Request): void {
    request.hasWaited = true;
    const size = isFailure(item)
      ? item.records.size
      : sizeOfSpan(item.span) + sizeOf(item.nonFailure?.error);
    this.#waiting.add(item, request, size);
  }

  #endRequest(request: Request): void {
    // This may record a failure, which then waits with the others.
    for (const item of this.#waiting.itemsOf(request))
      if (!isFailure(item) && (item.nonFailure || item.breadcrumbs))
        guarded('recording an error', () => recordIfFailed(item));
    for (const failure of this.waitingFailuresOf(request)) this.#writer.dismissIfExpected(failure);
    this.#endWait(this.#waiting.take(request), request);
  }

  /** The failures come first, so that each span can point at its event. */
  #endWait(items: readonly (Failure | TrackedSpan)[], request: Request): void {
    const named = items.map((item) => (isFailure(item) ? undefined : failureOf(item)));
    // Whether a captured failure has failed its request depends on the others, so those are written first.
    const failures = items.filter(isFailure);
    for (const failure of failures)
      if (!failure.records.isOnlyCaptured) this.#writer.write(failure);
    for (const failure of failures) this.#writer.write(failure);
    items.forEach((item, at) => {
      if (!isFailure(item)) this.#leave(item, true, named[at]);
    });
    if (!this.#waiting.has(request)) request.nonFailures = undefined;
  }

  /** @param named - The failure of the span, as far as that was known while the others still waited. */
  #leave(tracked: TrackedSpan, hasWaited: boolean, named?: Failure): void {
    try {
      let isExplained = tracked.isShort;
      if (hasWaited && !tracked.isShort) {
        recordIfFailed(tracked);
        // A span that must leave early takes its failures with it, so that its ids lead somewhere.
        for (const { original } of named ? [...tracked.failures, named] : tracked.failures) {
          this.#writer.dismissIfExpected(original);
          this.#writer.write(original);
        }
        const failure = showNonFailure(tracked) ? undefined : (failureOf(tracked) ?? named);
        if (failure) summarize(tracked, failure);
        else showLastErrorLine(tracked);
        isExplained = !!(failure || tracked.nonFailure);
      }
      if (this.isKeptOnlyIfFailed(tracked)) this.#failedTraces.take(tracked, isExplained);
      else this.#passOn(tracked, hasWaited);
    } catch (thrown) {
      warnThrown('passing a span on', thrown);
      if (tracked.isHeld) guarded('passing a span on', () => this.#passOn(tracked, hasWaited));
    }
  }

  #passOn(tracked: TrackedSpan, wasDelayed: boolean): void {
    this.downstream.onEnd(tracked, wasDelayed, this.isKeptOnlyIfFailed(tracked));
  }
}

/** Records what only the end of a request shows to be its failure. */
function recordIfFailed(tracked: TrackedSpan): void {
  reconsiderCancellation(tracked);
  explainByPrinted(tracked);
}

function isRedWithOnlyAMessage({ isRed, isEntry, leadsToFailure, span }: TrackedSpan): boolean {
  return isRed && isEntry && !leadsToFailure && !!span.status.message;
}

function waitingLimitsOf({ maxWait, maxHeldSpans }: ProcessorSettings): WaitingLimits {
  return { millis: maxWait, items: maxHeldSpans, itemsOfAGroup: MAX_WAITING_OF_A_REQUEST };
}

function isFailure(item: Failure | TrackedSpan): item is Failure {
  return item instanceof Failure;
}
