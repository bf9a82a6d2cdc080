// Puts the processor in front of those of a provider that someone else has set up. The owner's
// processors stay in the owner's list, where vendors look for them.

import type { Context } from '@opentelemetry/api';
import type { ReleaseStep } from '../../base/between-copies.js';
import { OPTIONS, type SharedFront } from '../../base/between-copies.js';
import { allOf, override } from '../../base/override.js';
import { read } from '../../base/values.js';
import { guarded } from '../../guard/diagnostics.js';
import { processorsWithin } from '../exporting/processor-internals.js';
import { stepsOf } from '../exporting/release-steps.js';
import type { ErrorSpanProcessorOptions } from '../options.js';
import type { SpanProcessor } from '../spans/sdk-types.js';
import { finishAll, frontOf } from './front.js';
import { internalsOf, type ProviderInternals, type Sampler } from './provider-internals.js';

const NOT_RECORD = 0;
const RECORD = 1;

/** A provider that has been joined. Trouble in its processors goes to `diag`. */
export class JoinedProvider {
  readonly #internals: ProviderInternals;
  readonly #front: SharedFront;
  readonly #restoreDispatcher: () => void;
  #restoreProcessors: (() => void)[] = [];
  #restoreSamplers: (() => void) | undefined;
  #processors: readonly SpanProcessor[] = [];
  #options: ErrorSpanProcessorOptions = {};
  #isUnflushed = false;
  #isShutDown = false;
  #onFirstSpan: (() => void) | undefined;

  /** Joins a provider. Gives nothing if it is of no SDK that we know. */
  static of(
    provider: object,
    options: ErrorSpanProcessorOptions,
    onFirstSpan: () => void,
  ): JoinedProvider | undefined {
    const internals = internalsOf(provider);
    return internals && new JoinedProvider(internals, options, onFirstSpan);
  }

  private constructor(
    internals: ProviderInternals,
    options: ErrorSpanProcessorOptions,
    onFirstSpan: () => void,
  ) {
    this.#internals = internals;
    this.#onFirstSpan = onFirstSpan;
    // Whoever joins also sees to the end of the process.
    this.#front = frontOf([], options, { releasesBeforeExit: false });
    this.configure(options);
    this.#restoreDispatcher = internals.changeDispatcher((dispatcher) =>
      this.#takeOver(dispatcher),
    );
  }

  /** What takes the captured errors and the logged lines. */
  get listener(): Pick<SharedFront, 'hear' | 'hearLine' | 'capturePrinted' | 'onErrorExit'> {
    return this.#front;
  }

  get isShutDown(): boolean {
    return this.#isShutDown;
  }

  /** Whether a span has ended, or a failure has come, since the last flush or shutdown. */
  get hasUnflushed(): boolean {
    return !this.#isShutDown && (this.#isUnflushed || this.#front.hasWaiting);
  }

  get hasOpenSpans(): boolean {
    return !this.#isShutDown && this.#front.hasOpenSpans;
  }

  /** Changes the options in place. */
  configure(given: ErrorSpanProcessorOptions): void {
    this.#options = given;
    this.#processors = [...this.#internals.processors()];
    // A processor that was put there by hand only passes spans on from now on, but its options hold.
    const within = this.#processors.flatMap((processor) => processorsWithin(processor));
    const byHand = within.map((processor) => read(processor, OPTIONS));
    const options: ErrorSpanProcessorOptions = Object.assign({}, ...byHand, given);
    this.#front.update(this.#processors, options);

    for (const restore of [...this.#restoreProcessors, this.#restoreSamplers]) restore?.();
    // The provider flushes each processor by itself, and so may the owner.
    this.#restoreProcessors = [...new Set(this.#processors)].flatMap((processor) => [
      this.#releaseBefore(processor, 'forceFlush'),
      this.#releaseBefore(processor, 'shutdown'),
    ]);
    this.#restoreSamplers = options.keepFailedTraces
      ? this.#internals.replaceSamplers(alwaysRecording)
      : undefined;
  }

  /** Passes on all that waits. Gives a promise only if it has to go in parts. */
  release(endsOpenSpans: boolean): Promise<unknown> | undefined {
    const rest = this.#front.release(endsOpenSpans);
    this.#isUnflushed = false;
    return rest;
  }

  /** `release` for a process that is ending, the most urgent first. */
  releaseInSteps(): Iterable<ReleaseStep> {
    this.#isUnflushed = false;
    return stepsOf(this.#front);
  }

  /** Ends the open spans, and shuts the provider's processors down. */
  shutdown(): Promise<void> {
    this.#isShutDown = true;
    void this.release(true);
    return finishAll(this.#internals.processors(), 'shutdown');
  }

  /** Passes on what waits, and leaves the provider as it was. */
  leave(): void {
    const restores = [this.#restoreDispatcher, this.#restoreSamplers, ...this.#restoreProcessors];
    for (const restore of restores) restore?.();
    this.#front.leave();
  }

  #takeOver(dispatcher: object): () => void {
    const front = this.#front;
    return allOf([
      override(dispatcher, 'onStart', () => (span: object, parentContext: Context) => {
        this.#followList();
        if (this.#onFirstSpan) guarded('the first span', this.#onFirstSpan);
        this.#onFirstSpan = undefined;
        front.onStart(span, parentContext);
      }),
      override(dispatcher, 'onEnding', () => (span: object) => front.onEnding(span)),
      override(dispatcher, 'onEnd', () => (span: object) => {
        this.#followList();
        this.#isUnflushed = true;
        front.onEnd(span);
      }),
      override(dispatcher, 'shutdown', (shutdown) => () => {
        this.#isShutDown = true;
        const rest = this.release(true);
        return rest ? rest.then(() => shutdown.call(dispatcher)) : shutdown.call(dispatcher);
      }),
    ]);
  }

  /** SDK 1 can be given more processors later, and some vendors add to the list of the others. */
  #followList(): void {
    const [now, known] = [this.#internals.processors(), this.#processors];
    const isSame = now.length === known.length && now.every((each, at) => each === known[at]);
    if (!isSame) this.configure(this.#options);
  }

  #releaseBefore(processor: SpanProcessor, method: 'forceFlush' | 'shutdown'): () => void {
    return override(processor, method, (finish) => (...args) => {
      // We flush it ourselves between the parts of a release, and it may flush itself after each span.
      const rest = this.#front.isCalling ? undefined : this.release(false);
      return rest ? rest.then(() => finish.apply(processor, args)) : finish.apply(processor, args);
    });
  }
}

/** Records the spans that a sampler would not. What is sampled, and so propagated, stays the same. */
function alwaysRecording(sampler: Sampler): Sampler {
  return {
    shouldSample(...args) {
      const result = sampler.shouldSample(...args);
      return result.decision === NOT_RECORD ? { ...result, decision: RECORD } : result;
    },
    toString: () => `AlwaysRecordSampler{${sampler}}`,
  };
}
