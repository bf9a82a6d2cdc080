import type { Context } from '@opentelemetry/api';
import {
  type CapturedError,
  type FrontRole,
  type LogLine,
  library,
  type PrintedStack,
  type ReleaseStep,
  type SharedFront,
} from '../../base/between-copies.js';
import { activeContext } from '../../guard/contexts.js';
import { warnThrown } from '../../guard/diagnostics.js';
import { recordInThisCopy } from '../../trace/recorder.js';
import { noteLine } from '../capture/breadcrumbs.js';
import { Outbox } from '../exporting/outbox.js';
import { byUrgency } from '../exporting/release-steps.js';
import {
  type ErrorSpanProcessorOptions,
  type ProcessorSettings,
  withDefaults,
} from '../options.js';
import { Pipeline } from '../pipeline.js';
import type { SdkSpan, SpanProcessor } from '../spans/sdk-types.js';
import { TrackedSpan } from '../tracking/tracked-span.js';

/** A front for some processors, made by the copy of the library that made the process's first. */
export function frontOf(
  next: readonly SpanProcessor[],
  options: ErrorSpanProcessorOptions,
  role: FrontRole,
): SharedFront {
  const working = library();
  if (!working.frontOf) {
    working.frontOf = (behind, given, asked) => new Front(behind as SpanProcessor[], given, asked);
    working.record = recordInThisCopy;
  }
  return working.frontOf(next, options, role);
}

/**
 * Stands in front of some processors. A provider may have two of us, side by side or one behind the
 * other. The first to see a span then does the work for both, so that nothing is done twice.
 */
class Front implements SharedFront {
  readonly #pipeline: Pipeline;
  readonly #role: FrontRole;
  #settings: ProcessorSettings;
  #outboxes: readonly Outbox[] = [];
  /**
   * Where the provider has a second front of ours that saw its spans first: its pipeline, and whether we
   * are behind it.
   */
  #other: { readonly pipeline: Pipeline; readonly isBehind: boolean } | undefined;

  constructor(next: readonly SpanProcessor[], options: ErrorSpanProcessorOptions, role: FrontRole) {
    this.#role = role;
    this.#settings = withDefaults(options);
    this.#pipeline = new Pipeline(this.#settings, role);
    this.update(next, options);
  }

  get isCalling(): boolean {
    return this.#outboxes.some(({ isCalling }) => isCalling);
  }

  get hasWaiting(): boolean {
    return this.#pipeline.hasWaiting;
  }

  get hasOpenSpans(): boolean {
    return this.#pipeline.hasOpenSpans;
  }

  /** The pipeline that tracks the provider's spans. */
  get #working(): Pipeline {
    return this.#other?.pipeline ?? this.#pipeline;
  }

  onStart(span: object, parentContext: Context): void {
    const pipeline = this.#pipelineOf(span);
    if (pipeline === this.#pipeline) {
      pipeline.onStart(span as SdkSpan, parentContext);
      return;
    }
    const isFirst = this.#other?.pipeline !== pipeline;
    if (isFirst) this.#join(pipeline);
    // The other front had started this span before it knew of our processors.
    const wasMissed = isFirst && !pipeline.isKeptOnlyIfFailed(TrackedSpan.of(span) as TrackedSpan);
    if (wasMissed || this.#other?.isBehind) this.#pipeline.downstream.onStart(span, parentContext);
  }

  onEnding(span: object): void {
    try {
      if (this.#pipelineOf(span) === this.#pipeline) this.#pipeline.onEnding(span as SdkSpan);
      else if (!this.#isServedByOther(span))
        for (const outbox of this.#outboxes) outbox.onEnding(span);
    } catch (thrown) {
      warnThrown('ending a span', thrown);
    }
  }

  onEnd(span: object): void {
    try {
      if (this.#pipelineOf(span) === this.#pipeline) this.#pipeline.onEnd(span as SdkSpan);
      else if (!this.#isServedByOther(span))
        for (const outbox of this.#outboxes) outbox.onEnd(span as SdkSpan, true);
    } catch (thrown) {
      warnThrown('ending a span', thrown);
    }
  }

  hear(captured: CapturedError): void {
    this.#pipeline.capture.take(captured);
  }

  hearLine(line: LogLine): void {
    const tracked = TrackedSpan.at(activeContext());
    if (tracked) noteLine(tracked, line, this.#settings.logLines);
    if (line.isComplaint) this.#working.lastErrors.noteLine(line.message);
  }

  capturePrinted(printed: PrintedStack): void {
    this.#working.capture.takePrinted(printed);
  }

  onErrorExit(): void {
    this.#working.onErrorExit();
  }

  update(next: readonly SpanProcessor[], options: ErrorSpanProcessorOptions): void {
    const earlier = this.#outboxes;
    this.#settings = withDefaults(options);
    this.#outboxes = next.map(
      (processor) =>
        earlier.find((outbox) => outbox.processor === processor) ??
        new Outbox(processor, this.#role),
    );
    for (const outbox of this.#outboxes) outbox.configure(this.#settings);
    this.#pipeline.downstream.replace(earlier, this.#outboxes);
    this.#pipeline.configure(this.#settings);
  }

  leave(): void {
    void this.release(false);
    this.#pipeline.forgetOpenSpans();
  }

  release(endsOpenSpans: boolean, atOnce = false): Promise<unknown> | undefined {
    const other = this.#other?.isBehind
      ? undefined
      : this.#other?.pipeline.release(endsOpenSpans, atOnce);
    const own = this.#pipeline.release(endsOpenSpans, atOnce);
    return other && own ? Promise.all([other, own]) : (other ?? own);
  }

  releaseInSteps(): Iterable<ReleaseStep> {
    const other = this.#other?.isBehind ? [] : (this.#other?.pipeline ?? []);
    return byUrgency([other, this.#pipeline].flat().map((each) => each.releaseInSteps()));
  }

  #pipelineOf(span: object): Pipeline {
    const tracker = TrackedSpan.of(span)?.tracker ?? TrackedSpan.passedOnBy(span);
    return (tracker as Pipeline | undefined) ?? this.#pipeline;
  }

  /** A span that started before we came is watched by a front that does not know of our processors. */
  #isServedByOther(span: object): boolean {
    return this.#other?.pipeline === this.#pipelineOf(span) && !this.#other.isBehind;
  }

  #join(pipeline: Pipeline): void {
    const isBehind = pipeline.downstream.isStartingSpan;
    this.#other = { pipeline, isBehind };
    if (isBehind) return;
    pipeline.downstream.replace([], this.#outboxes);
    pipeline.keepFailedTracesIf(this.#settings);
  }
}

/** Flushes or shuts down each processor. One that fails is reported, and stops none of the others. */
export async function finishAll(
  processors: readonly Pick<SpanProcessor, 'forceFlush' | 'shutdown'>[],
  method: 'forceFlush' | 'shutdown',
): Promise<void> {
  const calls = processors.map(async (processor) => processor[method]());
  for (const result of await Promise.allSettled(calls)) {
    if (result.status === 'rejected') warnThrown(`a span processor's ${method}`, result.reason);
  }
}
