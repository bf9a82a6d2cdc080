import { ROOT_CONTEXT } from '../../base/api.js';
import { read } from '../../base/values.js';
import { within } from '../../guard/contexts.js';

interface ProcessEvents {
  on?(event: 'beforeExit', listener: () => void): void;
  off?(event: 'beforeExit', listener: () => void): void;
}

const IS_ALARM = /* @__PURE__ */ Symbol.for('otel-errors.v2.alarm');
/** One listener serves all alarms, since Node warns of more than ten. */
const atExit = /* @__PURE__ */ new Set<Alarm>();
const processEvents = (): ProcessEvents | undefined =>
  (globalThis as { process?: ProcessEvents }).process;

/** Whether a listener of `beforeExit` is that of the alarms of any loaded copy. */
export function isAlarmListener(listener: unknown): boolean {
  return read(listener, IS_ALARM) === true;
}

function runAtExit(): void {
  for (const alarm of [...atExit]) alarm.onExit();
}

/** A timer that keeps no process alive, and says if the process is about to end before it rings. */
export class Alarm {
  constructor(
    readonly onRing: () => void,
    readonly onExit: () => void,
  ) {}

  /** Sets the timer, unless it runs already: in an outage, setting it anew each time would cost more. */
  set(millis: number): void {
    if (atExit.has(this)) return;
    // A timer keeps the Context in which it was set, and so the spans of some request.
    const timer = within(ROOT_CONTEXT, (delay) => setTimeout(() => this.#ring(), delay), millis);
    (timer as { unref?(): void }).unref?.();
    if (atExit.size === 0)
      processEvents()?.on?.('beforeExit', Object.assign(runAtExit, { [IS_ALARM]: true }));
    atExit.add(this);
  }

  #ring(): void {
    atExit.delete(this);
    if (atExit.size === 0) processEvents()?.off?.('beforeExit', runAtExit);
    this.onRing();
  }
}
