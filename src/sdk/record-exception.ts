import type { Exception, TimeInput } from '@opentelemetry/api';
import { isError, isObject, quietly } from '../base/values.js';
import { nowhere } from '../describe/reading.js';
import { toError } from '../error/panic-error.js';
import { addedLayersOf, addToHistory, failuresOf } from '../failure/add-record.js';
import type { Call } from '../failure/failure.js';
import { newsOf } from '../failure/layers.js';
import { repeatedBy } from '../failure/same-failure.js';
import { warnThrown } from '../guard/diagnostics.js';
import { Reading } from '../trace/reading.js';
import { eventOfException, type SdkSpan } from './sdk-types.js';
import type { TrackedSpan } from './tracked-span.js';

/** The SDK's event keeps only three strings. Only in `recordException` can the error itself be had. */
export function watchExceptions(tracked: TrackedSpan): void {
  const { span } = tracked;
  const stock = span.recordException;
  span.recordException = (thrown: Exception, time?: TimeInput): void => {
    try {
      const isReal = isError(thrown);
      const text = isReal ? undefined : eventOfException(thrown);
      const before = eventCountOf(span);
      // A processor beside ours still gets the SDK's event. It makes none of any other value.
      if (span.isRecording() && (text || isReal)) quietly(() => stock.call(span, thrown, time));
      const hasEvent = eventCountOf(span) > before;
      const { context, lastEvent } = tracked;
      if (hasEvent) tracked.changeEvents().replace(lastEvent);
      const eventTime = hasEvent ? lastEvent?.time : undefined;
      recordOn(tracked, isReal ? thrown : toError(thrown, nowhere), {
        by: 'instrumentation',
        context,
        time: Date.now(),
        handled: false,
        event: true,
        text,
        lastEvent,
        eventTime,
      });
    } catch (trouble) {
      warnThrown('recording an error', trouble);
    }
  };
}

/** Takes an instrumentation's record the way that one of ours goes. It has marked its span itself. */
export function recordOn(tracked: TrackedSpan, error: unknown, call: Call): void {
  const reading = new Reading(error, call);
  const { outcome, matches } = reading;
  if (outcome !== 'failure') {
    tracked.takeNonFailure({ outcome, error, call });
    return;
  }
  const repeated = matches.fresh.map((root) => repeatedBy(root, call.context));
  const isRepetition = !matches.isRecurrence && repeated.every(Boolean);
  const failures = failuresOf(reading, isRepetition ? repeated.at(-1) : undefined);
  const isLate = matches.known.length > 0 && failures.some(({ original }) => original.summary);
  const late = isLate ? newsOf(addedLayersOf(reading)) : [];
  const layers = matches.fresh.length > 0 ? reading.whole().layers : [];
  // A string has no identity by which a later record could find this one.
  if (isObject(reading.tree[0].thrown)) addToHistory(reading, failures);
  tracked.takeRecord(reading, failures, layers, late);
}

function eventCountOf({ events, droppedEventsCount }: SdkSpan): number {
  return events.length + droppedEventsCount;
}
