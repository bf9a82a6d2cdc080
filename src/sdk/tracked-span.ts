import {
  type Baggage,
  type Context,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanStatusCode,
  TraceFlags,
  trace,
} from '@opentelemetry/api';
import { WATCHED, type WatchedSpan, watchedOf } from '../failure/watched.js';
import type { Handover } from '../trace/recorder.js';
import { START_FOR_REAL } from '../trace/spans.js';
import { Draft } from './draft.js';
import type { RequestFailure } from './request-failure.js';
import type { SdkEvent, SdkSpan } from './sdk-types.js';
import type { SpanRecord } from './span-record.js';
import { TrackedRequest } from './tracked-request.js';

/**
 * Where a span is on its way through the processor. A `held` one has failed, and waits for the rest
 * of its request. A `reserved` or `dropped` one is unsampled, and is wanted only if that fails.
 */
export type Stage = 'open' | 'held' | 'reserved' | 'dropped' | 'passed on';

/** Takes the records that are made on spans. */
export interface Recorder {
  onRecord(tracked: TrackedSpan, record: Handover): void;
}

/** A job that reschedules itself from inside its span must not keep every earlier span alive. */
const MAX_DEPTH = 256;

/** What the processor knows of one span. */
export class TrackedSpan implements WatchedSpan {
  stage: Stage = 'open';
  readonly id: string;
  readonly request: TrackedRequest;
  /** The latest failure that was recorded on it, and the latest beneath it that was not handled. */
  failure: RequestFailure | undefined;
  failureBeneath: RequestFailure | undefined;
  /** The latest error on it that was no failure. */
  excuse: SpanRecord | undefined;
  /** The events that the SDK made for errors of which the processor writes its own record. */
  replacedEvents: SdkEvent[] | undefined;
  draft: Draft | undefined;
  /** Whether an unsampled span beneath it has been exported. */
  leadsToExport = false;
  /** What another `ErrorSpanProcessor` of the same provider knows of it. */
  readonly twin: TrackedSpan | undefined;

  readonly #parent: TrackedSpan | undefined;
  readonly #standIn: Span | undefined;
  readonly #depth: number;
  readonly #baggage: Baggage | undefined;

  constructor(
    readonly span: SdkSpan,
    readonly recorder: Recorder,
    parent: TrackedSpan | undefined,
    parentContext: Context,
  ) {
    this.id = span.spanContext().spanId;
    this.#parent = parent && parent.#depth < MAX_DEPTH ? parent : undefined;
    this.#depth = this.#parent ? this.#parent.#depth + 1 : 0;
    this.request = this.#parent?.request ?? new TrackedRequest(this);
    const parentSpan = this.#parent && trace.getSpan(parentContext);
    this.#standIn = parentSpan && START_FOR_REAL in parentSpan ? parentSpan : undefined;
    // Holding the whole Context would hold the spans in it.
    this.#baggage = propagation.getBaggage(parentContext);
    this.twin = watchedOf(span) as TrackedSpan | undefined;
    (span as unknown as Record<symbol, WatchedSpan>)[WATCHED] = this;
  }

  /** What `recorder` knows of a span. */
  static of(span: object | undefined, recorder: Recorder): TrackedSpan | undefined {
    let tracked = watchedOf(span as Span) as TrackedSpan | undefined;
    while (tracked && tracked.recorder !== recorder) tracked = tracked.twin;
    return tracked;
  }

  /** An item of a batch may get its span only when it fails, after the spans beneath it. */
  get parent(): TrackedSpan | undefined {
    return (this.#standIn && TrackedSpan.of(this.#standIn, this.recorder)) ?? this.#parent;
  }

  get isSampled(): boolean {
    return (this.span.spanContext().traceFlags & TraceFlags.SAMPLED) !== 0;
  }

  get isRed(): boolean {
    return this.span.status.code === SpanStatusCode.ERROR;
  }

  /** A Context with this span, and the baggage with which it started. */
  get context(): Context {
    const withSpan = trace.setSpan(ROOT_CONTEXT, this.span);
    return this.#baggage ? propagation.setBaggage(withSpan, this.#baggage) : withSpan;
  }

  isWithin(other: WatchedSpan | undefined): boolean {
    return this.closest((tracked) => tracked === other) !== undefined;
  }

  /** This span, or the nearest above it, that passes a test. */
  closest(test: (tracked: TrackedSpan) => boolean): TrackedSpan | undefined {
    let tracked: TrackedSpan | undefined = this;
    while (tracked && !test(tracked)) tracked = tracked.parent;
    return tracked;
  }

  take(record: Handover): void {
    this.recorder.onRecord(this, record);
    this.twin?.take(record);
  }

  /** The copy that is passed on in place of the span, which must have ended. */
  edit(): Draft {
    if (!this.draft) {
      const events = this.span.events.filter((event) => !this.replacedEvents?.includes(event));
      this.draft = new Draft(this.span, events);
      this.replacedEvents = undefined;
    }
    return this.draft;
  }
}
