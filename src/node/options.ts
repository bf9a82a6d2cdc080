import { listOfNames, wholeNumber } from '../guard/arguments.js';
import { checkedOptions, type ErrorSpanProcessorOptions } from '../sdk/options.js';

/** Where the flag listens for errors that nobody records. */
export type Capture = 'console' | 'loggers' | 'frameworks' | 'output';

/** Options of `attach`. */
export interface AttachOptions extends ErrorSpanProcessorOptions {
  /**
   * Where errors that nobody records are captured: `console.error`, the loggers, the frameworks, and
   * what any other logger prints to stdout or stderr. By default all four.
   */
  capture?: readonly Capture[] | undefined;
  /** How many lines of code are shown on each side of the one that failed. With 0, none is shown. Default 2. */
  sourceLines?: number | undefined;
  /** How many of a request's last log lines are exported with its failure. Default 0. */
  logLines?: number | undefined;
}

/** All that can be listened to. */
export const CAPTURES: readonly Capture[] = ['console', 'loggers', 'frameworks', 'output'];
/** The most lines of code on each side. */
export const MAX_SOURCE_LINES = 20;
/** The most log lines. A span takes 128 events. */
export const MAX_LOG_LINES = 100;

/** Checks the options, and gives a copy without those that are `undefined`. */
export function checkedAttachOptions(options: AttachOptions): AttachOptions {
  return checkedOptions(options, {
    capture: listOfNames(`an array of ${CAPTURES.map((name) => `"${name}"`).join(', ')}`, CAPTURES),
    sourceLines: wholeNumber(0, MAX_SOURCE_LINES),
    logLines: wholeNumber(0, MAX_LOG_LINES),
  });
}
