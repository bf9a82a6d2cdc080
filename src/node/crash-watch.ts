import { isMainThread } from 'node:worker_threads';
import { nameOf, rawCodeOf } from '../base/values.js';
import { report } from '../describe/report.js';
import { guarded } from '../guard/diagnostics.js';
import { recordCrash } from '../trace/crash.js';
import { framesOf } from '../tree/frames.js';
import { DEFAULT_TIMEOUT, waitFor } from './bounded-wait.js';
import { checkApiVersions } from './registered-sdk.js';
import { writeToStderr } from './stderr.js';

/** The ways in which one caller of `recordCrashes` gets its spans out. */
export interface Exporter {
  readonly shutdown: () => unknown;
  readonly flush: (() => unknown) | undefined;
  readonly timeout: number;
}

type Emit = (event: string | symbol, ...args: unknown[]) => boolean;

/** What `process.exit` throws while it waits for the export, so that the code after it does not run. */
const EXITING = /* @__PURE__ */ Object.freeze({ message: 'the process is exiting' });
const CRASH_EVENTS: readonly unknown[] = ['uncaughtException', 'unhandledRejection'];

const exporters = new Set<Exporter>();
let watch: CrashWatch | undefined;

/** Has one watch serve all callers, so that a crash is reported once. */
export function watchCrashes(options: Partial<Exporter>): () => void {
  const exporter = { ...options, timeout: options.timeout ?? DEFAULT_TIMEOUT } as Exporter;
  checkApiVersions();
  exporters.add(exporter);
  watch ??= new CrashWatch(exporters);
  return () => {
    if (!exporters.delete(exporter) || exporters.size > 0) return;
    watch?.stop();
    watch = undefined;
  };
}

/** Records the crashes of this process, and delays its end until they are exported. */
export class CrashWatch {
  /** It is `dying` of a crash that nobody handles, and `exiting` by the call of a handler. */
  #state: 'watching' | 'dying' | 'exiting' | 'stopped' = 'watching';
  readonly #exporters: ReadonlySet<Exporter>;
  readonly #restoreEmit: () => void;
  /** The rejection that Node has just told of. It may raise the same as an exception next. */
  #rejection: { reason: unknown } | undefined;
  /** What the process dies of. */
  #reported: unknown;
  /** Set while `process.exit` is ours. */
  #restoreExit: (() => void) | undefined;
  #flushing: 'no' | 'yes' | 'and again' = 'no';

  constructor(exporters: ReadonlySet<Exporter>) {
    this.#exporters = exporters;
    // A listener would count as handling a crash, and so change whether the process dies.
    const events = process as unknown as { emit: Emit };
    const { emit } = events;
    const onEvent = this.#onEvent.bind(this);
    const watchingEmit: Emit = function (this: unknown, event, ...args) {
      return onEvent(event, args[0], () => emit.call(this, event, ...args));
    };
    events.emit = watchingEmit;
    this.#restoreEmit = () => {
      if (events.emit === watchingEmit) events.emit = emit;
    };
    process.on('uncaughtExceptionMonitor', this.#onException);
  }

