import type { Context } from '@opentelemetry/api';
import { warnThrown } from '../../guard/diagnostics.js';
import type { ProcessorSettings } from '../options.js';
import type { SdkSpan, SpanProcessor } from '../spans/sdk-types.js';
import { Alarm } from '../waiting/alarm.js';
import { type ExportQueue, exportQueueOf } from './processor-internals.js';

/** For a queue that cannot be seen: a quarter of the batch processor's default. */
const SPANS_BETWEEN_FLUSHES = 512;
const RETRY_MILLIS = 5;
const MAX_RETRY_MILLIS = 200;

/**
 * The way to one processor behind ours. One that throws is reported, and stops neither us nor the
 * others. Spans that we have delayed must not overrun its queue, so they wait here for room.
 */
export class Outbox {
  readonly #queue: ExportQueue | undefined;
  readonly #alarm = new Alarm(
    () => this.#passWhatFits(),
    () => void this.drain(),
  );
  #backlog: SdkSpan[] = [];
  #isCollecting = false;
  /** Whoever flushes next must also wait for the parts that are still on their way. */
  #draining: Promise<void> | undefined;
  #retryMillis = RETRY_MILLIS;
  #maxBacklog = 0;
  #takesKeptTraces = false;
  #callsUnderWay = 0;

  constructor(readonly processor: SpanProcessor) {
    this.#queue = exportQueueOf(processor);
  }

  configure({ maxHeldSpans, keepFailedTraces }: ProcessorSettings): void {
    this.#maxBacklog = maxHeldSpans;
    this.#takesKeptTraces = keepFailedTraces;
  }

  /** Whether it is to get the unsampled spans of failed requests. */
  get takesKeptTraces(): boolean {
    return this.#takesKeptTraces;
  }

  /** Whether we are in the middle of passing a span on, or of asking for a flush. */
  get isCalling(): boolean {
    return this.#callsUnderWay > 0;
  }

  /** Whether the processor wants to see a span while it can still be changed. */
  get hasOnEnding(): boolean {
    return typeof this.processor.onEnding === 'function';
  }

  onStart(span: object, parentContext: Context): void {
    try {
      this.processor.onStart(span, parentContext);
    } catch (thrown) {
      warnThrown('a span processor', thrown);
    }
  }

  onEnding(span: object): void {
    try {
      this.processor.onEnding?.(span);
    } catch (thrown) {
      warnThrown('a span processor', thrown);
    }
  }

  /** Passes a span on. One that we have not delayed waits only where our backlog has filled the queue. */
  onEnd(span: SdkSpan, wasDelayed: boolean): void {
    const isBehind = this.#backlog.length > 0;
    const mustWait = wasDelayed ? isBehind || !this.#hasSpareRoom() : isBehind && this.#room() <= 0;
    if (!mustWait && !this.#isCollecting) {
      this.#pass(span);
      return;
    }
    this.#backlog.push(span);
    if (!this.#isCollecting) this.#passWhatFits();
  }

  /** Keeps all spans until `drain`, since many are about to leave at once. */
  collect(): void {
    this.#isCollecting = true;
  }

  /**
   * Passes on all that waits, in parts that the queue can take, and flushes between the parts.
   *
   * @param urgency - Spans for which it is higher go first.
   * @returns A promise only if there was more than one part.
   */
  drain(urgency?: (span: SdkSpan) => number): Promise<void> | undefined {
    this.#isCollecting = false;
    const spans = this.#backlog;
    this.#backlog = [];
    if (urgency) spans.sort((first, second) => urgency(second) - urgency(first));
    for (const span of spans.splice(0, Math.max(0, this.#room()))) this.#pass(span);
    if (spans.length === 0) return this.#draining;
    const earlier = this.#draining;
    const draining: Promise<void> = Promise.all([earlier, this.#drainInParts(spans)]).then(() => {
      if (this.#draining === draining) this.#draining = undefined;
    });
    this.#draining = draining;
    return draining;
  }

  async #drainInParts(spans: SdkSpan[]): Promise<void> {
    try {
      while (spans.length > 0) {
        await this.#flush();
        for (const span of spans.splice(0, Math.max(1, this.#room()))) this.#pass(span);
      }
    } catch (thrown) {
      // The collector is down. Waiting for each part to fail would only delay the exit.
      warnThrown("a span processor's forceFlush", thrown);
      for (const span of spans) this.#pass(span);
    }
  }

  #passWhatFits(): void {
    const backlog = this.#backlog;
    const before = backlog.length;
    while (backlog.length > this.#maxBacklog || (backlog.length > 0 && this.#hasSpareRoom()))
      this.#pass(backlog.shift() as SdkSpan);
    if (backlog.length < before) this.#retryMillis = RETRY_MILLIS;
    else this.#retryMillis = Math.min(this.#retryMillis + 1, MAX_RETRY_MILLIS);
    if (backlog.length > 0) this.#alarm.set(this.#retryMillis);
  }

  #room(): number {
    return this.#queue ? this.#queue.capacity - this.#queue.length() : SPANS_BETWEEN_FLUSHES;
  }

  /** Half of the queue is left to the spans that come straight from the application. */
  #hasSpareRoom(): boolean {
    const queue = this.#queue;
    return !queue || queue.length() < Math.max(queue.capacity / 2, queue.batchSize);
  }

  #pass(span: SdkSpan): void {
    this.#callsUnderWay++;
    try {
      this.processor.onEnd(span);
    } catch (thrown) {
      warnThrown('a span processor', thrown);
    }
    this.#callsUnderWay--;
  }

  #flush(): Promise<void> {
    this.#callsUnderWay++;
    try {
      return this.processor.forceFlush();
    } finally {
      this.#callsUnderWay--;
    }
  }
}
