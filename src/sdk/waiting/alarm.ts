import { ROOT_CONTEXT } from '../../base/api.js';
import { IS_OURS } from '../../base/between-copies.js';
import { within } from '../../guard/contexts.js';

interface ProcessEvents {
  on?(event: 'beforeExit', listener: () => void): void;
  off?(event: 'beforeExit', listener: () => void): void;
}

/** A test's fake timers may be put away before they have run. */
const timerAtLoad = globalThis.setTimeout;
const RECHECK_MILLIS = 20;
/** One listener serves all alarms, since Node warns of more than ten. */
const atExit = /* @__PURE__ */ new Set<Alarm>();
const processEvents = (): ProcessEvents | undefined =>
  (globalThis as { process?: ProcessEvents }).process;

function start(startTimer: typeof setTimeout, ring: () => void, millis: number): void {
  // A timer keeps the Context in which it was set, and so the spans of some request.
  const timer = within(ROOT_CONTEXT, (delay) => startTimer(ring, delay), millis);
  (timer as { unref?(): void }).unref?.();
}

function runAtExit(): void {
  for (const alarm of [...atExit]) alarm.onExit?.();
}

/** A timer that keeps no process alive, and says if the process is about to end before it rings. */
export class Alarm {
  /** Stands for the latest setting, so that the timers of earlier ones do nothing. */
  #setting: object | undefined;

  constructor(
    readonly onRing: () => void,
    readonly onExit?: () => void,
  ) {}

  /** Sets the timer, unless it runs already: in an outage, setting it anew each time would cost more. */
  set(millis: number): void {
    if (this.#setting) return;
    const setting = {};
    const ring = (): void => {
      if (this.#setting !== setting) return;
      this.clear();
      this.onRing();
    };
    this.#setting = setting;
    const current = setTimeout;
    // While fake timers stand, a real one would ring out of their order.
    const ringIfPutAway = (): void => {
      if (setTimeout !== current) ring();
      else if (this.#setting === setting)
        start(timerAtLoad, ringIfPutAway, Math.max(millis, RECHECK_MILLIS));
    };
    start(current, ring, millis);
    if (current !== timerAtLoad) start(timerAtLoad, ringIfPutAway, millis);
    if (!this.onExit) return;
    if (atExit.size === 0)
      processEvents()?.on?.('beforeExit', Object.assign(runAtExit, { [IS_OURS]: true }));
    atExit.add(this);
  }

  /** Stops the timer. */
  clear(): void {
    this.#setting = undefined;
    if (atExit.delete(this) && atExit.size === 0) processEvents()?.off?.('beforeExit', runAtExit);
  }
}
