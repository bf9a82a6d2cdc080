import type { HrTime } from '@opentelemetry/api';
import { ATTR_FAILURE_PASSED_OVER } from '../../base/attribute-names.js';
import { memoryLimit } from '../../base/heap.js';
import { muted } from '../../base/log-call.js';
import { type Limits, settings, tightened } from '../../base/settings.js';
import type { Call, FailureLayer } from '../../failure/call.js';
import type { Failure } from '../../failure/failure.js';
import { guarded, warnOfLowMemory, warnThrown } from '../../guard/diagnostics.js';
import { showLayers } from '../../trace/write.js';
import { isWhyRequestFailed, takeLinesBefore, writeLines } from '../capture/breadcrumbs.js';
import type { CaptureRateLimit } from '../capture/rate-limit.js';
import type { ProcessorSettings } from '../options.js';
import type { FailedTraces } from '../sampling/failed-traces.js';
import { hrTimeOf } from '../spans/sdk-types.js';
import { SpanCopy } from '../spans/span-copy.js';
import { EndedSpanWriter } from '../tracking/ended-span-writer.js';
import { asExpected } from '../tracking/expected-failures.js';
import type { Breadcrumb } from '../tracking/request.js';
import { TrackedSpan } from '../tracking/tracked-span.js';
import { spanForEvent } from './event-span.js';
import { FailureEvent } from './failure-event.js';

/** What the writer needs of the pipeline. */
export interface PipelineParts {
  readonly settings: () => ProcessorSettings;
  readonly failedTraces: FailedTraces;
  readonly rateLimit: CaptureRateLimit;
  readonly isKeptOnlyIfFailed: (tracked: TrackedSpan) => boolean;
  /** Passes on a short span that is complete. */
  readonly send: (short: TrackedSpan) => void;
}

const NOT_ASKED = { admission: 'not asked', passedOver: 0 } as const;
/** With these, a full queue of the SDK's takes about ten megabytes. */
const LIMITS_ON_LOW_MEMORY = { properties: 16, baggage: 8, value: 256, message: 512, stack: 2048 };

/** Decides what becomes of a failure whose wait is over, and writes it to a span that can still be changed. */
export class FailureWriter {
  readonly #pipeline: PipelineParts;
  /** The failures that have been handed to the rate limit. */
  readonly #offered = new WeakSet<Failure>();

  constructor(pipeline: PipelineParts) {
    this.#pipeline = pipeline;
  }

  /** Dismisses a failure that the end of its request shows to be none. */
  dismissIfExpected(failure: Failure): void {
    if (!failure.isUndecided || this.#offered.has(failure)) return;
    const nonFailure = guarded('reading an error', () =>
      muted(() => asExpected(failure, () => new FailureEvent(failure).fingerprint())),
    );
    if (!nonFailure) return;
    failure.dismiss(nonFailure);
    TrackedSpan.ofCall(nonFailure.call).takeNonFailure(nonFailure);
  }

  /** Writes a failure, unless it has been decided already. */
  write(failure: Failure): void {
    if (!failure.isUndecided || this.#offered.has(failure)) return;
    this.#safely(failure, () => {
      const event = new FailureEvent(failure);
      const { origin, call } = event;
      const { isHandled, isOnlyCaptured, isFatal } = failure.records;
      const isCause = isFatal || (isOnlyCaptured && isWhyRequestFailed(failure, origin));
      // An unsampled failure has the limit of `keepFailedTraces`, and one that fails its request is never
      // dropped.
      const needsCap =
        isOnlyCaptured && !isCause && call.passedOver === undefined && origin.isSampled;
      if (needsCap) this.#offer(failure, event.fingerprint());
      else this.#writeEvent(failure, event, isHandled && !isCause, call.passedOver ?? 0);
    });
  }

  /** Shows on a span what was added to a failure after its event went out. */
  showLate(tracked: TrackedSpan, late: readonly FailureLayer[], of: Failure, call: Call): void {
    const carrier =
      tracked.isOpen || tracked.isHeld ? tracked : shortBeneath(tracked, timeOf(call));
    const span = tracked.isOpen ? tracked.span : new EndedSpanWriter(carrier);
    showLayers(span, late, of.originId);
    if (carrier.isShort) this.#pipeline.send(carrier);
  }

