import { SpanStatusCode } from '../../base/api.js';
import {
  ATTR_ERROR_TYPE,
  ATTR_FAILURE_ORIGIN_FINGERPRINT,
  ATTR_FAILURE_ORIGIN_SPAN_ID,
} from '../../base/attribute-names.js';
import { OBJECT_AS_TEXT } from '../../describe/text-description.js';
import type { Failure } from '../../failure/failure.js';
import { restates } from '../../failure/same-message.js';
import { clean, redactText } from '../../redact/text.js';
import { lastCapturedOf, MAX_LINE } from '../capture/breadcrumbs.js';
import type { TrackedSpan } from '../tracking/tracked-span.js';

/** A longer status message is never within that of a failure, and would be slow to redact. */
const MAX_COMPARED = 2 ** 17;

/** The failure for which a span is red, or which was recorded on it. */
export function failureOf(tracked: TrackedSpan): Failure | undefined {
  const { failure, isRed, failureBeneath, span } = tracked;
  if (!isRed) return failure;
  // What was only logged, and an error handler's own error, say less than the failure beneath.
  const isWeak = failure && (failure.isSecondary || failure.records.isOnlyCaptured);
  const named = isWeak
    ? (failureBeneath ?? lastCapturedOf(tracked) ?? failure)
    : (failure ?? failureBeneath ?? lastCapturedOf(tracked));
  if (named) return named;
  // The span of a socket is red with the error's message, but its instrumentation passes no error on.
  const { message } = span.status;
  if (!message) return undefined;
  const says = (other: Failure): boolean =>
    other.records.messages.some((earlier) => restates(message, earlier));
  const nearby = tracked.closest(({ leadsToFailure }) => leadsToFailure);
  const written = tracked.closest((above) => above.failures.some(says))?.failures ?? [];
  const candidates = [nearby?.failureBeneath ?? [], written, nearby?.failuresNearby() ?? []];
  return candidates.flat().findLast((other) => !other.dismissal && says(other))?.original;
}

/** Gives a red entry span that has no failure the last line that was logged as an error, if it says nothing itself. */
export function showLastErrorLine(tracked: TrackedSpan): void {
  const lastErrorLine = tracked.breadcrumbs?.lastErrorLine;
  if (lastErrorLine && tracked.isRed && !tracked.current.status.message)
    tracked.edit().status = { code: SpanStatusCode.ERROR, message: clean(lastErrorLine, MAX_LINE) };
}

/** Points a span at the event of its failure. Most back ends list errors by the entry span alone. */
export function summarize(tracked: TrackedSpan, { summary }: Failure): void {
  const { spanId, message, errorType, fingerprint } = summary ?? {};
  if (spanId && spanId !== tracked.id)
    tracked.edit().setAttribute(ATTR_FAILURE_ORIGIN_SPAN_ID, spanId);
  if (tracked.isRed && message && tracked.current.status.message === OBJECT_AS_TEXT)
    tracked.edit().status = { code: SpanStatusCode.ERROR, message };
  if (!tracked.isRed || !tracked.isEntry || !fingerprint) return;
  const copy = tracked.edit();
  // A message of the span's own stays, unless the failure's says all of it.
  const own = copy.status.message;
  const isSaid = !own || (own.length <= MAX_COMPARED && message?.includes(redactText(own)));
  if (message !== undefined && isSaid) {
    copy.status = { code: SpanStatusCode.ERROR, message };
    tracked.cleanMessage = message;
  }
  if (copy.attributes[ATTR_ERROR_TYPE] === undefined) copy.setAttribute(ATTR_ERROR_TYPE, errorType);
  copy.setAttribute(ATTR_FAILURE_ORIGIN_FINGERPRINT, fingerprint);
}
