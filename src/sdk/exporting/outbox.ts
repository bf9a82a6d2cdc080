import type { Context } from '@opentelemetry/api';
import type { FrontRole } from '../../base/between-copies.js';
import { memoryLimit } from '../../base/heap.js';
import { muted } from '../../base/log-call.js';
import { warnThrown } from '../../guard/diagnostics.js';
import type { ProcessorSettings } from '../options.js';
import type { SdkSpan, SpanProcessor } from '../spans/sdk-types.js';
import { sizeOfSpan } from '../spans/span-size.js';
import { Alarm } from '../waiting/alarm.js';
import { type ExportQueue, exportQueueOf } from './processor-internals.js';

/** For a queue that cannot be seen: a quarter of the batch processor's default. */
const SPANS_BETWEEN_FLUSHES = 512;
const RETRY_MILLIS = 5;
const MAX_RETRY_MILLIS = 200;
const MAX_DRAIN_MILLIS = 5000;

/** How all that waits is passed on. */
export interface Draining {
  /** Spans for which it is higher go first. */
  readonly urgency?: ((span: SdkSpan) => number) | undefined;
  /** Whether they all go now, however full the queue is. */
  readonly atOnce?: boolean;
}

/**
 * The way to one processor behind ours. One that throws is reported, and stops neither us nor the
 * others. Spans that we have delayed must not overrun its queue, so they wait here for room.
 */
export class Outbox {
  readonly #queue: ExportQueue | undefined;
  readonly #alarm: Alarm;
  #backlog: SdkSpan[] = [];
  #backlogSize = 0;
  /** What a drain has yet to pass on, between its flushes. */
  #parts: SdkSpan[] = [];
  #isCollecting = false;
  /** Whoever flushes next must also wait for the parts that are still on their way. */
  #draining: Promise<void> | undefined;
  #retryMillis = RETRY_MILLIS;
  #maxBacklog = 0;
  #takesKeptTraces = false;
  #callsUnderWay = 0;

  constructor(
    readonly processor: SpanProcessor,
    { releasesBeforeExit }: FrontRole,
  ) {
    const onExit = releasesBeforeExit ? () => void this.drain({}) : undefined;
    this.#alarm = new Alarm(() => this.#passWhatFits(), onExit);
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

  /** Whether the processor is known to keep spans for a later batch. */
  get hasQueue(): boolean {
    return this.#queue !== undefined;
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
    this.#backlogSize += sizeOfSpan(span);
    if (!this.#isCollecting) this.#passWhatFits();
  }

  /** A span that has not left for the exporter yet. */
  findQueued(spanId: string): SdkSpan | undefined {
    const waiting = [...(this.#queue?.spans() ?? []), ...this.#parts, ...this.#backlog];
    return waiting.findLast((span) => span.spanContext().spanId === spanId);
  }

  /** Keeps all spans until `drain`, since many are about to leave at once. */
  collect(): void {
    this.#isCollecting = true;
  }

  /**
   * Passes on all that waits, in parts that the queue can take, and flushes between the parts.
   *
   * @returns A promise only if there was more than one part.
   */
  drain({ urgency, atOnce }: Draining): Promise<void> | undefined {
    this.#isCollecting = false;
    this.#parts = this.#parts.concat(this.#backlog.splice(0));
    this.#backlogSize = 0;
    if (urgency) this.#parts.sort((first, second) => urgency(second) - urgency(first));
    this.#passParts(atOnce ? Infinity : Math.max(0, this.#room()));
    if (this.#parts.length > 0) this.#draining ??= this.#drainInParts();
    return this.#draining;
  }

  async #drainInParts(): Promise<void> {
    // A processor that wraps another may hide that its flush has failed, so the time is bounded too.
    const deadline = new Promise<'late'>((resolve) =>
      new Alarm(() => resolve('late')).set(MAX_DRAIN_MILLIS),
    );
    try {
      while (this.#parts.length > 0 && (await Promise.race([this.#flush(), deadline])) !== 'late')
        this.#passParts(Math.max(1, this.#room()));
    } catch (thrown) {
      warnThrown("a span processor's forceFlush", thrown);
    }
    // If any are left, the collector is slow or down. Waiting for each part would only delay the exit.
    this.#passParts(Infinity);
    this.#draining = undefined;
  }

  #passParts(count: number): void {
    for (const span of this.#parts.splice(0, count)) this.#pass(span);
  }

  #passWhatFits(): void {
    const backlog = this.#backlog;
    const before = backlog.length;
    while (backlog.length > 0 && (this.#hasSpareRoom() || this.#isBacklogFull())) {
      const span = backlog.shift() as SdkSpan;
      this.#backlogSize = backlog.length > 0 ? this.#backlogSize - sizeOfSpan(span) : 0;
      this.#pass(span);
    }
    if (backlog.length < before) this.#retryMillis = RETRY_MILLIS;
    else this.#retryMillis = Math.min(this.#retryMillis + 1, MAX_RETRY_MILLIS);
    if (backlog.length > 0) this.#alarm.set(this.#retryMillis);
  }

  #isBacklogFull(): boolean {
    return this.#backlog.length > this.#maxBacklog || this.#backlogSize > memoryLimit().bytes;
  }

  #room(): number {
    return this.#queue ? this.#queue.capacity - this.#queue.spans().length : SPANS_BETWEEN_FLUSHES;
  }

  /** Half of the queue is left to the spans that come straight from the application. */
  #hasSpareRoom(): boolean {
    const queue = this.#queue;
    return !queue || queue.spans().length < Math.max(queue.capacity / 2, queue.batchSize);
  }

  #pass(span: SdkSpan): void {
    this.#callsUnderWay++;
    try {
      // A processor that logs an error for each span would else make spans without end.
      muted(() => this.processor.onEnd(span));
    } catch (thrown) {
      warnThrown('a span processor', thrown);
    }
    this.#callsUnderWay--;
  }

  async #flush(): Promise<void> {
    this.#callsUnderWay++;
    try {
      return this.processor.forceFlush();
    } finally {
      this.#callsUnderWay--;
    }
  }
}
