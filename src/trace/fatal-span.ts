import {
  ATTR_FAILURE_FATAL,
  ATTR_FAILURE_ORIGIN_FINGERPRINT,
  ATTR_FAILURE_ORIGIN_SPAN_ID,
} from '../base/attribute-names.js';
import type { Failure } from '../failure/failure.js';
import { watchedAt } from '../failure/watched.js';
import { endSpan, startSpan } from './spans.js';

/** Notes that the process dies of a failure that was recorded earlier. */
export function markFatal(failure: Failure): void {
  const watched = watchedAt(failure.context);
  if (watched) watched.markFatal(failure);
  else if (!failure.records.isFatal) {
    failure.records.markFatal();
    writeFatalSpan(failure);
  }
}

/** Says in a short span that the process dies of a failure whose event has been exported. */
export function writeFatalSpan({ context, originId, summary }: Failure): void {
  const attributes = {
    [ATTR_FAILURE_FATAL]: true,
    ...(originId && { [ATTR_FAILURE_ORIGIN_SPAN_ID]: originId }),
    ...(summary?.fingerprint && { [ATTR_FAILURE_ORIGIN_FINGERPRINT]: summary.fingerprint }),
  };
  endSpan(startSpan('exception', { attributes }, context));
}
