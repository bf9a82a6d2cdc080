import type { Context } from '@opentelemetry/api';
import { OPTIONS, PARTS, type SharedFront } from '../base/between-copies.js';
import { requireType, withMethod } from '../guard/arguments.js';
import { finishAll, frontOf } from './joining/front.js';
import { checkedOptions, type ErrorSpanProcessorOptions } from './options.js';
import type { SpanProcessor } from './spans/sdk-types.js';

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
  readonly #next: readonly SpanProcessor[];
  readonly #front: SharedFront;

  /**
   * @param next - The processor, or processors, to which spans are passed on.
   * @throws TypeError or RangeError for an invalid argument or option.
   */
  constructor(
    next: SpanProcessor | readonly SpanProcessor[],
    options: ErrorSpanProcessorOptions = {},
  ) {
    this.#next = Array.isArray(next) ? [...next] : [next];
    requireType(this.#next.length > 0, 'next', 'at least one span processor', next);
    for (const [at, processor] of this.#next.entries()) {
      const name = Array.isArray(next) ? `next[${at}]` : 'next';
      withMethod('onEnd', 'a span processor, such as a BatchSpanProcessor')(processor, name);
    }
    const checked = checkedOptions(options);
    this.#front = frontOf(this.#next, checked, { releasesBeforeExit: true });
    Object.defineProperty(this, OPTIONS, { value: checked });
    Object.defineProperty(this, PARTS, { value: { front: this.#front, next: this.#next } });
  }

  /** Starts to watch a span. */
  onStart(span: object, parentContext: Context): void {
    this.#front.onStart(span, parentContext);
  }

  /** Shows a healthy span to the processors behind this one. They see a failed one when it leaves. */
  onEnding(span: object): void {
    this.#front.onEnding(span);
  }

  /** Passes a healthy span on at once, and a failed one when its request ends or `maxWait` has passed. */
  onEnd(span: object): void {
    this.#front.onEnd(span);
  }

  /** Passes on all that waits, and flushes the processors behind this one. */
  forceFlush(): Promise<void> {
    return this.#finish('forceFlush');
  }

  /** Ends the open spans as `unfinished`, passes on all that waits, and shuts the others down. */
  shutdown(): Promise<void> {
    return this.#finish('shutdown');
  }

  async #finish(method: 'forceFlush' | 'shutdown'): Promise<void> {
    const rest = this.#front.release(method === 'shutdown');
    if (rest) await rest;
    await finishAll(this.#next, method);
  }
}
