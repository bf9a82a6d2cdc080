import type { Baggage, Context, Exception, Span, TimeInput } from '@opentelemetry/api';
import {
  propagation,
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  TraceFlags,
  trace,
} from '../../base/api.js';
import { SCOPE, type SharedSpan, START_FOR_REAL, WATCHED } from '../../base/between-copies.js';
import type { ListNode } from '../../base/linked-list.js';
import { quietly } from '../../base/values.js';
import { type Call, type FailureLayer, isCaptured, type NonFailure } from '../../failure/call.js';
import type { Failure } from '../../failure/failure.js';
import { isMiddlewareSpan } from '../../failure/lineage.js';
import { messagesAbove } from '../../failure/matches.js';
import type { NewRecord } from '../../failure/new-record.js';
import { failureByEvidence } from '../../failure/same-failure.js';
import { type WatchedSpan, watchedOf } from '../../failure/watched.js';
import { limitOf } from '../../trace/span-limits.js';
import type { Visit } from '../../tree/walk.js';
import { EventChanges } from '../spans/event-changes.js';
import type { SdkEvent, SdkSpan } from '../spans/sdk-types.js';
import { SpanCopy } from '../spans/span-copy.js';
import type { Group } from '../waiting/waiting-room.js';
import { addToFailures } from './add-to-failures.js';

/** A span with no parent in this process, and all spans beneath it. */
export interface Request extends Group<Failure | TrackedSpan> {
  openSpans: number;
  /** Whether a failure or a span of it has ever waited. */
  hasWaited: boolean;
  /** While some of its spans wait: the latest errors in it that were no failures. */
  nonFailures: NonFailure[] | undefined;
  /** Whether a failure of it is known only by a string or a copy, so that its error may yet turn up. */
  hasTextFailure?: boolean;
  /** The message of its latest error that was no failure, which may yet be logged as a text. */
  nonFailureMessage?: string;
  buffer?: SpanBuffer;
}

/** The unsampled spans of one request, under `keepFailedTraces`. */
export interface SpanBuffer {
  /** Whether the request has failed, and the cap has let it through. */
  isKept: boolean;
  spans: TrackedSpan[];
  /** About how large those are. */
  bytes: number;
  /** How many more healthy spans it may keep, and how many it has had to drop. */
  room: number;
  dropped: number;
}

/** What has been logged beneath an entry span. */
export interface Breadcrumbs {
  /** The failure that the request is red for, if it ends red with no other. */
  lastCaptured?: Failure;
  /** The last line at the level error that had no error. */
  lastErrorLine?: string;
  /** The last lines, under `logLines`, and those that each failure is to take along. */
  lines: Breadcrumb[];
  readonly linesBefore: WeakMap<Failure, readonly Breadcrumb[]>;
}

/** A line of a `Breadcrumbs`. It is redacted only if it is written. */
export interface Breadcrumb {
  readonly level: string;
  readonly message: string;
  readonly time: number;
  isWritten: boolean;
}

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
}

/** A job that reschedules itself from inside its span must not keep every earlier span alive. */
const ANCESTORS_KEPT = 128;
const FAILURES_KEPT = 8;
/** The items of a batch that have no span yet, and a failure beneath them. */
const deferredWithFailures = /* @__PURE__ */ new WeakSet<Span>();

/** What the processor knows of one span. */
export class TrackedSpan implements WatchedSpan {
  readonly id: string;
  readonly request: Request;
  readonly depth: number;
  /** Whether the processors behind ours have had its `onEnding`. */
  wasShownEnding = false;
  cleanMessage: string | undefined;
  /** Of an entry span, once something has been logged beneath it. */
  breadcrumbs: Breadcrumbs | undefined;
  ownEvents: readonly SdkEvent[] | undefined;
  /** The Context for their `onStart`, as long as that is put off. */
  parentContext: Context | undefined;
  /** Its node in the list of open spans. */
  amongOpen: ListNode<TrackedSpan | WeakRef<TrackedSpan>> | undefined;
  /** A span that has `ended` may wait, and can still be changed. */
  #stage: 'open' | 'ended' | 'passed on' = 'open';
  #parent: TrackedSpan | undefined;
  readonly #deferredParent: Span | undefined;
  // Holding the whole Context would hold all that is in it.
  readonly #baggage: Baggage | undefined;
  #scope: unknown;

