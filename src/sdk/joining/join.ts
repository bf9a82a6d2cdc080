// Puts the processor in front of those of a provider that someone else has set up.

import { read } from '../../base/values.js';
import { type ErrorSpanProcessorOptions, OPTIONS, processorSettings } from '../options.js';
import type { SpanProcessor } from '../spans/sdk-types.js';
import { Front, finishAll } from './front.js';
import { internalsOf, processorsWithin, type Sampler } from './sdk-internals.js';

/** A provider that has been joined. Trouble in its processors goes to `diag`. */
export interface Joined {
  /** Exports what has ended. */
  flush(endsOpenSpans?: boolean): Promise<void>;
  /** Ends the open spans, and shuts the provider's processors down. */
  shutdown(): Promise<void>;
  /** Whether a span has ended, or a failure has come, since the last flush or shutdown. */
  hasUnflushed(): boolean;
  hasOpenSpans(): boolean;
  /** Passes on what waits, and gives the provider its own processors back. */
  leave(): void;
}

const NOT_RECORD = 0;
const RECORD = 1;

/** Joins a provider. Gives nothing if it is of no SDK that we know. */
export function join(provider: object, given: ErrorSpanProcessorOptions): Joined | undefined {
  const internals = internalsOf(provider);
  if (!internals) return undefined;
  let isUnflushed = false;
  let isShutDown = false;

  const enter = () => {
    const own = internals.processors();
    // A processor that was put there by hand only passes spans on from now on, but its options hold.
    const byHand = own.flatMap((one) => processorsWithin(one)).map((one) => read(one, OPTIONS));
    const settings = processorSettings(Object.assign({}, ...byHand, given));
    const front = new Front(own, settings);
    const finish = (processor: SpanProcessor, method: 'forceFlush' | 'shutdown'): Promise<void> => {
      const rest = front.release(method === 'shutdown');
      isUnflushed = false;
      isShutDown ||= method === 'shutdown';
      return rest ? rest.then(() => processor[method]()) : processor[method]();
    };
    // Each processor keeps a place of its own, so that the provider gets each one's answer as before.
    const places = own.map(
      (processor, at): SpanProcessor => ({
        ...(at > 0
          ? { onStart() {}, onEnd() {} }
          : {
              onStart: (span, parentContext) => front.onStart(span, parentContext),
              onEnding: (span) => front.onEnding(span),
              onEnd(span) {
                isUnflushed = true;
                front.onEnd(span);
              },
            }),
        forceFlush: () => finish(processor, 'forceFlush'),
        shutdown: () => finish(processor, 'shutdown'),
      }),
    );
    const undos = [internals.replaceProcessors(places)];
    if (settings.keepFailedTraces) undos.push(internals.replaceSamplers(alwaysRecording));
    const leave = (): void => {
      for (const undo of undos) undo();
      void front.release(false);
    };
    return { front, places, leave };
  };

  let current = enter();
  const stopWatching = internals.aroundAdding((add) => {
    current.leave();
    add();
    current = enter();
  });
  return {
    flush(endsOpenSpans = false) {
      void current.front.release(endsOpenSpans);
      return finishAll(current.places, 'forceFlush');
    },
    shutdown: () => finishAll(current.places, 'shutdown'),
    hasUnflushed: () => !isShutDown && (isUnflushed || current.front.hasWaiting),
    hasOpenSpans: () => !isShutDown && current.front.hasOpenSpans,
    leave() {
      stopWatching();
      current.leave();
    },
  };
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
