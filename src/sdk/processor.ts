import { type Context, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { setBounded } from '../base/bounded.js';
import { isError, quietly } from '../base/values.js';
import { knownSpans, parentOf } from '../failure/lineage.js';
import { guarded } from '../guard/diagnostics.js';
import { endUnfinished } from '../trace/write.js';
import { Downstream } from './downstream.js';
import { type ErrorSpanProcessorOptions, processorSettings } from './options.js';
import { Requests } from './requests.js';
import type { SdkSpan, SpanProcessor } from './sdk-types.js';
import { recordOfException } from './span-record.js';
import { TrackedSpan } from './tracked-span.js';

/** Open spans that `shutdown` can end. Past this the oldest are forgotten: some never end. */
const MAX_OPEN_SPANS = 10_000;

/**
 * Makes all spans follow this library's guarantees, whoever wrote them: one exception event for each
 * failure, in its fullest form, and no secrets. It stands in front of the processors that export.
 *
 * @example
 * ```ts
 * new NodeSDK({ spanProcessors: [new ErrorSpanProcessor(new BatchSpanProcessor(exporter))] });
 * ```
 */
export class ErrorSpanProcessor implements SpanProcessor {
  readonly #downstream: Downstream;
  readonly #requests: Requests;
  readonly #open = new Map<string, TrackedSpan>();

  /**
   * @param next - The processor, or processors, to which spans are passed on.
   * @throws TypeError or RangeError for an invalid argument or option.
   */
  constructor(
    next: SpanProcessor | readonly SpanProcessor[],
    options: ErrorSpanProcessorOptions = {},
  ) {
    this.#downstream = new Downstream(next);
    this.#requests = new Requests(processorSettings(options), this.#downstream);
  }

  /** Starts to watch a span. */
  onStart(span: object, parentContext: Context): void {
    guarded('watching a span', () => this.#watch(span as SdkSpan, parentContext));
    this.#downstream.onStart(span, parentContext);
  }

  /** Tells the processors behind this one. */
  onEnding(span: object): void {
    this.#downstream.onEnding(span);
  }

  /** Passes a healthy span on at once, and a failed one when its request has no open span. */
  onEnd(span: object): void {
    guarded('ending a span', () => {
      // A span may have started before this processor was added.
      const tracked =
        TrackedSpan.of(span, this.#requests) ?? this.#watch(span as SdkSpan, ROOT_CONTEXT);
      this.#open.delete(tracked.id);
      this.#requests.onEnd(tracked);
    });
  }

  /** Passes on all that waits, and flushes the processors behind this one. */
  forceFlush(): Promise<void> {
    return this.#downstream.drain(() => this.#requests.releaseAll(), 'forceFlush');
  }

  /** Ends the open spans as `unfinished`, passes on all that waits, and shuts the others down. */
  shutdown(): Promise<void> {
    return this.#downstream.drain(() => {
      for (const { span } of [...this.#open.values()].reverse()) endUnfinished(span);
      this.#requests.releaseAll();
    }, 'shutdown');
  }

  #watch(span: SdkSpan, parentContext: Context): TrackedSpan {
    const parent = this.#parentOf(span, parentContext);
    const tracked = new TrackedSpan(span, this.#requests, parent, parentContext);
    tracked.request.openSpans++;
    setBounded(this.#open, tracked.id, tracked, MAX_OPEN_SPANS);
    // The SDK's event keeps only three strings. Only here can the error itself be had.
    const { recordException } = span;
    span.recordException = (exception, time) => {
      guarded('recording an error', () => {
        const record = recordOfException(tracked, exception);
        const before = span.events.at(-1);
        // Other processors still get the SDK's event. It makes none of a plain object.
        const makesEvent = span.isRecording() && (record.text || isError(exception));
        if (makesEvent || tracked.twin) quietly(() => recordException.call(span, exception, time));
        const event = span.events.at(-1);
        this.#requests.add(record, event === before ? undefined : event);
      });
    };
    return tracked;
  }

  #parentOf(span: SdkSpan, parentContext: Context): TrackedSpan | undefined {
    const direct = TrackedSpan.of(trace.getSpan(parentContext), this.#requests);
    const parentId = direct ? undefined : parentOf(span)?.spanId;
    if (!parentId) return direct;
    // The parent was given by its ids alone, or the sampler did not record it.
    const above = knownSpans(parentContext).map((known) => TrackedSpan.of(known, this.#requests));
    return this.#open.get(parentId) ?? above.find((tracked) => tracked);
  }
}
