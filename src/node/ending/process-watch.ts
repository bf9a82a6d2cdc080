// One watch serves the flag and all callers of `recordCrashes`, so that a crash is reported once.

import { allOf } from '../../base/override.js';
import { process } from '../process.js';
import { checkApiVersions } from '../providers/api-versions.js';
import { CrashHandler } from './crash-handler.js';
import { EmptyLoop } from './empty-loop.js';
import { type CrashCaller, Ending, type Flag } from './ending.js';
import { Exit } from './exit.js';
import { type Around, aroundEvents } from './process-events.js';
import { SIGNALS, Signals } from './signals.js';
import { SlowExit } from './slow-exit.js';

let watch: ProcessWatch | undefined;

/** Puts the parts together that see to each way in which a process ends. */
class ProcessWatch {
  readonly ending = new Ending();
  readonly signals = new Signals(this.ending);
  readonly #slowExit = new SlowExit(this.ending);
  readonly #stop: () => void;

  constructor() {
    const { ending, signals } = this;
    const exit = new Exit(() => {
      signals.stop();
      ending.noteExitCode(process.exitCode);
      ending.exportNow();
    });
    const crashes = new CrashHandler(ending, exit, this.#slowExit);
    const emptyLoop = new EmptyLoop(ending, signals);
    // `process.emit` says whether there was a listener, and ours does not count.
    const aroundSignal = (signal: NodeJS.Signals): [string, Around] => [
      signal,
      (dispatch) => {
        ending.signalledAt = performance.now();
        const isHandled = signals.isHandled(signal);
        return dispatch() && isHandled;
      },
    ];
    process.on('uncaughtExceptionMonitor', crashes.monitor);
    this.#stop = allOf([
      () => void process.off('uncaughtExceptionMonitor', crashes.monitor),
      crashes.watchCaptureCallbacks(),
      aroundEvents({
        exit: (dispatch) => exit.around(dispatch),
        beforeExit: (dispatch, code) => emptyLoop.around(dispatch, code),
        unhandledRejection: (dispatch, reason) => crashes.aroundRejection(dispatch, reason),
        uncaughtException: (dispatch, error) => crashes.aroundException(dispatch, error),
        uncaughtExceptionMonitor: (dispatch, error, origin) => {
          if (this.#slowExit.stage === 'exiting') return true;
          // A program may have removed all listeners.
          if (!process.listeners('uncaughtExceptionMonitor').includes(crashes.monitor))
            crashes.monitor(error, `${origin}`);
          return dispatch();
        },
        ...Object.fromEntries(SIGNALS.map(aroundSignal)),
      }),
    ]);
  }

  /** Stops if nobody is left to watch for, unless the process is on its way out. */
  stopIfIdle(): void {
    const { flag, callers, lastExport } = this.ending;
    if (flag || callers.size > 0 || this.#slowExit.stage !== 'running') return;
    this.#stop();
    this.#slowExit.stop();
    lastExport.leave();
    if (watch === this) watch = undefined;
  }
}

/** Watches the process for a caller of `recordCrashes`. Gives a function that stops this. */
export function watchForCaller(caller: CrashCaller): () => void {
  checkApiVersions();
  watch ??= new ProcessWatch();
  const own = watch;
  own.ending.callers.add(caller);
  // With no span processor of ours, we do not see the first span. The SDK is set up by the next turn.
  setImmediate(() => own.ending.lastExport.prepare()).unref();
  return () => {
    if (own.ending.callers.delete(caller)) own.stopIfIdle();
  };
}

/** Watches the process for the flag, which calls `onFirstSpan` at a provider's first span. */
export function watchForFlag(flag: Flag): { onFirstSpan(): void; stop(): void } {
  watch ??= new ProcessWatch();
  const own = watch;
  own.ending.flag = flag;
  return {
    onFirstSpan() {
      own.ending.lastExport.prepare();
      own.signals.start();
    },
    stop() {
      own.ending.flag = undefined;
      own.signals.stop();
      own.stopIfIdle();
    },
  };
}
