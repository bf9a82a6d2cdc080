import type { Context, Exception, TimeInput } from '@opentelemetry/api';
import { isError, isObject } from '../../base/values.js';
import { nowhere } from '../../describe/views.js';
import { toError } from '../../error/panic-error.js';
import { addedLayersOf, addToHistory, failuresOf } from '../../failure/add-record.js';
import type { Call, Failure, Matches } from '../../failure/failure.js';
import { newsOf } from '../../failure/layers.js';
import { repeatedBy } from '../../failure/same-failure.js';
import { warnThrown } from '../../guard/diagnostics.js';
import { Reading } from '../../trace/reading.js';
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
    recordOn(this, isReal ? thrown : toError(thrown, nowhere), {
      by: 'instrumentation',
      context: this.context,
      time: Date.now(),
      handled: false,
      event: true,
      text,
      lastEvent: this.lastEvent,
      eventTime,
    });
  } catch (trouble) {
    warnThrown('recording an error', trouble);
  }
}

/** Takes an instrumentation's record the way that one of ours goes. It has marked its span itself. */
export function recordOn(tracked: TrackedSpan, error: unknown, call: Call): void {
  const reading = new Reading(error, call);
  const { outcome, matches } = reading;
  if (outcome !== 'failure') {
    tracked.takeNonFailure({ outcome, error, call });
    return;
  }
  const failures = failuresOf(reading, repeatedIn(matches, call.context));
  const isLate = matches.known.length > 0 && failures.some(({ original }) => original.summary);
  const late = isLate ? newsOf(addedLayersOf(reading)) : [];
  const layers = matches.fresh.length > 0 ? reading.whole().layers : [];
  // A string has no identity by which a later record could find this one.
  if (isObject(reading.tree[0].thrown)) addToHistory(reading, failures);
  tracked.takeRecord(reading, failures, layers, late);
}

/** The failure on another branch, if all that is new in an error only repeats such failures. */
function repeatedIn({ fresh, isRecurrence }: Matches, place: Context): Failure | undefined {
  if (isRecurrence) return undefined;
  let repeated: Failure | undefined;
  for (const root of fresh) {
    repeated = repeatedBy(root, place);
    if (!repeated) break;
  }
  return repeated;
}
