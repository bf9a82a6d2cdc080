import { override } from '../../base/override.js';
import { read } from '../../base/values.js';
import { process } from '../process.js';

/** Node emits `exit` at `process.exit`, when the event loop has emptied, and for a crash. */
export class Exit {
  readonly #finish: () => void;
  #isCrashReported = false;

  /** @param finish - Makes the last export. */
  constructor(finish: () => void) {
    this.#finish = finish;
  }

  /** Notes that we have printed the report of a crash, so that Node's own, with no redaction, must not follow. */
  replaceNodesReport(): void {
    this.#isCrashReported = true;
  }

  /** Runs the listeners, which may yet end a span, and then makes the last export. */
  around(dispatch: () => boolean): boolean {
    // Anyone may emit this event. Only Node also sets this field.
    if (!isExiting()) return dispatch();
    // From now on, a call of `process.exit` emits no event and does not return. This is where it ends.
    override(process, 'reallyExit', (reallyExit) => (...args) => {
      this.#finish();
      return reallyExit.apply(process, args);
    });
    try {
      return dispatch();
    } finally {
      this.#finish();
      // While Node exits, this calls no listener again.
      if (this.#isCrashReported) nodesExit.call(process, process.exitCode ?? 1);
    }
  }
}

/** A test runner, or a crash handler of ours, may replace it later. */
const nodesExit = process.exit;

/** Whether Node has begun to exit. */
export function isExiting(): boolean {
  return read(process, '_exiting') !== false;
}
