import type { Span } from '@opentelemetry/api';
import { read } from '../base/values.js';

/** A span as `ErrorSpanProcessor` knows it. The processor may be of another loaded copy. */
export interface WatchedSpan {
  /** Whether this is that span, or lies beneath it. */
  isWithin(other: WatchedSpan | undefined): boolean;
  /** Takes a record that was made on this span, even if the span has ended. */
  take(record: object): void;
}

/** The key under which the processor leaves its `WatchedSpan` on a span. */
export const WATCHED: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v1.watched');

/** What the processor knows of a span, if it is at work. */
export function watchedOf(span: Span | undefined): WatchedSpan | undefined {
  const watched = read(span, WATCHED);
  return typeof watched === 'object' ? (watched as WatchedSpan) : undefined;
}
