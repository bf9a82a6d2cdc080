// Keeps what a request has logged, on its entry span, until it is known whether the request fails.

import { ATTR_LOG_LEVEL, ATTR_LOG_MESSAGE } from '../../base/attribute-names.js';
import type { LogLine } from '../../base/between-copies.js';
import { detached } from '../../base/detached.js';
import { type Call, isCaptured } from '../../failure/call.js';
import type { Failure } from '../../failure/failure.js';
import { clean, cleanName } from '../../redact/text.js';
import { EndedSpanWriter } from '../tracking/ended-span-writer.js';
import type { Breadcrumb, Breadcrumbs, LoggedText } from '../tracking/request.js';
import type { TrackedSpan } from '../tracking/tracked-span.js';

/** How many characters of a line are shown. */
export const MAX_LINE = 512;
/** More are kept, so that a secret across the cut is seen whole. */
const MAX_KEPT = 4 * MAX_LINE;

const CAPTURED_KEPT = 4;

/** Notes a line that was logged in a span. `count` lines are kept. */
export function noteLine(
  tracked: TrackedSpan,
  { level, message, isComplaint }: LogLine,
  count: number,
): void {
  const breadcrumbs = breadcrumbsOf(tracked);
  const kept = detached(message.slice(0, MAX_KEPT));
  if (isComplaint) breadcrumbs.lastErrorLine = kept;
  if (count === 0) return;
  breadcrumbs.lines.push({ level, message: kept, time: Date.now(), isWritten: false });
  breadcrumbs.lines.splice(0, breadcrumbs.lines.length - count);
}

/** Notes a stack that was printed in a span, with no level. */
export function notePrinted(tracked: TrackedSpan, stack: LoggedText): void {
  breadcrumbsOf(tracked).lastPrinted = stack;
}

/** Notes a record of a failure: which lines came before it, and whether it may be why the request fails. */
export function noteFailure(tracked: TrackedSpan, failure: Failure, call: Call): void {
  const breadcrumbs = isCaptured(call) ? breadcrumbsOf(tracked) : tracked.entry?.breadcrumbs;
  if (!breadcrumbs) return;
  if (breadcrumbs.lines.length > 0 && !breadcrumbs.linesBefore.has(failure))
    breadcrumbs.linesBefore.set(failure, [...breadcrumbs.lines]);
  const { captured } = breadcrumbs;
  if (!isCaptured(call) || captured.at(-1) === failure || (failure.isSecondary && captured[0]))
    return;
  if (captured.push(failure) > CAPTURED_KEPT) captured.shift();
}

/** The last captured failure of a request that has not proved to be none. */
export function lastCapturedOf({ breadcrumbs }: TrackedSpan): Failure | undefined {
  return breadcrumbs?.captured.findLast(({ original }) => !original.dismissal)?.original;
}

/** Whether a failure that was only captured is why its request is red. */
export function isWhyRequestFailed(failure: Failure, origin: TrackedSpan): boolean {
  const { entry } = origin;
  if (!entry?.isRed || lastCapturedOf(entry) !== failure) return false;
  const others = [entry.failureBeneath, ...entry.tracker.waitingFailuresOf(entry.request)];
  return others.every(
    (other) => !other || other.records.isHandled || other.isSecondary || other.dismissal,
  );
}

/** The lines before a failure that no other failure has taken along. */
export function takeLinesBefore(failure: Failure, origin: TrackedSpan): Breadcrumb[] {
  const lines =
    origin.entry?.breadcrumbs?.linesBefore.get(failure)?.filter(({ isWritten }) => !isWritten) ??
    [];
  for (const line of lines) line.isWritten = true;
  return lines;
}

/** Writes lines as events of a span that has ended, as many of the last as it has room for. */
export function writeLines(carrier: TrackedSpan, lines: readonly Breadcrumb[]): void {
  const span = new EndedSpanWriter(carrier);
  for (const { level, message, time } of lines.slice(
    Math.max(0, lines.length - carrier.roomForEvents),
  ))
    span.addEvent(
      'log',
      { [ATTR_LOG_LEVEL]: cleanName(level), [ATTR_LOG_MESSAGE]: clean(message, MAX_LINE) },
      new Date(time),
    );
}

function breadcrumbsOf(tracked: TrackedSpan): Breadcrumbs {
  const entry = tracked.entry ?? tracked;
  entry.breadcrumbs ??= { captured: [], lines: [], linesBefore: new WeakMap() };
  return entry.breadcrumbs;
}
