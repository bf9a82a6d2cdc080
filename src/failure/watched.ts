import { type Context, type Span, trace } from '@opentelemetry/api';
import type { Call, Failure, FailureLayer, NonFailure } from './failure.js';

/** A span as `ErrorSpanProcessor` knows it. The processor may be of another loaded copy. */
export interface WatchedSpan {
  readonly span: Span;
  readonly id: string;
  readonly parent: WatchedSpan | undefined;
  /** The same object for all spans beneath one that has no parent in this process. */
  readonly request: object;
  /** The span's latest event. */
  readonly lastEvent: object | undefined;
  /** A status message that we have written, and that need not be scanned again. */
  cleanMessage: string | undefined;
  /** Whether this is that span, or lies beneath it. */
  isWithin(other: WatchedSpan): boolean;
  /** The failures that may have reached this span, latest last. Not all of them have. */
  failuresNearby(): readonly Failure[];
  /** Takes a record, even if the span has ended. `late` came after the event, and no span shows it. */
  takeFailures(failures: readonly Failure[], call: Call, late: readonly FailureLayer[]): void;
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
  return watchedOf(trace.getSpan(place));
}
