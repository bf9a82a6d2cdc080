// Any listener stops a signal from killing, and runs only when the event loop turns. So we listen as little
// as we can, and raise the signal again once the last export is made.

import { constants } from 'node:os';
import { setImmediate, setTimeout } from 'node:timers';
import { isMainThread } from 'node:worker_threads';
import { ROOT_CONTEXT } from '../../base/api.js';
import { override } from '../../base/override.js';
import { read } from '../../base/values.js';
import { within } from '../../guard/contexts.js';
import { process } from '../process.js';
import { DEFAULT_TIMEOUT, waitFor } from './bounded-wait.js';
import type { Ending } from './ending.js';
import { noteStdio } from './stdio.js';

/** The signals with which a process is asked to end. */
export const SIGNALS: readonly NodeJS.Signals[] = ['SIGTERM', 'SIGINT', 'SIGHUP'];

/** The code of a process whose console Windows closes. */
const STATUS_CONTROL_C_EXIT = 0xc000013a;

/** Makes the last export at a signal that kills. */
export class Signals {
  readonly #ending: Ending;
  readonly #listeners = new Map(
    SIGNALS.map((signal) => [
      signal,
      (_: unknown, number: unknown) => this.#onSignal(signal, number),
    ]),
  );
  #stage: 'idle' | 'starting' | 'listening' = 'idle';
  readonly #resetStdio = noteStdio();
  #restoreKill: (() => void) | undefined;

  constructor(ending: Ending) {
    this.#ending = ending;
  }

  get isListening(): boolean {
    return this.#stage === 'listening';
  }

  /** Listens from the next turn of the event loop on. A program that never gets there dies at once, as on stock. */
  start(): void {
    // No signal kills the first process of a container, unless that has a listener.
    if (this.#stage !== 'idle' || !isMainThread || process.pid === 1) return;
    this.#stage = 'starting';
    // Handlers end by sending the signal again, and count on dying there and then.
    this.#restoreKill = override(process, 'kill', (kill) => (...args) => {
      const [pid, sent = 'SIGTERM'] = args as unknown[];
      const signal = SIGNALS.find((name) => name === sent || constants.signals[name] === sent);
      if (pid !== process.pid || !signal || !canBeSent(signal) || this.isHandled(signal))
        return kill.apply(process, args);
      this.#dieOf(signal);
      return true;
    });
    // Timers that are due run before any immediate, so either may be the first.
    const listen = (): void => this.#listen();
    within(ROOT_CONTEXT, setImmediate, listen).unref();
    within(ROOT_CONTEXT, setTimeout, listen).unref();
  }

  stop(): void {
    this.#stage = 'idle';
    this.#restoreKill?.();
    process.off('newListener', this.#stayFirst);
    for (const [signal, listener] of this.#listeners) process.off(signal, listener);
  }

  /** Whether the application listens to a signal. */
  isHandled(signal: NodeJS.Signals): boolean {
    return process.listeners(signal).some((listener) => listener !== this.#listeners.get(signal));
  }

  #listen(): void {
    if (this.#stage !== 'starting') return;
    this.#stage = 'listening';
    for (const signal of SIGNALS) this.#goFirst(signal);
    process.on('newListener', this.#stayFirst);
  }

  /** A listener that is called once, and before ours, would be gone by the time that we count. */
  readonly #stayFirst = (event: NodeJS.Signals, listener: unknown): void => {
    if (SIGNALS.includes(event) && listener !== this.#listeners.get(event))
      queueMicrotask(() => this.#goFirst(event));
  };

  #goFirst(signal: NodeJS.Signals): void {
    const listener = this.#listeners.get(signal) as () => void;
    const listeners: unknown[] = process.listeners(signal);
    if (!this.isListening || listeners[0] === listener) return;
    process.prependListener(signal, listener);
    // This removes the later of the two.
    if (listeners.includes(listener)) process.off(signal, listener);
  }

  /** @param number - Node gives the signal's number. `process.emit('SIGINT')` does not, and kills nothing. */
  #onSignal(signal: NodeJS.Signals, number: unknown): void {
    if (!this.isHandled(signal)) {
      if (typeof number === 'number') this.#dieOf(signal);
      return;
    }
    // The application decides. Its listeners must not count ours, as signal-exit's would.
    process.off(signal, this.#listeners.get(signal) as () => void);
    queueMicrotask(() => this.#goFirst(signal));
    if (this.#ending.hasOthers)
      void waitFor('flushing', () => this.#ending.flushOthers(), DEFAULT_TIMEOUT);
  }

  #dieOf(signal: NodeJS.Signals): void {
    // From here on, a second signal kills at once.
    this.stop();
    const die = (): void => {
      if (signal !== 'SIGHUP') this.#resetStdio();
      this.#ending.exportNow();
      if (canBeSent(signal)) process.kill(process.pid, signal);
      else (read(process, 'reallyExit') as (code: number) => void)(STATUS_CONTROL_C_EXIT | 0);
    };
    if (!this.#ending.needsEventLoop()) die();
    else {
      process.once('exit', die);
      void this.#ending.shutDown().then(die);
    }
  }
}

/** Windows gives SIGHUP when the console is closed, and lets no process send it. */
function canBeSent(signal: NodeJS.Signals): boolean {
  return signal !== 'SIGHUP' || process.platform !== 'win32';
}