  /** The latest failures that were recorded on it, and the latest beneath it that was not handled. */
  #failures: readonly Failure[] | undefined;
  #failureBeneath: Failure | undefined;
  #leadsToFailure = false;
  #nonFailure: NonFailure | undefined;

  readonly #stockRecordException: Span['recordException'];
  #copy: SpanCopy | undefined;
  /** The copy is not kept, and the SDK's span may be red for an error that was no failure. */
  #wentOutRed: boolean | undefined;
  #eventChanges: EventChanges | undefined;

  constructor(
    readonly span: SdkSpan,
    readonly tracker: Tracker,
    parent: TrackedSpan | undefined,
    parentContext: Context,
  ) {
    this.id = span.spanContext().spanId;
    this.request = parent?.request ?? {
      openSpans: 0,
      hasWaited: false,
      nonFailures: undefined,
      tickets: undefined,
    };
    this.request.openSpans++;
    this.depth = parent ? parent.depth + 1 : 0;
    this.#parent = parent;
    const parentSpan = parent && trace.getSpan(parentContext);
    this.#deferredParent = parentSpan && START_FOR_REAL in parentSpan ? parentSpan : undefined;
    this.#baggage = propagation.getBaggage(parentContext);
    this.#scope = parentContext.getValue(SCOPE);
    this.#stockRecordException = span.recordException;
    (span as unknown as Record<symbol, WatchedSpan>)[WATCHED] = this;
    if (parent && this.depth % ANCESTORS_KEPT === 0) this.#forgetEndedAncestors();
  }

  /** What a processor knows of a span. */
  static of(span: object | undefined): TrackedSpan | undefined {
    return watchedOf(span) as TrackedSpan | undefined;
  }

  /** The same for the span of a Context. */
  static at(context: Context): TrackedSpan | undefined {
    return TrackedSpan.of(trace.getSpan(context));
  }

