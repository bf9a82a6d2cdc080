import {
  ATTR_ERROR_TYPE,
  ATTR_FAILURE_DROPPED_SPANS,
  ATTR_FAILURE_PASSED_OVER,
  ATTR_HTTP_RESPONSE_STATUS_CODE,
  ATTR_HTTP_STATUS_CODE,
} from '../../base/attribute-names.js';
import { hash } from '../../base/hash.js';
import { memoryLimit } from '../../base/heap.js';
import type { ProcessorSettings } from '../options.js';
import { sizeOfSpan } from '../spans/span-size.js';
import type { SpanBuffer } from '../tracking/request.js';
import type { TrackedSpan } from '../tracking/tracked-span.js';
import { Alarm } from '../waiting/alarm.js';
import { FaultCap } from './fault-cap.js';

/** What `keepFailedTraces` has decided of a failure in a request that was not sampled. */
export type Admission = 'kept' | 'passed over' | 'not asked';

/** Half of the batch processor's default queue. */
const HEALTHY_SPANS_OF_A_REQUEST = 1000;
const MAX_UNCOUNTED_FAULTS = 256;
const COUNT_MILLIS = 1000;

/** `keepFailedTraces`: holds the unsampled spans of a request, and passes them on if it fails. */
export class FailedTraces {
  readonly #cap = new FaultCap();
  #isOn = false;
  #maxSpans = 0;
  readonly #passOn: (tracked: TrackedSpan) => void;
  /** The buffers of requests that are still running, oldest first, with what has been counted of each. */
  readonly #running = new Map<
    SpanBuffer<TrackedSpan>,
    { readonly spans: number; readonly bytes: number }
  >();
  #spans = 0;
  #bytes = 0;
  /** Spans that lead to a failure that is kept, and those that are red for one that is not. */
  readonly #wanted = new WeakSet<TrackedSpan>();
  readonly #passedOver = new WeakSet<TrackedSpan>();
  readonly #dropped = new WeakSet<TrackedSpan>();
  /** Of the requests that failed with no error and were passed over: the latest of each kind, and their count. */
  readonly #uncounted = new Map<string, { readonly latest: TrackedSpan; readonly count: number }>();
  readonly #alarm = new Alarm(() => this.releaseUncounted());

  constructor(passOn: (tracked: TrackedSpan) => void) {
    this.#passOn = passOn;
  }

  get isOn(): boolean {
    return this.#isOn;
  }

  get hasUncounted(): boolean {
    return this.#uncounted.size > 0;
  }

  configure({ keepFailedTraces, maxHeldSpans, maxTracesPerSecond }: ProcessorSettings): void {
    this.#isOn = keepFailedTraces;
    this.#maxSpans = maxHeldSpans;
    this.#cap.perSecond = maxTracesPerSecond;
  }

