import { SpanKind } from '@opentelemetry/api';
import { guarded } from '../guard/diagnostics.js';
import type { Handover } from '../trace/recorder.js';
import { Account } from './account.js';
import { Deadlines } from './deadlines.js';
import type { Downstream } from './downstream.js';
import { FailedTraces } from './failed-traces.js';
import type { ProcessorSettings } from './options.js';
import type { RequestFailure } from './request-failure.js';
import type { SdkEvent } from './sdk-types.js';
import { finalSpan, type ShortSpanSink, writeLateLayers, writeRequestFailure } from './settle.js';
import { type SpanRecord, spanRecordOf } from './span-record.js';
import type { TrackedRequest } from './tracked-request.js';
import type { Recorder, TrackedSpan } from './tracked-span.js';

/** A long request with many failures lets go of them in parts that the exporter's queue can take. */
const MAX_HELD_OF_A_REQUEST = 512;

/** Holds the failed spans of each request, until it is time to write its failures. */
export class Requests implements Recorder {
  readonly #settings: ProcessorSettings;
  readonly #downstream: Downstream;
  readonly #failedTraces: FailedTraces | undefined;
  readonly #deadlines: Deadlines<TrackedRequest>;
  /** The spans and records that wait, over all requests. */
  #waiting = 0;

  constructor(settings: ProcessorSettings, downstream: Downstream) {
    this.#settings = settings;
    this.#downstream = downstream;
    this.#failedTraces = settings.keepFailedTraces
      ? new FailedTraces(settings, (tracked) => this.#passOn(tracked))
      : undefined;
    this.#deadlines = new Deadlines(
      settings.maxWait,
      (request) => this.#settle(request, performance.now() - settings.maxWait),
      () => this.releaseAll(),
    );
  }

  /** Takes a record of ours. */
  onRecord(tracked: TrackedSpan, record: Handover): void {
    this.add(spanRecordOf(record, tracked, 'us'));
  }

  /** Takes a span that has ended. */
  onEnd(tracked: TrackedSpan): void {
    if (tracked.stage !== 'open') return;
    const { request } = tracked;
    request.openSpans--;
    if (tracked.isRed || tracked.failure || tracked.excuse?.by === 'others') {
      tracked.stage = 'held';
      request.held.push(tracked);
      this.#waiting++;
    } else this.#release(tracked);

    // A client span ends before the application catches its error, even after a hang-up.
    const isStillClimbing =
      tracked.failure && tracked.parent && tracked.span.kind === SpanKind.CLIENT;
    if (request.waiting === 0) this.#failedTraces?.update(request);
    else if (request.openSpans === 0 && !isStillClimbing) this.#settle(request);
    else this.#wait(request);
  }

  /** Writes every failure, and passes on every span that waits. */
  releaseAll(): void {
    for (const request of [...this.#deadlines.items()]) this.#settle(request);
  }

  /** Takes any record, and the event that the SDK made of it. */
  add(record: SpanRecord, event?: SdkEvent): void {
    const { tracked } = record;
    const { request } = tracked;
    const before = request.waiting;
    request.account ??= new Account();
    request.account.add(record);
    if (event) {
      // The SDK has let go of the oldest, if there are more than its limit.
      const { events } = tracked.span;
      tracked.replacedEvents = [...(tracked.replacedEvents ?? []), event].slice(-events.length);
    }
    this.#waiting += request.waiting - before;
    for (const late of request.account.late.splice(0)) writeLateLayers(late, this.#passOnShort);
    if (request.waiting > 0) this.#wait(request);
  }

  #wait(request: TrackedRequest): void {
    this.#deadlines.add(request);
    // The later half may be of failures that are still on their way up.
    if (request.held.length >= MAX_HELD_OF_A_REQUEST) {
      this.#settle(request, 0, MAX_HELD_OF_A_REQUEST / 2);
    }
    const { maxHeldSpans } = this.#settings;
    if (this.#waiting <= maxHeldSpans) return;
    // A few more than needed, since finding the oldest passes over all that have gone before it.
    const wanted = maxHeldSpans - Math.min(maxHeldSpans >> 3, MAX_HELD_OF_A_REQUEST);
    for (const oldest of this.#deadlines.items()) {
      if (this.#waiting <= wanted) break;
      this.#settle(oldest);
    }
  }

  /**
   * Writes the failures of a request, and releases its spans.
   *
   * @param cutOff - A failure whose span is still open goes on waiting, if it is younger than this.
   * @param count - How many of the held spans go, oldest first.
   */
  #settle(
    request: TrackedRequest,
    cutOff = Number.POSITIVE_INFINITY,
    count = request.held.length,
  ): void {
    this.#deadlines.delete(request);
    this.#waiting -= request.waiting;
    const staying = new Set(request.held.slice(count));
    const isDue = ({ origin, since }: RequestFailure): boolean =>
      origin.stage === 'open' ? since <= cutOff : !staying.has(origin);
    guarded('writing a failure', () =>
      this.#write(request, request.account?.takeDue(request.root, isDue) ?? []),
    );
    const held = request.held.splice(0, count);
    this.#waiting += request.waiting;
    if (request.waiting > 0) this.#deadlines.add(request);
    for (const tracked of held) guarded('passing a span on', () => this.#release(tracked));
    this.#failedTraces?.update(request);
  }

  #write(request: TrackedRequest, failures: RequestFailure[]): void {
    const unsampled = failures.filter(({ origin }) => !origin.isSampled);
    const kept = this.#failedTraces?.judge(request, unsampled);
    for (const failure of failures) {
      const { origin } = failure;
      // The event of a record-only span would never be exported.
      const sampled = origin.closest(({ isSampled }) => isSampled);
      const home = kept?.has(failure) ? origin : (sampled ?? (kept ? undefined : origin));
      guarded('writing a failure', () =>
        writeRequestFailure(failure, home, this.#passOnShort, kept?.get(failure)),
      );
    }
  }

  #release(tracked: TrackedSpan): void {
    if (this.#failedTraces && !tracked.isSampled) this.#failedTraces.take(tracked);
    else this.#passOn(tracked);
  }

  #passOn(tracked: TrackedSpan): void {
    tracked.stage = 'passed on';
    const span = finalSpan(tracked);
    tracked.draft = undefined;
    this.#downstream.onEnd(span);
  }

  readonly #passOnShort: ShortSpanSink = (draft, parent) => {
    if (!parent.isSampled) this.#failedTraces?.adopt(draft, parent);
    this.#downstream.onEnd(draft);
  };
}
