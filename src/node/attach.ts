import { isMainThread } from 'node:worker_threads';
import { shared } from '../base/shared.js';
import { quietly } from '../base/values.js';
import { configure } from '../guard/configure.js';
import { type Joined, join } from '../sdk/joining/join.js';
import { type ErrorSpanProcessorOptions, processorSettings } from '../sdk/options.js';
import { recordCrashes } from './crashes.js';
import { flushAtTheEnd } from './endings.js';
import { readEnvironment } from './environment.js';
import { isSdkDisabled, notice } from './notice.js';
import { whenRegistered } from './registered-sdk.js';

/** How long an SDK may take to start before we say that there is none. We still join a later one. */
const PATIENCE_MS = 10_000;

/** The options of each call that has not been undone, by any loaded copy, and what undoes them all. */
const calls = /* @__PURE__ */ shared('attached', () => ({
  options: [] as ErrorSpanProcessorOptions[],
  detach: (): void => {},
}));

/**
 * Puts the span processor in front of the processors of the registered SDK, now or once there is one,
 * records crashes, and flushes when the process ends. An option that is left out is read from its
 * `OTEL_ERRORS_*` variable. A second call adds its options to those of the first.
 *
 * @returns A function that undoes this.
 * @throws TypeError or RangeError for an invalid option. Any other trouble is one line on stderr.
 */
export function attach(options: ErrorSpanProcessorOptions = {}): () => void {
  processorSettings(options);
  const own = Object.fromEntries(
    Object.entries(options).filter(([, value]) => value !== undefined),
  );
  const attached = calls();
  const apply = (all: ErrorSpanProcessorOptions[]): void => {
    const [before, after] = [attached.options, all].map((list) => list.length && merged(list));
    attached.options = all;
    if (JSON.stringify(before) === JSON.stringify(after)) return;
    attached.detach();
    attached.detach = after && !isSdkDisabled() ? start(after) : () => {};
  };
  apply([...attached.options, own]);
  return () => apply(attached.options.filter((other) => other !== own));
}

function merged(all: readonly ErrorSpanProcessorOptions[]): ErrorSpanProcessorOptions {
  return Object.assign({}, ...all);
}

function start(given: ErrorSpanProcessorOptions): () => void {
  const { options, settings, complaints } = readEnvironment();
  if (complaints.length > 0) notice(`${complaints.join('. ')}.`);
  const undos: (() => void)[] = [];
  if (Object.keys(settings).length > 0) {
    configure(settings);
    // What the application has configured since then stays.
    const defaults = Object.keys(settings).map((key) => [key, undefined]);
    undos.push(() => configure(Object.fromEntries(defaults)));
  }

  const stopMissing = sayIfMissing();
  const stopWaiting = whenRegistered((provider) => {
    stopMissing();
    const joined: Joined | undefined = quietly(() => join(provider, { ...options, ...given }));
    if (!joined) {
      notice(
        'the registered tracer provider is of no SDK that it knows (1.30, 2 or 3), so it does nothing. Put an ErrorSpanProcessor in your set-up by hand.',
      );
      return;
    }
    const { flush, shutdown } = joined;
    undos.push(joined.leave, recordCrashes({ flush, shutdown }), flushAtTheEnd(joined));
  });
  return () => {
    for (const undo of [stopWaiting, stopMissing, ...undos]) undo();
  };
}

function sayIfMissing(): () => void {
  // A worker is given the flags of its process, but need not have an SDK.
  if (!isMainThread) return () => {};
  const say = (): void =>
    notice(
      'no OpenTelemetry SDK has been registered, so it does nothing. Start one, for example with --import @opentelemetry/auto-instrumentations-node/register.',
    );
  const timer = setTimeout(say, PATIENCE_MS).unref();
  process.on('exit', say);
  return () => {
    clearTimeout(timer);
    process.off('exit', say);
  };
}