  /** An item of a batch may get its span only when it fails, after the spans beneath it. */
  get parent(): TrackedSpan | undefined {
    return (this.#deferredParent && TrackedSpan.of(this.#deferredParent)) ?? this.#parent;
  }

  get isOpen(): boolean {
    return this.#stage === 'open';
  }

  /** Whether it has ended, and what is exported of it can still be changed. */
  get isHeld(): boolean {
    return this.#stage === 'ended';
  }

  /** Whether we made it, to carry a record that its parent cannot. */
  get isShort(): boolean {
    return this.span instanceof SpanCopy;
  }

  get isSampled(): boolean {
    return (this.span.spanContext().traceFlags & TraceFlags.SAMPLED) !== 0;
  }

  get isRed(): boolean {
    return this.#wentOutRed ?? this.current.status.code === SpanStatusCode.ERROR;
  }

  /** How many more events it can take without pushing one of its own out. */
  get roomForEvents(): number {
    return (
      limitOf(this.span, 'eventCountLimit') -
      this.span.events.length -
      (this.#eventChanges?.growth ?? 0)
    );
  }

  /** Whether a request or a message came into this process through it. */
  get isEntry(): boolean {
    const { kind } = this.span;
    return kind === SpanKind.SERVER || kind === SpanKind.CONSUMER || this.depth === 0;
  }

  /** The entry span that it belongs to. */
  get entry(): TrackedSpan | undefined {
    return this.closest(({ isEntry }) => isEntry);
  }

  /** A Context with this span, and the baggage with which it started. */
  get context(): Context {
    let context = trace.setSpan(ROOT_CONTEXT, this.span);
    if (this.#scope) context = context.setValue(SCOPE, this.#scope);
    return this.#baggage ? propagation.setBaggage(context, this.#baggage) : context;
  }

  get lastEvent(): SdkEvent | undefined {
    return this.span.events.at(-1);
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

  /** The span as it stands to be exported. */
  get current(): SdkSpan {
    return this.#copy ?? this.span;
  }

  isWithin(other: SharedSpan): boolean {
    for (let above: TrackedSpan | undefined = this; above; above = above.parent) {
      if (above === other) return true;
    }
    return false;
  }

  /** Whether this is the span of a Context, or lies beneath it. */
  isWithinContext(context: Context): boolean {
    const other = TrackedSpan.at(context);
    return !!other && this.isWithin(other);
  }

  /** This span, or the nearest above it, that passes a test. */
  closest(test: (tracked: TrackedSpan) => boolean): TrackedSpan | undefined {
    let tracked: TrackedSpan | undefined = this;
    while (tracked && !test(tracked)) tracked = tracked.parent;
    return tracked;
  }

  tiedByEvidence(root: Visit, call: Call): Failure | undefined {
    // One side must be a mere text.
    if (!call.text && !this.request.hasTextFailure) return undefined;
    this.#leadsToFailure ||= deferredWithFailures.has(trace.getSpan(call.context) as Span);
    const nearby = (isCaptured(call) ? (this.entry ?? this) : this).failuresNearby();
    return nearby.length > 0 ? failureByEvidence(nearby, messagesAbove(root), call) : undefined;
  }

  /** The failures that may have reached this span, latest last. Not all of them have. */
  failuresNearby(): readonly Failure[] {
    // A layer of a framework is also handed the errors of the layers beside it.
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
      if (above.#deferredParent) deferredWithFailures.add(above.#deferredParent);
    }
    this.tracker.onFailures(this, failures, call, late);
  }

  takeNonFailure(nonFailure: NonFailure): void {
    if (this.#stage !== 'passed on') this.#nonFailure = nonFailure;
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

  /** Has the SDK make its event of an error, which ours will replace. Gives that event, if it is kept. */
  addStockEvent(thrown: Exception, time: TimeInput | undefined): SdkEvent | undefined {
    const { span } = this;
    const before = eventCountOf(span);
    if (span.isRecording()) quietly(() => this.#stockRecordException.call(span, thrown, time));
    if (eventCountOf(span) === before) return undefined;
    this.changeEvents().replace(this.lastEvent);
    return this.lastEvent;
  }

  /** The changes to its events, which are made when it is passed on. */
  changeEvents(): EventChanges {
    this.#eventChanges ??= new EventChanges(this.span);
    return this.#eventChanges;
  }

  /** The copy that is passed on in place of the span, which must have ended. */
  edit(): SpanCopy {
    this.#copy ??= this.span instanceof SpanCopy ? this.span : new SpanCopy(this.span);
    return this.#copy;
  }

  /** Leaves the span as the SDK made it. */
  unwatch(): void {
    this.span.recordException = this.#stockRecordException;
    Reflect.set(this.span, WATCHED, undefined);
  }

  /** Notes that the span has ended. */
  end(): void {
    this.#stage = 'ended';
    this.request.openSpans--;
  }

  /** Puts our events in place of the SDK's. */
  settleEvents(): void {
    this.ownEvents = this.#eventChanges?.applyTo(this.edit());
    this.#eventChanges = undefined;
  }

  /** Gives the span as it is exported. The spans beneath it may keep what is left here for long. */
  close(): SdkSpan {
    const { current } = this;
    if (this.#copy) this.#copy.ended = true;
    this.#wentOutRed = this.isRed;
    this.#stage = 'passed on';
    this.#copy = this.#scope = this.#nonFailure = this.parentContext = this.ownEvents = undefined;
    return current;
  }

  #forgetEndedAncestors(): void {
    let far: TrackedSpan | undefined = this;
    for (let steps = 0; far && steps < ANCESTORS_KEPT; steps++) far = far.#parent;
    if (!far) return;
    while (far.#parent?.isOpen === false) far.#parent = far.#parent.#parent;
  }
}

function eventCountOf({ events, droppedEventsCount }: SdkSpan): number {
  return events.length + droppedEventsCount;
}

const NONE: readonly Failure[] = [];
