import type { Context } from '@opentelemetry/api';
import { type SharedSpan, WATCHED } from '../base/between-copies.js';
import { spanOf } from '../guard/contexts.js';
import type { Visit } from '../tree/walk.js';
import type { Call, FailureLayer, NonFailure } from './call.js';
import type { Failure } from './failure.js';
import type { NewRecord } from './new-record.js';

/** A span as the processor knows it. Only the processor's copy records, so no other uses these members. */
export interface WatchedSpan extends SharedSpan {
  /** A status message that we have written, and that need not be scanned again. */
  cleanMessage: string | undefined;
  /** The failure to which a root cause is tied, where only a string or a copy stood for one of them. */
  tiedByEvidence(root: Visit, call: Call): Failure | undefined;
  /**
   * Takes a record, even if the span has ended.
   *
   * @param layers - All layers of the error, if a failure in it is new.
   * @param late - What no span shows yet, in case the event has gone out.
   */
  takeRecord(
    record: NewRecord,
    failures: readonly Failure[],
    layers: readonly FailureLayer[],
    late: readonly FailureLayer[],
  ): void;
  /** Notes that the process dies of a failure that was recorded on it. */
  markFatal(failure: Failure): void;
  /** Takes the record of an error that is no failure. */
  takeNonFailure(nonFailure: NonFailure): void;
}

/** What the processor knows of a span, if it is at work. */
export function watchedOf(span: object | undefined): WatchedSpan | undefined {
  try {
    const watched = (span as { [WATCHED]?: unknown } | undefined)?.[WATCHED];
    return typeof watched === 'object' ? (watched as WatchedSpan) : undefined;
  } catch {
    return undefined;
  }
}

/** What the processor knows of the span of a Context. */
export function watchedAt(place: Context): WatchedSpan | undefined {
  return watchedOf(spanOf(place));
}
