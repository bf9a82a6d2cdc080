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
}

/** What a source reports to. None of its methods throws. */
export interface Listener {
  /** Whether entries below the level error are wanted too. */
  readonly wantsAllLevels: boolean;
  logged(entry: LogEntry): void;
  /** A framework has caught what a handler threw. */
  thrown(error: unknown): void;
}

/** One place in which a program tells of its errors. */
export interface Source {
  /** The value of the `capture` option that turns it on. */
  readonly capture: Capture;
  /** Starts to listen, and gives a function that stops it. What the program prints must stay the same. */
  listen(listener: Listener): () => void;
}
