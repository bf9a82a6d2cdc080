import { isMainThread } from 'node:worker_threads';
import type { ReleaseStep } from '../../base/between-copies.js';
import { guarded, warnThrown } from '../../guard/diagnostics.js';
import { finishAll } from '../../sdk/joining/front.js';
import { finishesAtOnce, LastExport } from '../last-export/last-export.js';
import { DEFAULT_TIMEOUT, waitFor } from './bounded-wait.js';

/** What the flag holds, and how it is got out. */
export interface Flag {
  /** Passes on all that waits to the owner's processors. */
  release(endsOpenSpans: boolean): unknown;
  /** `release` for the last export: the steps for each provider. */
  releaseInSteps(): Iterable<ReleaseStep>[];
  /** Ends the open spans, and shuts the owner's processors down. */
  shutdown(): unknown;
  /** Whether a span has ended, or a failure has come, since the last release. */
  hasUnflushed(): boolean;
  hasOpenSpans(): boolean;
  /** Makes the last error fatal, if there was one just now. */
  onErrorExit(): void;
}

/** What a caller of `recordCrashes` has given. */
export interface CrashCaller {
  readonly shutdown: () => unknown;
  readonly flush?: (() => unknown) | undefined;
  readonly timeout?: number | undefined;
}

/** A process that runs on for longer after a signal has taken it for something else, such as a reload. */
const MAX_SHUTDOWN_MILLIS = 300_000;

/** Gets the telemetry of a process out as it ends, within one deadline. */
export class Ending {
  readonly lastExport = new LastExport();
  readonly callers = new Set<CrashCaller>();
  flag: Flag | undefined;
  hasCrashed = false;
  /** When the latest signal came that asks a process to end, by `performance.now()`. */
  signalledAt = -Infinity;
  /** How long we have made this process wait so far. */
  #waited = 0;

  /** Whether there is a processor that may need the event loop in order to export. */
  get hasOthers(): boolean {
    return this.#hasOtherExporters() || this.lastExport.opaque().length > 0;
  }

  /** Whether the event loop must turn for the spans to get out. Ask only if the process is to end. */
  needsEventLoop(): boolean {
    if (this.#hasOtherExporters()) return true;
    const opaque = this.lastExport.opaque();
    if (opaque.length === 0) return false;
    // A processor shows whether it has work to wait for only once it has had its spans.
    this.exportNow();
    return !opaque.map(finishesAtOnce).every(Boolean);
  }

  /** Notes the code with which the process is about to exit. A crash has its record, and a signal is no failure. */
  noteExitCode(code: unknown): void {
    const isAskedFor = performance.now() - this.signalledAt < MAX_SHUTDOWN_MILLIS;
    if (!Number(code) || !isMainThread || this.hasCrashed || isAskedFor) return;
    guarded('recording an exit', () => this.flag?.onErrorExit());
  }

  /** Exports all that is left, and blocks meanwhile. */
  exportNow(): void {
    const start = performance.now();
    const release = () => this.flag?.releaseInSteps() ?? [];
    guarded('the last export', () => this.lastExport.run(release, this.#millisLeft()));
    this.#waited += performance.now() - start;
  }

  /** Shuts the SDK down, while the event loop turns. */
  shutDown(): Promise<boolean> {
    const owners = [...(this.flag ? [this.flag] : []), ...this.callers];
    const one = async (owner: Flag | CrashCaller): Promise<unknown> => owner.shutdown();
    const all = () =>
      owners.map((owner) => one(owner).catch((thrown) => warnThrown('shutdown', thrown)));
    return this.waitFor('shutdown', () => Promise.all(all()));
  }

  /** Flushes the processors that need the event loop. The others wait for the last export. */
  flushOthers(endsOpenSpans = false): Promise<unknown> {
    const others = [...this.lastExport.withOtherExporters(), ...this.lastExport.opaque()];
    if (!this.flag) return Promise.all([...this.callers].map(({ flush }) => flush?.()));
    this.flag.release(endsOpenSpans);
    return finishAll(others, 'forceFlush');
  }

  /** Waits for a part of the ending, for as long as the deadline allows. Says whether it was done. */
  async waitFor(what: string, work: () => unknown): Promise<boolean> {
    const start = performance.now();
    const isDone = await waitFor(what, work, this.#millisLeft());
    this.#waited += performance.now() - start;
    return isDone;
  }

  #hasOtherExporters(): boolean {
    // Where we find no exporter, only the caller knows the way out.
    if (this.callers.size > 0 && !this.lastExport.hasRouteForSpans) return true;
    return this.lastExport.withOtherExporters().length > 0;
  }

  #millisLeft(): number {
    const given = [...this.callers].flatMap(({ timeout }) => timeout ?? []);
    return Math.max(0, (given.length > 0 ? Math.max(...given) : DEFAULT_TIMEOUT) - this.#waited);
  }
}
