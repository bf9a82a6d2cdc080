// The way out for an exporter that needs the event loop: the end of a crashed process is put off until
// it has shut down. The application runs on meanwhile. With the SDK's OTLP exporters, none of this is used.

import { AsyncLocalStorage } from 'node:async_hooks';
import { override } from '../../base/override.js';
import { process } from '../process.js';
import { DEFAULT_TIMEOUT, waitFor } from './bounded-wait.js';
import type { Ending } from './ending.js';

type ExitCode = number | string | null | undefined;

/** What `process.exit` throws while it waits for the export, so that the code after it does not run. */
const EXITING = /* @__PURE__ */ Object.freeze({ message: 'the process is exiting' });

/** Puts off the end of a process that has crashed. */
export class SlowExit {
  readonly #ending: Ending;
  /** Tells the code of a crash handler, also after an `await`, from all other code. */
  readonly #inHandler = new AsyncLocalStorage<boolean>();
  #stage: 'running' | 'dying' | 'exiting' | 'over' = 'running';
  #restoreExit: (() => void) | undefined;
  #isFlushing = false;

  constructor(ending: Ending) {
    this.#ending = ending;
  }

  /** The process is `dying` of a crash that nobody handles, or `exiting` by the call of a handler, until that is `over`. */
  get stage(): 'running' | 'dying' | 'exiting' | 'over' {
    return this.#stage;
  }

  /** Keeps the process alive until the SDK has shut down, and then ends it as the crash would have. */
  dieOf(error: unknown, isReported: boolean): void {
    this.#stage = 'dying';
    process.on('uncaughtException', stayAlive);
    void this.#shutDown(1).then(() => {
      process.off('uncaughtException', stayAlive);
      if (isReported) process.exit(1);
      process.nextTick(() => {
        throw error;
      });
    });
  }

  /** Runs the application's handlers for a crash. Their own call of `process.exit` waits for the export. */
  aroundHandlers(
    event: 'uncaughtException' | 'unhandledRejection',
    dispatch: () => boolean,
  ): boolean {
    const { flag, callers } = this.#ending;
    const isWanted = flag || [...callers].some(({ flush }) => flush);
    const isHandled = this.#stage === 'running' && process.listenerCount(event) > 0;
    if (!isWanted || !isHandled || !this.#ending.hasOthers) return dispatch();
    this.#restoreExit ??= override(process, 'exit', (exit) => (...args) => {
      if (this.#inHandler.getStore()) this.#hold(args[0]);
      return exit.apply(process, args);
    });
    try {
      return this.#inHandler.run(true, dispatch);
    } catch (thrown) {
      if (thrown !== EXITING) throw thrown;
      return true;
    } finally {
      // The handler may also end the process in a way that cannot be held.
      if (event === 'uncaughtException') void this.#flush();
    }
  }

  /** Gives `process.exit` back. */
  stop(): void {
    this.#restoreExit?.();
    this.#restoreExit = undefined;
    this.#inHandler.disable();
  }

  #hold(given: ExitCode): void {
    this.#ending.noteExitCode(given ?? process.exitCode);
    if (this.#stage === 'running' && this.#ending.needsEventLoop()) {
      this.#stage = 'exiting';
      const code = given ?? process.exitCode ?? 0;
      void this.#shutDown(code).then(() => process.exit(code));
    }
    if (this.#stage === 'exiting') throw EXITING;
  }

  async #shutDown(code: NonNullable<ExitCode>): Promise<void> {
    // A `shutdown` that is shared with SIGTERM may itself call `process.exit(0)`.
    process.prependOnceListener('exit', () => {
      process.exitCode = code;
    });
    await this.#inHandler.run(false, () => this.#ending.shutDown());
    this.#stage = 'over';
  }

  /** Crashes may come in a storm, so one flush runs at a time. */
  async #flush(): Promise<void> {
    if (this.#isFlushing || this.#stage !== 'running') return;
    this.#isFlushing = true;
    await waitFor('flushing', () => this.#ending.flushOthers(), DEFAULT_TIMEOUT);
    this.#isFlushing = false;
  }
}

function stayAlive(): void {}