  /** Stops watching, unless the process is on its way out. */
  stop(): void {
    if (this.#state === 'watching') this.#leave();
  }

  #leave(): void {
    this.#state = 'stopped';
    process.off('uncaughtExceptionMonitor', this.#onException).off('uncaughtException', stayAlive);
    this.#restoreEmit();
    this.#restoreExit?.();
  }

  #onEvent(event: string | symbol, thrown: unknown, emit: () => boolean): boolean {
    const isCrash = CRASH_EVENTS.includes(event);
    // Without us, the process would not be there to tell its listeners.
    if (this.#state === 'exiting' && (isCrash || event === 'uncaughtExceptionMonitor')) return true;
    if (!isCrash || this.#state === 'stopped') return emit();
    if (event === 'unhandledRejection' && this.#state === 'dying') {
      if (thrown !== this.#reported) this.#onException(thrown, event);
      // Node would warn of it, with no redaction.
      return true;
    }
    if (event === 'unhandledRejection') {
      this.#rejection = { reason: thrown };
      guarded('recording a crash', () => recordCrash(thrown, false));
    }
    const canFlush = [...this.#exporters].some(({ flush }) => flush);
    const isHandled = this.#state === 'watching' && process.listenerCount(event as string) > 0;
    return canFlush && isHandled ? this.#emitHoldingExit(emit) : emit();
  }

  /** Node calls this first, and whether the process dies is decided by the listeners after it. */
  readonly #onException = (error: unknown, origin: string): void => {
    const isFatal =
      process.listenerCount('uncaughtException') === 0 &&
      !process.hasUncaughtExceptionCaptureCallback();
    // Node gives the same origin for a throw at the top of an ES module, of which it tells nobody first.
    const isRaisedAgain =
      origin === 'unhandledRejection' &&
      (this.#rejection?.reason === error || rawCodeOf(error) === 'ERR_UNHANDLED_REJECTION');
    const told = isRaisedAgain ? this.#rejection : undefined;
    const thrown = told ? told.reason : error;
    this.#rejection = undefined;
    checkApiVersions();
    if (!told || isFatal) guarded('recording a crash', () => recordCrash(thrown, isFatal));
    const isLeftToNode = isFatal && knowsOnlyNode(error);
    if (!isLeftToNode && (isFatal || this.#state === 'dying'))
      guarded('reporting a crash', () => print(thrown));
    if (!isFatal) return;

    this.#reported = thrown;
    this.#state = 'dying';
    process.on('uncaughtException', stayAlive);
    void this.#shutDown(1).then(() => {
      this.#leave();
      // A worker's crash is for its parent to judge, which must still be told of it.
      if (isMainThread && !isLeftToNode) process.exit(1);
      process.nextTick(() => {
        throw error;
      });
    });
  };

  /** Runs the application's handlers. Until the crash is exported, `process.exit` waits for that. */
  #emitHoldingExit(emit: () => boolean): boolean {
    const { exit } = process;
    if (!this.#restoreExit) {
      const held = (code?: number | string | null): never => this.#exitLater(code);
      process.exit = held;
      this.#restoreExit = () => {
        if (process.exit === held) process.exit = exit;
        this.#restoreExit = undefined;
      };
    }
    try {
      return emit();
    } catch (thrown) {
      if (thrown !== EXITING) throw thrown;
      return true;
    } finally {
      void this.#flush();
    }
  }

  #exitLater(given: number | string | null | undefined): never {
    if (this.#state === 'watching') {
      this.#state = 'exiting';
      const code = given ?? process.exitCode ?? 0;
      void this.#shutDown(code).then(() => {
        this.#leave();
        process.exit(code);
      });
    }
    throw EXITING;
  }

  /** Crashes may come in a storm, so one flush runs at a time. */
  async #flush(): Promise<void> {
    if (this.#flushing !== 'no') {
      this.#flushing = 'and again';
      return;
    }
    do {
      this.#flushing = 'yes';
      if (this.#state !== 'watching') return;
      await this.#forAll('flush');
    } while ((this.#flushing as string) === 'and again');
    this.#flushing = 'no';
    if (this.#state === 'watching') this.#restoreExit?.();
  }

  #shutDown(code: number | string): Promise<unknown> {
    // A `shutdown` that is shared with SIGTERM may itself call `process.exit(0)`.
    if (this.#state === 'dying') this.#restoreExit?.();
    process.once('exit', () => {
      process.exitCode = code;
    });
    return this.#forAll('shutdown');
  }

  #forAll(method: 'flush' | 'shutdown'): Promise<unknown> {
    const wait = (exporter: Exporter): unknown =>
      waitFor(method, () => exporter[method]?.(), exporter.timeout);
    return Promise.all([...this.#exporters].map(wait));
  }
}

function stayAlive(): void {}

/** Node alone has the place of a syntax error in an ES module, and writes the report that a flag asks for. */
function knowsOnlyNode(error: unknown): boolean {
  const hasNoPlace = nameOf(error) === 'SyntaxError' && !framesOf(error).site;
  return hasNoPlace || process.report?.reportOnUncaughtException === true;
}

function print(thrown: unknown): void {
  const color = process.stderr.isTTY === true && !process.env.NO_COLOR;
  writeToStderr(`${report(thrown, { color })}\n`);
}