  #offer(failure: Failure, fingerprint: string): void {
    this.#offered.add(failure);
    this.#pipeline.rateLimit.offer(fingerprint, {
      size: () => failure.records.size,
      write: (passedOver) =>
        this.#safely(failure, () =>
          this.#writeEvent(
            failure,
            new FailureEvent(failure),
            failure.records.isHandled,
            passedOver,
          ),
        ),
      // If an instrumentation or the user records the error after all, that is a new failure.
      passOver: () => failure.close({ spanId: undefined, isExported: false, fingerprint }),
    });
  }

  #writeEvent(failure: Failure, event: FailureEvent, isHandled: boolean, leftOut: number): void {
    const { failedTraces, isKeptOnlyIfFailed, send } = this.#pipeline;
    const { eventOn, fingerprintKeys } = this.#pipeline.settings();
    const { origin, call } = event;
    const { isOnlyCaptured } = failure.records;
    // A `handled` record is no reason to keep a request. Its span stays buffered, in case the request fails
    // later.
    const { admission, passedOver } =
      isKeptOnlyIfFailed(origin) && (!isHandled || isOnlyCaptured)
        ? failedTraces.admit(origin, event.fingerprint())
        : NOT_ASKED;
    const span = spanForEvent(origin, admission, eventOn);
    const takesEvent = span?.isHeld && (!isOnlyCaptured || span.roomForEvents > 0);
    const carrier = takesEvent ? span : span && shortBeneath(span, timeOf(call));
    const isKept = admission === 'kept';

    const writing = {
      fingerprintKeys,
      isKept,
      isHandled,
      passedOver: leftOut,
      limits: limitsForHeap(),
    };
    failure.close(event.write(carrier, writing));
    if (passedOver) carrier?.edit().setAttribute(ATTR_FAILURE_PASSED_OVER, passedOver);
    if (!isHandled) origin.pointAt(failure);
    if (!carrier) return;
    if (isKept) for (const wanted of [carrier, origin]) failedTraces.want(wanted);
    if (carrier.isShort) send(carrier);
    this.#writeLines(takeLinesBefore(failure, origin), origin.entry, isKept);
  }

  /** The entry span lasts over all its lines. Jaeger would hide them on a span that began later. */
  #writeLines(lines: readonly Breadcrumb[], entry: TrackedSpan | undefined, isKept: boolean): void {
    const [first, last] = [lines[0], lines.at(-1)];
    if (!entry || !first || !last) return;
    const [from, to] = [first, last].map(({ time }) => hrTimeOf(new Date(time)));
    const carrier = entry.isHeld ? entry : shortBeneath(entry, from as HrTime, to);
    writeLines(carrier, lines);
    if (isKept) this.#pipeline.failedTraces.want(carrier);
    if (carrier.isShort) this.#pipeline.send(carrier);
  }

  /** Reading an error runs the user's getters and hooks, and what those log is no failure. */
  #safely(failure: Failure, write: () => void): void {
    try {
      muted(write);
    } catch (thrown) {
      if (failure.isUndecided) failure.close({ spanId: undefined, isExported: false });
      warnThrown('writing a failure', thrown);
    }
  }
}

function limitsForHeap(): Limits {
  const { limits } = settings();
  if (!memoryLimit().isLow) return limits;
  warnOfLowMemory();
  return tightened(limits, LIMITS_ON_LOW_MEMORY);
}

function timeOf({ eventTime, time }: Call): HrTime {
  return eventTime ?? hrTimeOf(new Date(Math.min(time, Date.now())));
}

/** A span of ours, for what its parent cannot carry. */
function shortBeneath(parent: TrackedSpan, start: HrTime, end = start): TrackedSpan {
  const short = new TrackedSpan(
    SpanCopy.beneath(parent.span, start, end),
    parent.tracker,
    parent,
    parent.context,
  );
  short.end();
  return short;
}
