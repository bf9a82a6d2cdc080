// Keeps what a request has logged, on its entry span, until it is known whether the request fails.

import { ATTR_LOG_LEVEL, ATTR_LOG_MESSAGE } from '../../base/attribute-names.js';
import type { LogLine } from '../../base/between-copies.js';
import { detached } from '../../base/detached.js';
import { type Call, isTold } from '../../failure/call.js';
import type { Failure } from '../../failure/failure.js';
import { clean, cleanName } from '../../redact/text.js';
import type { KeptLine, Logbook, TrackedSpan } from '../tracking/tracked-span.js';
import { Gains } from '../writing/gains.js';

/** How many characters of a line are shown. */
export const MAX_LINE = 512;
/** More are kept, so that a secret across the cut is seen whole. */
const MAX_KEPT = 4 * MAX_LINE;

/** Notes a line that was logged in a span. `count` lines are kept. */
export function noteLine(
  tracked: TrackedSpan,
  { level, message, isComplaint }: LogLine,
  count: number,
): void {
  const logbook = logbookOf(tracked);
  const kept = detached(message.slice(0, MAX_KEPT));
  if (isComplaint) logbook.complaint = kept;
  if (count === 0) return;
  logbook.lines.push({ level, message: kept, time: Date.now(), isWritten: false });
  logbook.lines.splice(0, logbook.lines.length - count);
}

/** Notes a record of a failure: which lines came before it, and whether it may be why the request fails. */
export function noteFailure(tracked: TrackedSpan, failure: Failure, call: Call): void {
  const logbook = isTold(call) ? logbookOf(tracked) : tracked.entry?.logbook;
  if (!logbook) return;
  if (logbook.lines.length > 0 && !logbook.linesBefore.has(failure))
    logbook.linesBefore.set(failure, [...logbook.lines]);
  if (isTold(call) && !(failure.isAftermath && logbook.suspect)) logbook.suspect = failure;
}

/** Whether a failure that was only told of is why its request is red. */
export function isWhyRequestFailed(failure: Failure, origin: TrackedSpan): boolean {
  const { entry } = origin;
  if (!entry?.isRed || entry.logbook?.suspect !== failure) return false;
  const others = [entry.failureBeneath, ...entry.tracker.waitingFailuresOf(entry.request)];
  return others.every(
    (other) => !other || other.records.isHandled || other.isAftermath || other.dismissal,
  );
}

/** The lines before a failure that no other failure has taken along. */
export function takeLinesBefore(failure: Failure, origin: TrackedSpan): KeptLine[] {
  const lines =
    origin.entry?.logbook?.linesBefore.get(failure)?.filter(({ isWritten }) => !isWritten) ?? [];
  for (const line of lines) line.isWritten = true;
  return lines;
}

/** Writes lines as events of a span that has ended, as many of the last as it has room for. */
export function writeLines(carrier: TrackedSpan, lines: readonly KeptLine[]): void {
  const span = new Gains(carrier);
  for (const { level, message, time } of lines.slice(
    Math.max(0, lines.length - carrier.roomForEvents),
  ))
    span.addEvent(
      'log',
      { [ATTR_LOG_LEVEL]: cleanName(level), [ATTR_LOG_MESSAGE]: clean(message, MAX_LINE) },
      new Date(time),
    );
}

function logbookOf(tracked: TrackedSpan): Logbook {
  const entry = tracked.entry ?? tracked;
  entry.logbook ??= { lines: [], linesBefore: new WeakMap() };
  return entry.logbook;
}
