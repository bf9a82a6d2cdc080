import type { Context, Span } from '@opentelemetry/api';
import { trace } from '../../base/api.js';
import { WATCHED } from '../../base/between-copies.js';
import type { ListNode } from '../../base/linked-list.js';
import { type Call, type FailureLayer, isCaptured, type NonFailure } from '../../failure/call.js';
import type { Failure } from '../../failure/failure.js';
import { isMiddlewareSpan } from '../../failure/lineage.js';
import { messagesAbove } from '../../failure/matches.js';
import type { NewRecord } from '../../failure/new-record.js';
import { failureByEvidence } from '../../failure/same-failure.js';
import { type WatchedSpan, watchedOf } from '../../failure/watched.js';
import type { Visit } from '../../tree/walk.js';
import type { SdkSpan } from '../spans/sdk-types.js';
import { addToFailures } from './add-to-failures.js';
import { EditableSpan } from './editable-span.js';
import type { Breadcrumbs, RequestOf } from './request.js';

/** The request of a tracked span. */
export type Request = RequestOf<TrackedSpan>;

/** What the records on a span are handed to. */
export interface Tracker {
  onFailures(
    span: TrackedSpan,
    of: readonly Failure[],
    call: Call,
    late: readonly FailureLayer[],
  ): void;
  onNonFailure(span: TrackedSpan, nonFailure: NonFailure): void;
  waitingFailuresOf(request: Request): Failure[];
  /** Ends the wait of a request, if none of its spans is open. */
  endIfOver(request: Request): void;
  /** The process dies of a failure that has a record. */
  markFatal(failure: Failure): void;
}

const FAILURES_KEPT = 8;
/** On the copy of a span that has been passed on: its `Tracker`. */
const PASSED_ON_BY = /* @__PURE__ */ Symbol('otel-errors.passed-on-by');
/** The items of a batch that have no span yet, and a failure beneath them. */
const deferredWithFailures = /* @__PURE__ */ new WeakSet<Span>();

/** What the processor knows of one span: the failures on it and beneath it. */
export class TrackedSpan extends EditableSpan implements WatchedSpan {
  readonly request: Request;
  /** Of an entry span, once something has been logged beneath it. */
  breadcrumbs: Breadcrumbs | undefined;
  /** Of an unsampled span: the Context for `onStart`, which the processors behind ours get only if it is kept. */
  parentContext: Context | undefined;
  /** Its node in the list of open spans. */
  amongOpen: ListNode<TrackedSpan | WeakRef<TrackedSpan>> | undefined;

  /** The latest failures that were recorded on this span, and the latest beneath it that was not handled. */
  #failures: readonly Failure[] | undefined;
  #failureBeneath: Failure | undefined;
  #leadsToFailure = false;
  #nonFailure: NonFailure | undefined;

  constructor(
    span: SdkSpan,
    readonly tracker: Tracker,
    parent: TrackedSpan | undefined,
    parentContext: Context,
  ) {
    super(span, parent, parentContext);
    this.request = parent?.request ?? {
      openSpans: 0,
      hasWaited: false,
      nonFailures: undefined,
      tickets: undefined,
    };
    this.request.openSpans++;
    (span as unknown as Record<symbol, WatchedSpan>)[WATCHED] = this;
  }

  /** The span on which a record was made. */
  static ofCall({ span }: Call): TrackedSpan {
    return span as TrackedSpan;
  }

  /** What a processor knows of a span. */
  static of(span: object | undefined): TrackedSpan | undefined {
    return watchedOf(span) as TrackedSpan | undefined;
  }

  /** The tracker that has passed on this copy of a span. */
  static passedOnBy(span: object): Tracker | undefined {
    return (span as Record<symbol, Tracker | undefined>)[PASSED_ON_BY];
  }

  /** What a processor knows of the span of a Context. */
  static at(context: Context): TrackedSpan | undefined {
    return TrackedSpan.of(trace.getSpan(context));
  }

  /** The latest failures that were recorded on it, latest last. */
  get failures(): readonly Failure[] {
    return this.#failures ?? NONE;
  }

  /** The latest failure that was recorded on it, and has not proved to be none. */
  get failure(): Failure | undefined {
    return this.#failures?.findLast(({ original }) => !original.dismissal)?.original;
  }

