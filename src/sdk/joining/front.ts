import type { Context } from '@opentelemetry/api';
import { warnThrown } from '../../guard/diagnostics.js';
import { Outbox } from '../exporting/outbox.js';
import type { ProcessorSettings } from '../options.js';
import { Pipeline } from '../pipeline.js';
import type { SdkSpan, SpanProcessor } from '../spans/sdk-types.js';
import { TrackedSpan } from '../tracking/tracked-span.js';

/**
 * Stands in front of some processors. A provider may have two of us, side by side or one behind the
 * other. The first to see a span then does the work for both, so that nothing is done twice.
 */
export class Front {
  readonly #settings: ProcessorSettings;
  readonly #outboxes: readonly Outbox[];
  readonly #pipeline: Pipeline;
  /** The pipeline of the other, if there is one, and where we stand to it. */
  #other: { readonly pipeline: Pipeline; readonly isBehind: boolean } | undefined;

  constructor(next: readonly SpanProcessor[], settings: ProcessorSettings) {
    const { maxHeldSpans, keepFailedTraces } = settings;
    this.#settings = settings;
    this.#outboxes = next.map((processor) => new Outbox(processor, maxHeldSpans, keepFailedTraces));
    this.#pipeline = new Pipeline(settings);
    this.#pipeline.downstream.add(this.#outboxes);
  }

  /** Whether a failure or a span waits. */
  get hasWaiting(): boolean {
    return this.#pipeline.hasWaiting;
  }

  get hasOpenSpans(): boolean {
    return this.#pipeline.hasOpenSpans;
  }

  onStart(span: object, parentContext: Context): void {
    const pipeline = this.#pipelineOf(span);
    if (pipeline === this.#pipeline) {
      pipeline.onStart(span as SdkSpan, parentContext);
      return;
    }
    const isFirst = this.#other?.pipeline !== pipeline;
    if (isFirst) this.#join(pipeline);
    // The other had started this span before it knew of our processors.
    const wasMissed = isFirst && !pipeline.isOnTrial(TrackedSpan.of(span) as TrackedSpan);
    if (wasMissed || this.#other?.isBehind) this.#pipeline.downstream.onStart(span, parentContext);
  }

  onEnding(span: object): void {
    try {
      if (this.#pipelineOf(span) === this.#pipeline) this.#pipeline.onEnding(span as SdkSpan);
      else if (this.#other?.isBehind) for (const outbox of this.#outboxes) outbox.onEnding(span);
    } catch (thrown) {
      warnThrown('ending a span', thrown);
    }
  }

  onEnd(span: object): void {
    try {
      if (this.#pipelineOf(span) === this.#pipeline) this.#pipeline.onEnd(span as SdkSpan);
      else if (this.#other?.isBehind)
        for (const outbox of this.#outboxes) outbox.onEnd(span as SdkSpan, true);
    } catch (thrown) {
      warnThrown('ending a span', thrown);
    }
  }

  /** Passes on all that waits. Gives a promise only if it has to go in parts. */
  release(endsOpenSpans: boolean): Promise<unknown> | undefined {
    const other = this.#other?.isBehind ? undefined : this.#other?.pipeline.release(endsOpenSpans);
    const own = this.#pipeline.release(endsOpenSpans);
    return other && own ? Promise.all([other, own]) : (other ?? own);
  }

  #pipelineOf(span: object): Pipeline {
    return (TrackedSpan.of(span)?.tracker as Pipeline | undefined) ?? this.#pipeline;
  }

  #join(pipeline: Pipeline): void {
    const isBehind = pipeline.downstream.isStartingSpan;
    this.#other = { pipeline, isBehind };
    if (isBehind) return;
    pipeline.downstream.add(this.#outboxes);
    pipeline.keepFailedTracesIf(this.#settings);
  }
}

/** Flushes or shuts down each processor. One that fails is reported, and stops none of the others. */
export async function finishAll(
  processors: readonly SpanProcessor[],
  method: 'forceFlush' | 'shutdown',
): Promise<void> {
  const calls = processors.map(async (processor) => processor[method]());
  for (const result of await Promise.allSettled(calls)) {
    if (result.status === 'rejected') warnThrown(`a span processor's ${method}`, result.reason);
  }
}
