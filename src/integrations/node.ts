/// <reference types="node" />

import { isMainThread } from 'node:worker_threads';
import { ROOT_CONTEXT } from '@opentelemetry/api';
import { report } from '../describe/report.js';
import { MAX_TIMER, requireFunction, requireOptions, wholeNumber } from '../guard/arguments.js';
import { within } from '../guard/contexts.js';
import { guarded, warnThrown } from '../guard/diagnostics.js';
import { recordCrash } from '../trace/crash.js';

/** Options of `recordCrashes`. */
export interface CrashOptions {
  /** Exports what is left, as `() => sdk.shutdown()` does. */
  shutdown: () => unknown;
  /** Milliseconds to wait for `shutdown` before the process exits. Default 5,000. */
  timeout?: number | undefined;
}

type Emit = (event: string | symbol, ...args: unknown[]) => boolean;

/**
 * Records an uncaught exception or unhandled rejection in the trace in which it happened. If it
 * would end the process, its report goes to stderr, `shutdown` is given time, and the process exits
 * with code 1. Where the process would live on, it is only recorded.
 *
 * @returns A function that undoes this.
 * @throws TypeError or RangeError for an invalid option.
 */
export function recordCrashes(options: CrashOptions): () => void {
  requireOptions(options, 'options', {
    shutdown: requireFunction,
    timeout: wholeNumber(0, MAX_TIMER),
  });
  const { shutdown, timeout = 5000 } = options;
  requireFunction(shutdown, 'options.shutdown');
  let state: 'watching' | 'dying' | 'undone' = 'watching';
  /** The rejection that Node has just told of. It may raise the same as an exception next. */
  let rejection: { reason: unknown } | undefined;
  /** What the process dies of. */
  let reported: unknown;

  // Node calls this first, and whether the process dies is decided by the listeners after it.
  const onException = (error: unknown, origin: string): void => {
    const isFatal =
      process.listenerCount('uncaughtException') === 0 &&
      !process.hasUncaughtExceptionCaptureCallback();
    const told = origin === 'unhandledRejection' ? rejection : undefined;
    const thrown = told ? told.reason : error;
    rejection = undefined;
    if (!told || isFatal) guarded('recording a crash', () => recordCrash(thrown, isFatal));
    if (isFatal || state === 'dying') guarded('reporting a crash', () => print(thrown));
    if (!isFatal) return;
    reported = thrown;
    state = 'dying';
    process.on('uncaughtException', stayAlive);
    exitAfter(shutdown, timeout, () => {
      undo();
      return error;
    });
  };

  // A listener would count as handling the rejection, and so change whether the process dies.
  const events = process as unknown as { emit: Emit };
  const { emit } = events;
  const watchingEmit: Emit = function (this: unknown, event, ...args) {
    if (event === 'unhandledRejection' && state === 'dying') {
      if (args[0] !== reported) onException(args[0], event);
      // Node would warn of it, with no redaction.
      return true;
    }
    if (event === 'unhandledRejection' && state === 'watching') {
      rejection = { reason: args[0] };
      guarded('recording a crash', () => recordCrash(args[0], false));
    }
    return emit.call(this, event, ...args);
  };

  const undo = (): void => {
    state = 'undone';
    process.off('uncaughtExceptionMonitor', onException).off('uncaughtException', stayAlive);
    if (events.emit === watchingEmit) events.emit = emit;
  };
  process.on('uncaughtExceptionMonitor', onException);
  events.emit = watchingEmit;
  return () => {
    if (state === 'watching') undo();
  };
}

function stayAlive(): void {}

function print(thrown: unknown): void {
  const color = process.stderr.isTTY === true && !process.env.NO_COLOR;
  process.stderr.write(`${report(thrown, { color })}\n`);
}

/** @param leave - Takes our listeners away, and gives the error. */
function exitAfter(shutdown: () => unknown, timeout: number, leave: () => unknown): void {
  const exit = (): void => {
    clearTimeout(timer);
    if (isMainThread) process.exit(1);
    // A worker's crash is for its parent to judge, which must still be told of it.
    const error = leave();
    process.nextTick(() => {
      throw error;
    });
  };
  const timer = setTimeout(exit, timeout);
  // A `shutdown` that is shared with SIGTERM may itself call `process.exit(0)`.
  process.once('exit', () => {
    process.exitCode = 1;
  });
  within(ROOT_CONTEXT, async () => shutdown(), undefined)
    .catch((thrown) => warnThrown('shutdown', thrown))
    .then(exit);
}
