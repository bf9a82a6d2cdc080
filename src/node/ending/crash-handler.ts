import { isMainThread } from 'node:worker_threads';
import { muted } from '../../base/log-call.js';
import { override } from '../../base/override.js';
import { isError, nameOf, rawCodeOf } from '../../base/values.js';
import { report } from '../../describe/report.js';
import { markAsRecorded } from '../../failure/worker-crash.js';
import { guarded } from '../../guard/diagnostics.js';
import { recordCrash } from '../../trace/crash.js';
import { framesOf } from '../../tree/frames.js';
import { process } from '../process.js';
import { checkApiVersions } from '../providers/api-versions.js';
import { writeToStderr } from '../stderr.js';
import type { Ending } from './ending.js';
import { type Exit, isExiting } from './exit.js';
import type { SlowExit } from './slow-exit.js';

/**
 * Node 26 has this method, and its REPL uses it. Nothing says in advance whether such a callback takes an
 * exception.
 */
const ADD_CAPTURE_CALLBACK = 'addUncaughtExceptionCaptureCallback';

/** Records the uncaught exceptions and unhandled rejections of this process, and reports one that ends it. */
export class CrashHandler {
  readonly #ending: Ending;
  readonly #exit: Exit;
  readonly #slowExit: SlowExit;
  /** The rejection that Node has just emitted. It may raise the same as an exception next. */
  #rejection: { reason: unknown; isFatal: boolean } | undefined;
  /** The exception that Node is about to give to the application's handlers. */
  #raised: { error: unknown } | undefined;
  /** What the process dies of, unless one of Node's capture callbacks takes it. */
  #undecided: { error: unknown; thrown: unknown } | undefined;
  #hasCaptureCallback = false;
  /** What the process dies of. */
  #reported: unknown;

  constructor(ending: Ending, exit: Exit, slowExit: SlowExit) {
    this.#ending = ending;
    this.#exit = exit;
    this.#slowExit = slowExit;
  }

  /** Notes the capture callbacks that are added from now on. Gives a function that stops this. */
  watchCaptureCallbacks(): (() => void) | undefined {
    if (!(ADD_CAPTURE_CALLBACK in process)) return undefined;
    return override(process, ADD_CAPTURE_CALLBACK, (add) => (...args) => {
      this.#hasCaptureCallback = true;
      return add.apply(process, args);
    });
  }

  /** Wraps the listeners of `unhandledRejection`. */
  aroundRejection(dispatch: () => boolean, reason: unknown): boolean {
    const { stage } = this.#slowExit;
    if (stage === 'dying' && reason !== this.#reported) this.monitor(reason, 'unhandledRejection');
    // Without us the process would be gone. Node would also warn of it, with no redaction.
    if (stage === 'dying' || stage === 'exiting') return true;
    const isFatal =
      process.listenerCount('unhandledRejection') === 0 &&
      !hasExceptionHandler() &&
      !this.#hasCaptureCallback &&
      raisesRejections();
    this.#rejection = { reason, isFatal };
    record(reason, isFatal);
    return this.#slowExit.aroundHandlers('unhandledRejection', dispatch);
  }

  /** Wraps the listeners of `uncaughtException`. */
  aroundException(dispatch: () => boolean, error: unknown): boolean {
    if (this.#slowExit.stage === 'exiting') return true;
    const isByNode = !!this.#raised && Object.is(this.#raised.error, error);
    this.#raised = undefined;
    const undecided = this.#undecided;
    this.#undecided = undefined;
    if (undecided && Object.is(undecided.error, error)) {
      if (this.#hasCaptureCallback) record(undecided.thrown, true);
      this.#dieOf(error, undecided.thrown);
    }
    let hasThrown = true;
    try {
      const isHandled = this.#slowExit.aroundHandlers('uncaughtException', dispatch);
      hasThrown = false;
      return isHandled;
    } finally {
      // No `exit` event follows if a handler throws, or if an `exit` listener has.
      if (isByNode && (hasThrown || isExiting())) this.#ending.exportNow();
    }
  }

  /** Node calls this first, and whether the process dies is decided by the listeners after it. */
  readonly monitor = (error: unknown, origin: string): void => {
    const { stage } = this.#slowExit;
    if (stage === 'over') return;
    const isFatal = !hasExceptionHandler();
    // A throw at the top of an ES module has this origin too, and no `unhandledRejection` event before it.
    const isRaisedAgain =
      origin === 'unhandledRejection' &&
      (this.#rejection?.reason === error || rawCodeOf(error) === 'ERR_UNHANDLED_REJECTION');
    const rejection = isRaisedAgain ? this.#rejection : undefined;
    const thrown = rejection ? rejection.reason : error;
    this.#rejection = undefined;
    this.#raised = { error };
    checkApiVersions();
    const isSurelyFatal = isFatal && !this.#hasCaptureCallback;
    if (!rejection || (isSurelyFatal && !rejection.isFatal)) record(thrown, isSurelyFatal);
    // If an `exit` listener has thrown, there is no further event.
    if (isFatal && isExiting()) {
      this.#ending.exportNow();
      return;
    }
    if (!isFatal) {
      if (stage === 'dying' && isMainThread) guarded('reporting a crash', () => print(thrown));
    } else if (ADD_CAPTURE_CALLBACK in process) this.#undecided = { error, thrown };
    else this.#dieOf(error, thrown);
  };

  /** @param thrown - The error, or the reason of the rejection that Node has made it of. */
  #dieOf(error: unknown, thrown: unknown): void {
    this.#reported = thrown;
    this.#ending.hasCrashed = true;
    const needsEventLoop = this.#ending.needsEventLoop();
    // Only Node knows where a value with no stack was thrown, and only at its first throw.
    const isLeftToNode = knowsOnlyNode(error) || (!isError(error) && !needsEventLoop);
    // A worker's crash is for its parent to judge, which must still be told of it.
    const replacesReport = isMainThread && !isLeftToNode;
    if (replacesReport) guarded('reporting a crash', () => print(thrown));
    if (needsEventLoop) this.#slowExit.dieOf(error, replacesReport);
    else if (replacesReport) this.#exit.replaceNodesReport();
  }
}

function record(thrown: unknown, isFatal: boolean): void {
  guarded('recording a crash', () => {
    recordCrash(thrown, isFatal ? (isMainThread ? 'process' : 'thread') : undefined);
    if (isFatal && !isMainThread) markAsRecorded(thrown);
  });
}

/** Whether Node ends the process for a rejection that nobody handles. */
function raisesRejections(): boolean {
  const options = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  const mode = [...options.matchAll(/--unhandled[-_]rejections[= ]"?([a-z]{1,8})/g)].at(-1)?.[1];
  return mode !== 'warn' && mode !== 'none';
}

function hasExceptionHandler(): boolean {
  return (
    process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback()
  );
}

/** Node alone has the place of a syntax error in an ES module, and writes the report that a flag asks for. */
function knowsOnlyNode(error: unknown): boolean {
  const hasNoPlace = nameOf(error) === 'SyntaxError' && !framesOf(error).site;
  return hasNoPlace || process.report?.reportOnUncaughtException === true;
}

function print(thrown: unknown): void {
  const color = process.stderr.isTTY === true && !process.env.NO_COLOR;
  writeToStderr(`${muted(() => report(thrown, { color }))}\n`);
}
