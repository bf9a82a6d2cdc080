import { logCall, muted } from '../../base/log-call.js';
import { activeContext, within } from '../../guard/contexts.js';
import { guarded } from '../../guard/diagnostics.js';
import { MAX_TEXT, messageIn } from './entry-contents.js';
import { EntryReading, type Front } from './entry-reading.js';
import type { Listener, LogEntry, Output, Written } from './hook.js';
import { tagOf } from './log-level.js';
import { PrintedReader } from './printed-reader.js';
import { entriesIn } from './printed-text.js';

interface InnerEntry {
  readonly reading: EntryReading;
  readonly outputs: readonly Output[] | undefined;
}

/** Reads what the capture hooks report, and hands it to the processor. */
export class EntryListener implements Listener {
  readonly #front: () => Front | undefined;
  /** During `forwarding`: the entries of the loggers behind. */
  #inner: InnerEntry[] | undefined;
  readonly #printed = new PrintedReader();
  #takenLine: string | undefined;
  /** How many calls of `printing` are running. */
  #printing = 0;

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

  printed(text: string): void {
    if (logCall().muted > this.#printing || this.#inner || text === this.#takenLine) return;
    this.#safely((to) => {
      for (const entry of entriesIn(text)) this.#printed.report(to, entry);
    });
  }

  willPrint(line: string): void {
    this.#takenLine = line.length <= MAX_TEXT ? line : undefined;
  }

  consoleError(parts: readonly unknown[]): void {
    const { muted: depth, error } = logCall();
    if (depth > 0) return;
    const [first] = parts;
    const isOneText = typeof first === 'string' && parts.length === 1 && error === undefined;
    const [line] = (isOneText && !this.#inner && this.#safely(() => entriesIn(first))) || [];
    if (line && (line.isJson || line.isError !== undefined)) {
      if (first !== this.#takenLine)
        this.#safely((to) => this.#printed.report(to, { ...line, isError: line.isError ?? true }));
      return;
    }
    const tagged = this.#safely(() => tagOf(messageIn(parts)));
    if (!tagged) this.logged({ level: 'error', isError: true, parts });
    else if (tagged.isError)
      this.logged({ level: 'error', isError: true, parts: [tagged.rest], fields: parts });
  }

  printing<T>(run: () => T): T {
    this.#printing++;
    try {
      return muted(run);
    } finally {
      this.#printing--;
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
