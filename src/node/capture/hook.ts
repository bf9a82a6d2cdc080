import type { Capture } from '../options.js';

/** One call of a logger. */
export interface LogEntry {
  readonly level: string;
  /** Whether the level is error or above. */
  readonly isError: boolean;
  /** The message, and then the values for its placeholders, as `console.log` takes them. */
  readonly parts: readonly unknown[];
  /** More values, in which an error may stand. */
  readonly fields?: readonly unknown[];
  /** The object of which the logger's rules make the `fields` of an output. */
  readonly ruled?: unknown;
}

/** What a logger has made of an entry for one destination. It has fields, a text or both. */
export interface Output {
  readonly fields?: unknown;
  /** The message among those fields, unless it is known to be as it was given. */
  readonly message?: unknown;
  /** What was printed, where that may show less than the fields. */
  readonly text?: string | undefined;
  /** What was printed, where the fields say all of it. */
  readonly line?: string | undefined;
  /** Whether an error under a key loses its message with no rule at work, as in `JSON.stringify`. */
  readonly printsErrorsBare?: ((key: string) => boolean) | undefined;
  /** What the rules that name keys would make of a value under a key. */
  readonly redact?: ((key: string, value: unknown) => unknown) | undefined;
  /** Whether a format may have left a field out, or moved it, without meaning to hide it. */
  readonly mayOmitFields?: boolean | undefined;
}

/** Ends the reading of an entry. An entry with no output has been dropped. */
export type Written = (outputs: readonly Output[]) => void;

/** What a capture hook reports to. None of its methods throws. */
export interface Listener {
  /** Whether entries below the level error are wanted too. */
  readonly wantsAllLevels: boolean;
  /** Takes an entry that is written as it is. */
  logged(entry: LogEntry): void;
  /** Takes an entry before the logger's rules run. Gives nothing if the entry is passed over. */
  logging(entry: LogEntry): Written | undefined;
  /**
   * Runs the call of a logger that may hand its entry on to another. The entry counts as that one writes it.
   *
   * @param printed - Gives what else has been printed meanwhile.
   */
  forwarding<T>(entry: LogEntry, run: () => T, printed: () => string): T;
  /** Takes a text that is being written to stdout or stderr. */
  printed(text: string): void;
  /** Notes a line whose entry has been taken, in case it is written there next. */
  willPrint(line: string): void;
  /** Takes a call of `console.error`, through which a logger may print a line of its own. */
  consoleError(parts: readonly unknown[]): void;
  /** Runs a call that may reach another logger, whose entry is not wanted. What it prints is still read. */
  printing<T>(run: () => T): T;
  /** A framework has caught what a handler threw. */
  thrown(error: unknown): void;
}

/** Captures the errors of one logger, or of the frameworks. */
export interface CaptureHook {
  /** The value of the `capture` option that turns it on. */
  readonly capture: Capture;
  /** Starts to listen, and gives a function that stops it. What the program prints must stay the same. */
  listen(listener: Listener): () => void;
}
