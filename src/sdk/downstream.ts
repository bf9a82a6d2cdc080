import type { Context } from '@opentelemetry/api';
import { requireType, withMethod } from '../guard/arguments.js';
import { guarded, warnThrown } from '../guard/diagnostics.js';
import type { SpanProcessor } from './sdk-types.js';

/** A quarter of the default queue of the SDK's batch processor, which drops what does not fit. */
const SPANS_BETWEEN_FLUSHES = 512;

/** The processors behind ours. One that throws is reported, and stops neither us nor the others. */
export class Downstream {
  readonly #processors: readonly SpanProcessor[];
  readonly #backlog: object[] = [];
  #collecting = false;

  /** @throws TypeError unless `next` is a span processor or an array of them. */
  constructor(next: SpanProcessor | readonly SpanProcessor[]) {
    this.#processors = Array.isArray(next) ? [...next] : [next];
    requireType(this.#processors.length > 0, 'next', 'at least one span processor', next);
    for (const [at, processor] of this.#processors.entries()) {
      const name = Array.isArray(next) ? `next[${at}]` : 'next';
      withMethod('onEnd', 'a span processor, such as a BatchSpanProcessor')(processor, name);
    }
  }

  onStart(span: object, parentContext: Context): void {
    this.#each((processor) => processor.onStart(span, parentContext));
  }

  onEnding(span: object): void {
    this.#each((processor) => processor.onEnding?.(span));
  }

  onEnd(span: object): void {
    if (this.#collecting) this.#backlog.push(span);
    else this.#each((processor) => processor.onEnd(span));
  }

  /** Calls `release`, passes its spans on in parts that a queue can take, and then calls `last`. */
  async drain(release: () => void, last: 'forceFlush' | 'shutdown'): Promise<void> {
    this.#collecting = true;
    guarded('releasing spans', release);
    this.#collecting = false;
    for (;;) {
      for (const span of this.#backlog.splice(0, SPANS_BETWEEN_FLUSHES)) this.onEnd(span);
      if (this.#backlog.length === 0) return this.#all(last);
      await this.#all('forceFlush');
    }
  }

  #each(call: (processor: SpanProcessor) => void): void {
    for (const processor of this.#processors) {
      try {
        call(processor);
      } catch (thrown) {
        warnThrown('a span processor', thrown);
      }
    }
  }

  async #all(method: 'forceFlush' | 'shutdown'): Promise<void> {
    const calls = this.#processors.map(async (processor) => processor[method]());
    for (const result of await Promise.allSettled(calls)) {
      if (result.status === 'rejected') warnThrown(`a span processor's ${method}`, result.reason);
    }
  }
}
