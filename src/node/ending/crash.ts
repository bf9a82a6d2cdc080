import { isMainThread } from 'node:worker_threads';
import { muted } from '../../base/log-call.js';
import { nameOf, rawCodeOf } from '../../base/values.js';
import { report } from '../../describe/report.js';
import { guarded } from '../../guard/diagnostics.js';
import { recordCrash } from '../../trace/crash.js';
import { framesOf } from '../../tree/frames.js';
import { checkApiVersions } from '../providers/api-versions.js';
import { writeToStderr } from '../stderr.js';
import type { Ending } from './ending.js';
import { type Exit, isExiting } from './exit.js';
import type { SlowExit } from './slow-exit.js';

/** Records the uncaught exceptions and unhandled rejections of this process, and reports one that ends it. */
export class Crashes {
  readonly #ending: Ending;
  readonly #exit: Exit;
  readonly #slowExit: SlowExit;
  /** The rejection that Node has just told of. It may raise the same as an exception next. */
  #rejection: { reason: unknown } | undefined;
  /** The exception that Node is about to give to the application's handlers. */
  #raised: { error: unknown } | undefined;
  /** What the process dies of. */
  #reported: unknown;

  constructor(ending: Ending, exit: Exit, slowExit: SlowExit) {
    this.#ending = ending;
    this.#exit = exit;
    this.#slowExit = slowExit;
  }

  /** Stands around `unhandledRejection`. */
  aroundRejection(dispatch: () => boolean, reason: unknown): boolean {
    const { stage } = this.#slowExit;
    if (stage === 'dying' && reason !== this.#reported) this.monitor(reason, 'unhandledRejection');
    // Without us the process would be gone. Node would also warn of it, with no redaction.
    if (stage === 'dying' || stage === 'exiting') return true;
    this.#rejection = { reason };
    const hasHandler = process.listenerCount('unhandledRejection') > 0 || hasExceptionHandler();
    guarded('recording a crash', () => recordCrash(reason, hasHandler ? 'handled' : 'unhandled'));
    return this.#slowExit.aroundHandlers('unhandledRejection', dispatch);
  }

  /** Stands around `uncaughtException`. */
  aroundException(dispatch: () => boolean, error: unknown): boolean {
    if (this.#slowExit.stage === 'exiting') return true;
    const isByNode = !!this.#raised && Object.is(this.#raised.error, error);
    this.#raised = undefined;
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
    // Node gives the same origin for a throw at the top of an ES module, of which it tells nobody first.
    const isRaisedAgain =
      origin === 'unhandledRejection' &&
      (this.#rejection?.reason === error || rawCodeOf(error) === 'ERR_UNHANDLED_REJECTION');
    const told = isRaisedAgain ? this.#rejection : undefined;
    const thrown = told ? told.reason : error;
    this.#rejection = undefined;
    this.#raised = { error };
    checkApiVersions();
    if (!told || isFatal)
      guarded('recording a crash', () => recordCrash(thrown, isFatal ? 'fatal' : 'handled'));
    // If an `exit` listener has thrown, there is no further event.
    if (isFatal && isExiting()) {
      this.#ending.exportNow();
      return;
    }
    const isLeftToNode = isFatal && knowsOnlyNode(error);
    if (!isLeftToNode && (isFatal || stage === 'dying'))
      guarded('reporting a crash', () => print(thrown));
    if (!isFatal) return;

    this.#reported = thrown;
    // A worker's crash is for its parent to judge, which must still be told of it.
    const replacesReport = isMainThread && !isLeftToNode;
    if (this.#ending.needsEventLoop()) this.#slowExit.dieOf(error, replacesReport);
    else if (replacesReport) this.#exit.replaceNodesReport();
  };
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
