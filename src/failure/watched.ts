import type { Context, Span } from '@opentelemetry/api';
import type { Outcome } from '../base/settings.js';
import { read } from '../base/values.js';

/** What an error means where `classify` does not say. A crash is a failure whatever it says. */
export type Presumption = Outcome | 'crash';

/** A record of ours, handed to the span processor, which writes its event later. */
export interface Handover {
  readonly error: Error;
  readonly context: Context;
  readonly event: boolean;
  readonly handled: boolean;
  readonly presumed?: Presumption | undefined;
}

/** A span as `ErrorSpanProcessor` knows it. The processor may be of another loaded copy. */
export interface WatchedSpan {
  /** Whether this is that span, or lies beneath it. */
  isWithin(other: WatchedSpan | undefined): boolean;
  /** Takes a record that was made on this span, even if the span has ended. */
  take(record: Handover): void;
}

/** The key under which the processor leaves its `WatchedSpan` on a span. */
export const WATCHED: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v1.watched');

/** What the processor knows of a span, if it is at work. */
export function watchedOf(span: Span | undefined): WatchedSpan | undefined {
  const watched = read(span, WATCHED);
  return typeof watched === 'object' ? (watched as WatchedSpan) : undefined;
}
