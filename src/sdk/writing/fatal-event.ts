import { SpanStatusCode } from '../../base/api.js';
import {
  ATTR_FAILURE_FATAL,
  ATTR_FAILURE_FINGERPRINT,
  ATTR_FAILURE_HANDLED,
} from '../../base/attribute-names.js';
import type { Failure } from '../../failure/failure.js';
import { writeFatalSpan } from '../../trace/fatal-span.js';
import type { Downstream } from '../exporting/downstream.js';

/** Says that the process dies of a failure that is written: in its event if that is still queued, else in a short span. */
export function amendAsFatal(failure: Failure, downstream: Downstream): void {
  const { spanId, fingerprint, message = '' } = failure.summary ?? {};
  const span = spanId === undefined ? undefined : downstream.findQueued(spanId);
  // The event of a mere text has no fingerprint.
  const event = span?.events.findLast(
    ({ name, attributes }) =>
      name === 'exception' &&
      (attributes?.[ATTR_FAILURE_FINGERPRINT] ?? fingerprint) === fingerprint,
  );
  if (!span || !event?.attributes) {
    writeFatalSpan(failure);
    return;
  }
  Object.assign(event.attributes, { [ATTR_FAILURE_HANDLED]: false, [ATTR_FAILURE_FATAL]: true });
  if (span.status.code !== SpanStatusCode.ERROR)
    Object.assign(span, { status: { code: SpanStatusCode.ERROR, message } });
}
