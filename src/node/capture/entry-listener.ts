import { logCall, muted } from '../../base/log-call.js';
import { activeContext, within } from '../../guard/contexts.js';
import { guarded } from '../../guard/diagnostics.js';
import { MAX_TEXT } from './entry-contents.js';
import { EntryReading, type Front } from './entry-reading.js';
import type { Listener, LogEntry, Output, Written } from './hook.js';

interface InnerEntry {
  readonly reading: EntryReading;
  readonly outputs: readonly Output[] | undefined;
}

/** Reads what the capture hooks report, and hands it to the processor. */
export class EntryListener implements Listener {
  readonly #front: () => Front | undefined;
  /** During `forwarding`: the entries of the loggers behind. */
  #inner: InnerEntry[] | undefined;

  /** @param front - Gives the processor, as long as there is one. */
  constructor(
    readonly wantsAllLevels: boolean,
    front: () => Front | undefined,
  ) {
    this.#front = front;
  }

  logged(entry: LogEntry): void {
    const reading = this.#read(entry, false);
    if (reading) this.#report(reading, undefined);
  }

  logging(entry: LogEntry): Written | undefined {
    const reading = this.#read(entry);
    const context = activeContext();
    // A logger under back pressure writes later, in the Context of whatever relieves it.
    const report: Written = (outputs) => reading && this.#report(reading, outputs);
    return (
      reading &&
      ((outputs) =>
        activeContext() === context ? report(outputs) : within(context, report, outputs))
    );
  }

  forwarding<T>(entry: LogEntry, run: () => T, printed: () => string): T {
    const reading = this.#inner ? undefined : this.#read(entry);
    if (!reading) return run();
    const inner: InnerEntry[] = [];
    this.#inner = inner;
    try {
      return run();
    } finally {
      this.#inner = undefined;
      // A logger behind may turn the text of a stack into an error that has lost its type and message.
      const whole = reading.hasStackText ? [] : inner.filter((each) => each.reading.hasErrors);
      for (const each of whole) this.#report(each.reading, each.outputs);
      const lines = inner.flatMap(({ outputs = [] }) =>
        outputs.map(({ line, text }) => line ?? text),
      );
      const text = [printed(), ...lines].join('\n').slice(0, MAX_TEXT);
      if (whole.length === 0) this.#report(reading, text.trim() ? [{ text }] : []);
    }
  }

  thrown(error: unknown): void {
    if (logCall().muted === 0)
      this.#safely((to) =>
        to.hear({ by: 'framework', error, isStackText: false, message: undefined }),
      );
  }

  #read(entry: LogEntry, hasRules = true): EntryReading | undefined {
    const { muted: depth, error } = logCall();
    return depth === 0 ? this.#safely(() => new EntryReading(entry, error, hasRules)) : undefined;
  }

  #report(reading: EntryReading, outputs: readonly Output[] | undefined): void {
    if (this.#inner) this.#inner.push({ reading, outputs });
    else this.#safely((to) => reading.report(to, outputs, this.wantsAllLevels));
  }

  /** Reading an entry runs the user's getters and hooks, and what those log is no failure. */
  #safely<T>(read: (to: Front) => T): T | undefined {
    const to = this.#front();
    return to && guarded('reading a log entry', () => muted(() => read(to)));
  }
}
