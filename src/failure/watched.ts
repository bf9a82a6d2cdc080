import type { Context, Span } from '@opentelemetry/api';
import { spanOf } from '../guard/contexts.js';
import type { Visit } from '../tree/walk.js';
import type { Call, Failure, FailureLayer, NewRecord, NonFailure } from './failure.js';

/** A span as `ErrorSpanProcessor` knows it. The processor may be of another loaded copy. */
export interface WatchedSpan {
  readonly span: Span;
  readonly id: string;
  readonly parent: WatchedSpan | undefined;
  /** The same object for all spans beneath one that has no parent in this process. */
  readonly request: object;
  /** A status message that we have written, and that need not be scanned again. */
  cleanMessage: string | undefined;
  /** Whether this is that span, or lies beneath it. */
  isWithin(other: WatchedSpan): boolean;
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
  /** Takes the record of an error that is no failure. */
  takeNonFailure(nonFailure: NonFailure): void;
}

/** The key under which the processor leaves its `WatchedSpan` on a span. */
export const WATCHED: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v2.watched');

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
