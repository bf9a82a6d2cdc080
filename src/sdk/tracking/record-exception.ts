import type { Exception, TimeInput } from '@opentelemetry/api';
import { isError } from '../../base/values.js';
import { nowhere } from '../../describe/views.js';
import { toError } from '../../error/panic-error.js';
import type { Call } from '../../failure/call.js';
import { warnThrown } from '../../guard/diagnostics.js';
import { Reading } from '../../trace/reading.js';
import { takeRecord } from '../../trace/take-record.js';
import { eventOfException } from '../spans/sdk-types.js';
import type { TrackedSpan } from './tracked-span.js';

/**
 * Takes the place of the SDK's method on each span. The SDK's event keeps only three strings, so only
 * here can the error itself be had.
 */
export function recordException(this: TrackedSpan, thrown: Exception, time?: TimeInput): void {
  try {
    const isReal = isError(thrown);
    const text = isReal ? undefined : eventOfException(thrown);
    // A processor beside ours still gets the SDK's event. It makes none of any other value.
    const eventTime = text || isReal ? this.addStockEvent(thrown, time)?.time : undefined;
    const call: Call = {
      by: 'instrumentation',
      context: this.context,
      time: Date.now(),
      handled: false,
      event: true,
      text,
      lastEvent: this.lastEvent,
      eventTime,
    };
    takeRecord(new Reading(isReal ? thrown : toError(thrown, nowhere), call), this);
  } catch (trouble) {
    warnThrown('recording an error', trouble);
  }
}
