import { executionAsyncId } from 'node:async_hooks';
import { setImmediate } from 'node:timers';
import { IS_OURS } from '../../base/between-copies.js';
import { read } from '../../base/values.js';
import { process } from '../process.js';
import type { Ending } from './ending.js';
import type { Signals } from './signals.js';

/** A listener of the application's may end a span each time, and each flush brings the event back. */
const MAX_FLUSHES = 3;

/** Wraps the listeners of `beforeExit`, which Node emits each time that the event loop has emptied. */
export class EmptyLoop {
  readonly #ending: Ending;
  readonly #signals: Signals;
  #hasLookedForSignals = false;
  #flushes = 0;

  constructor(ending: Ending, signals: Signals) {
    this.#ending = ending;
    this.#signals = signals;
  }

  around(dispatch: () => boolean, code: unknown): boolean {
    const isByNode = typeof code === 'number' && executionAsyncId() === 0;
    if (!isByNode) return dispatch();
    // A signal that came during the last piece of work reaches its listener only in one more turn.
    this.#hasLookedForSignals = this.#signals.isListening && !this.#hasLookedForSignals;
    if (this.#hasLookedForSignals) {
      setImmediate(() => {});
      return true;
    }
    // A listener may shut the SDK down, and then `exit` comes too late.
    this.#ending.noteExitCode(code);
    this.#flushOthers();
    return dispatch();
  }

  /** The last export comes at `exit`, which is too late for an exporter that needs the event loop. */
  #flushOthers(): void {
    const ending = this.#ending;
    const hasOpenSpans = ending.flag?.hasOpenSpans();
    const isDue = (hasOpenSpans || ending.flag?.hasUnflushed()) && this.#flushes < MAX_FLUSHES;
    if (!isDue || !ending.hasOthers) return;
    const isAlone = process.listeners('beforeExit').every((listener) => read(listener, IS_OURS));
    // The application's own listener may yet end a span. One more turn of the loop brings us back here.
    const endsOpenSpans = isAlone || this.#flushes > 0;
    if (!endsOpenSpans && hasOpenSpans) setImmediate(() => {});
    this.#flushes++;
    void ending
      .waitFor('flushing', () => ending.flushOthers(endsOpenSpans))
      .then((isDone) => {
        // Without us the process would be gone, unless another listener has given it more to do.
        if (!isDone && isAlone) process.exit();
      });
  }
}
