// Exports what is left when the event loop empties or a signal comes. How the process ends stays as it is.

import { isMainThread } from 'node:worker_threads';
import { read } from '../base/values.js';
import type { JoinedProvider } from '../sdk/joining/join.js';
import { isAlarmListener } from '../sdk/waiting/alarm.js';
import { DEFAULT_TIMEOUT, waitFor } from './bounded-wait.js';

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;

/** Watches for those endings, and gives a function that stops it. */
export function flushAtTheEnd(sdk: JoinedProvider): () => void {
  const stops = [
    whenLoopEmpties(sdk),
    ...(isMainThread ? SIGNALS : []).map((name) => onSignal(name, sdk)),
  ];
  return () => {
    for (const stop of stops) stop();
  };
}

function whenLoopEmpties(sdk: JoinedProvider): () => void {
  let hasEmptiedBefore = false;
  const listener = (): void => {
    const isOurs = (other: unknown): boolean => other === listener || isAlarmListener(other);
    const isAlone = process.listeners('beforeExit').every(isOurs);
    // The application's own listener may yet end a span that is open.
    const endsOpenSpans = isAlone || hasEmptiedBefore;
    hasEmptiedBefore = true;
    if (!sdk.hasUnflushed && !sdk.hasOpenSpans) return;
    // One more turn of the loop brings us back here, even if nothing is sent now.
    if (!endsOpenSpans) setImmediate(() => {});
    void waitFor('flushing', () => sdk.flush(endsOpenSpans), DEFAULT_TIMEOUT).then((isDone) => {
      // Without us the process would be gone, unless another listener has given it more to do.
      if (!isDone && isAlone) process.exit();
    });
  };
  process.prependListener('beforeExit', listener);
  return () => process.off('beforeExit', listener);
}

function onSignal(signal: NodeJS.Signals, sdk: JoinedProvider): () => void {
  let isDying = false;
  const stop = (): void => void process.off(signal, listener).off('exit', die);
  const die = (): void => {
    stop();
    process.kill(process.pid, signal);
    // A signal reaches the listeners of signal-exit only while the event loop turns.
    setTimeout(() => {}, 100);
  };
  const listener = (): void => {
    if (isDying) die();
    else if (process.listenerCount(signal) - 1 > listenersOfSignalExit()) {
      // The application has a say. Its listeners must not count ours, and a second signal is theirs alone.
      stop();
      void waitFor('flushing', () => sdk.flush(), DEFAULT_TIMEOUT);
    } else {
      isDying = true;
      process.once('exit', die);
      void waitFor('shutdown', () => sdk.shutdown(), DEFAULT_TIMEOUT).then(die);
    }
  };
  process.prependListener(signal, listener);
  return stop;
}

/** signal-exit, which many packages load, lets a signal kill if it finds no listeners but its own. */
function listenersOfSignalExit(): number {
  const emitters = [
    read(globalThis, Symbol.for('signal-exit emitter')),
    read(process, '__signal_exit_emitter__'),
  ];
  return emitters.reduce((sum: number, emitter) => sum + (Number(read(emitter, 'count')) || 0), 0);
}
