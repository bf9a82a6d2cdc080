// Outside any span, only nearness in time can tie a text to a failure, or a failure to the process's exit.

import { idsOf } from '../guard/contexts.js';
import type { Call } from './call.js';
import type { Failure } from './failure.js';
import { SAME_FAILURE_MS, saysTheSame } from './same-failure.js';

/** A failure, and when it was last recorded, in epoch milliseconds. */
export interface RecentFailure {
  readonly failure: Failure;
  readonly time: number;
  readonly isCrash: boolean;
  /** Whether it is of a request or a message, and not of the start-up or of a job. */
  readonly isServed: boolean;
}

const MAX_RECENT = 8;

/** The processor fills this list, latest last, and empties it after a while. */
export const recentFailures: RecentFailure[] = [];

/** Notes a record of a failure. */
export function noteRecent(recent: RecentFailure): void {
  const last = recentFailures.at(-1);
  const isAgain = last?.failure === recent.failure;
  if (isAgain) recentFailures.pop();
  recentFailures.push(isAgain && last.isCrash ? { ...recent, isCrash: true } : recent);
  if (recentFailures.length > MAX_RECENT) recentFailures.shift();
}

/** The failure that a record outside any span restates, where one of the two is a mere text. */
export function recentFailureSaying(says: () => string[], call: Call): Failure | undefined {
  if (recentFailures.length === 0 || idsOf(call.context)) return undefined;
  const messages = says();
  return recentFailures.findLast(
    ({ failure, time, isServed }) =>
      // An error that has only the message of a request's failure may well be a job's own.
      (!isServed || !!call.errorFromText) &&
      call.time - time <= SAME_FAILURE_MS &&
      !failure.dismissal &&
      failure.summary?.isExported !== false &&
      saysTheSame(failure, messages, call),
  )?.failure;
}