  /**
   * Decides whether a failure is exported, and its request with it. Each failure is counted by itself,
   * so that the cap also holds under a span that stays open.
   *
   * @returns For one that is kept, also how many failures of the fault were passed over before it.
   */
  admit(origin: TrackedSpan, fingerprint: string): { admission: Admission; passedOver: number } {
    if (this.#cap.admit(fingerprint)) {
      this.#bufferOf(origin).isKept = true;
      return { admission: 'kept', passedOver: this.#cap.takePassedOver(fingerprint) };
    }
    this.#cap.passOver(fingerprint);
    this.#mark(origin, this.#passedOver);
    return { admission: 'passed over', passedOver: 0 };
  }

  /** Makes sure that a span which has a kept failure's event is exported, with those above it. */
  want(carrier: TrackedSpan): void {
    this.#mark(carrier, this.#wanted);
    this.#update(carrier);
    // A dropped span stays within reach of the spans beneath it, in case one of those fails.
    for (let above: TrackedSpan | undefined = carrier; above; above = above.parent) {
      if (!this.#dropped.delete(above)) continue;
      this.#bufferOf(above).dropped--;
      this.#export(above);
    }
  }

  /** Takes an unsampled span that has ended, and waits for nothing more. */
  take(tracked: TrackedSpan, isExplained: boolean): void {
    const buffer = this.#bufferOf(tracked);
    const isJudged = this.#wanted.has(tracked) || this.#passedOver.has(tracked);
    const isBare = !isExplained && failedWithoutError(tracked);
    if (isBare && !isJudged) {
      const isAdmitted = this.#cap.admit(faultOf(tracked));
      buffer.isKept ||= isAdmitted;
      if (isAdmitted) this.want(tracked);
      else this.#mark(tracked, this.#passedOver);
    }
    const isPassedOver = this.#passedOver.has(tracked) && (tracked.isRed || tracked.failure);
    if (this.#wanted.has(tracked)) this.#export(tracked);
    else if (isPassedOver || buffer.room-- <= 0) this.#drop(tracked, buffer);
    else if (buffer.isKept) this.#export(tracked);
    else {
      buffer.spans.push(tracked);
      buffer.bytes += sizeOfSpan(tracked.current);
    }
    this.#update(tracked);
    if (isBare && tracked.isEntry && this.#dropped.has(tracked)) this.#countLater(tracked);
  }

  /** Exports the latest of the requests that were passed over with no error, with the count of the others. */
  releaseUncounted(): void {
    for (const { latest, count } of this.#uncounted.values()) {
      if (count > 1) latest.edit().setAttribute(ATTR_FAILURE_PASSED_OVER, count - 1);
      this.want(latest);
    }
    this.#uncounted.clear();
  }

  #countLater(entry: TrackedSpan): void {
    const fault = faultOf(entry);
    const count = (this.#uncounted.get(fault)?.count ?? 0) + 1;
    if (count > 1 || this.#uncounted.size < MAX_UNCOUNTED_FAULTS)
      this.#uncounted.set(fault, { latest: entry, count });
    this.#alarm.set(COUNT_MILLIS);
  }

  /** Passes on what a kept request has buffered, and keeps the other buffers within their bound. */
  #update(tracked: TrackedSpan): void {
    const buffer = this.#bufferOf(tracked);
    if (buffer.isKept) for (const buffered of buffer.spans.splice(0)) this.#export(buffered);
    // A finished request keeps its spans for as long as something can still fail in it.
    this.#count(buffer, tracked.request.openSpans > 0 ? buffer.spans.length : 0);
    const { bytes } = memoryLimit();
    const isWithin = (share: number): boolean =>
      this.#spans <= this.#maxSpans * share && this.#bytes <= bytes * share;
    if (isWithin(1)) return;
    for (const oldest of this.#running.keys()) {
      if (isWithin(0.875)) break;
      for (const buffered of oldest.spans.splice(0)) this.#drop(buffered, oldest);
      this.#count(oldest, 0);
    }
  }

  #export(tracked: TrackedSpan): void {
    const { dropped } = this.#bufferOf(tracked);
    if (tracked.depth === 0 && dropped)
      tracked.edit().setAttribute(ATTR_FAILURE_DROPPED_SPANS, dropped);
    this.#passOn(tracked);
    const { parent } = tracked;
    if (parent && !this.#wanted.has(parent)) this.want(parent);
  }

  #drop(tracked: TrackedSpan, buffer: SpanBuffer<TrackedSpan>): void {
    this.#dropped.add(tracked);
    tracked.parentContext = undefined;
    buffer.dropped++;
  }

  #mark(from: TrackedSpan, spans: WeakSet<TrackedSpan>): void {
    let above: TrackedSpan | undefined = from;
    for (; above && !spans.has(above); above = above.parent) spans.add(above);
  }

  #count(buffer: SpanBuffer<TrackedSpan>, spans: number): void {
    if (buffer.spans.length === 0) buffer.bytes = 0;
    const [counted, bytes] = [this.#running.get(buffer), spans > 0 ? buffer.bytes : 0];
    this.#spans += spans - (counted?.spans ?? 0);
    this.#bytes += bytes - (counted?.bytes ?? 0);
    if (spans > 0) this.#running.set(buffer, { spans, bytes });
    else this.#running.delete(buffer);
  }

  #bufferOf({ request }: TrackedSpan): SpanBuffer<TrackedSpan> {
    request.buffer ??= {
      isKept: false,
      spans: [],
      bytes: 0,
      room: HEALTHY_SPANS_OF_A_REQUEST,
      dropped: 0,
    };
    return request.buffer;
  }
}

function faultOf({ span: { name, attributes } }: TrackedSpan): string {
  return hash(`${name}|${attributes[ATTR_ERROR_TYPE]}`);
}

/** A 500 that was answered with no throw, but not a client span that is red for a mere 404. */
function failedWithoutError({ isRed, span: { attributes } }: TrackedSpan): boolean {
  const status = Number(
    attributes[ATTR_HTTP_RESPONSE_STATUS_CODE] ?? attributes[ATTR_HTTP_STATUS_CODE],
  );
  return isRed && !(status >= 400 && status < 500);
}