  /** The latest failure at or beneath it that has been written, and was not handled. */
  get failureBeneath(): Failure | undefined {
    return this.#failureBeneath;
  }

  /** Whether a failure has been recorded on it or beneath it. */
  get leadsToFailure(): boolean {
    return this.#leadsToFailure;
  }

  /** The latest error on it that was no failure, or has proved to be none. */
  get nonFailure(): NonFailure | undefined {
    return this.#nonFailure ?? this.#failures?.at(-1)?.original.dismissal;
  }

  /** Whether this is the span of a Context, or lies beneath it. */
  isWithinContext(context: Context): boolean {
    const other = TrackedSpan.at(context);
    return !!other && this.isWithin(other);
  }

  tiedByEvidence(root: Visit, call: Call): Failure | undefined {
    // Messages are compared only where a string was recorded, now or earlier in the request.
    if (!call.text && !this.request.hasTextFailure) return undefined;
    this.#leadsToFailure ||= deferredWithFailures.has(trace.getSpan(call.context) as Span);
    const nearby = (isCaptured(call) ? (this.entry ?? this) : this).failuresNearby();
    return nearby.length > 0 ? failureByEvidence(nearby, messagesAbove(root), call) : undefined;
  }

  /** The failures that may have reached this span, latest last. Not all of them have. */
  failuresNearby(): readonly Failure[] {
    // A middleware's span is also handed the errors of its siblings.
    const from = isMiddlewareSpan(this.span) ? (this.parent ?? this) : this;
    if (!from.#leadsToFailure && (from === this || !this.closest((above) => above.#leadsToFailure)))
      return NONE;
    const written = from.#failureBeneath ?? this.#failures?.at(-1);
    const waiting = this.tracker.waitingFailuresOf(this.request);
    return written ? [written, ...waiting] : waiting;
  }

  takeRecord(
    record: NewRecord,
    failures: readonly Failure[],
    layers: readonly FailureLayer[],
    late: readonly FailureLayer[],
  ): void {
    const { call } = record;
    call.span = this;
    if (call.text) this.request.hasTextFailure = true;
    if (call.by === 'us') call.lastEvent = this.lastEvent;
    addToFailures(record, failures, layers);
    // An aggregate's first failure is the one at which its span points.
    const latest = failures.slice(0, FAILURES_KEPT).reverse();
    const earlier = this.#failures?.filter((failure) => !latest.includes(failure));
    this.#failures = earlier ? [...earlier, ...latest].slice(-FAILURES_KEPT) : latest;
    let above: TrackedSpan | undefined = this;
    for (; above && !above.#leadsToFailure; above = above.parent) {
      above.#leadsToFailure = true;
      if (above.deferredParent) deferredWithFailures.add(above.deferredParent);
    }
    this.tracker.onFailures(this, failures, call, late);
  }

  markFatal(failure: Failure): void {
    this.tracker.markFatal(failure);
  }

  takeNonFailure(nonFailure: NonFailure): void {
    if (this.isOpen || this.isHeld) this.#nonFailure = nonFailure;
    this.tracker.onNonFailure(this, nonFailure);
  }

  /** Makes this span and those above it point at a failure. A server span is red without having seen it. */
  pointAt(failure: Failure): void {
    let above: TrackedSpan | undefined = this;
    for (; above && above.#failureBeneath !== failure; above = above.parent) {
      if (failure.isSecondary && above.#failureBeneath) return;
      above.#failureBeneath = failure;
    }
  }

  /** Leaves the span as the SDK made it. */
  override unwatch(): void {
    super.unwatch();
    Reflect.set(this.span, WATCHED, undefined);
  }

  override end(): void {
    super.end();
    this.request.openSpans--;
  }

  override close(): SdkSpan {
    this.#nonFailure = this.parentContext = undefined;
    return super.close();
  }

  /** Cuts a copy loose, so that in an exporter's queue it keeps neither the SDK's span nor the errors alive. */
  detach(exported: SdkSpan): void {
    if (exported === this.span) return;
    const marks = exported as unknown as Record<symbol, unknown>;
    marks[WATCHED] = undefined;
    marks[PASSED_ON_BY] = this.tracker;
  }
}

const NONE: readonly Failure[] = [];
