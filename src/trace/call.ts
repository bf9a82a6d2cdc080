import type { Context, Span } from '@opentelemetry/api';
import type { Outcome } from '../base/settings.js';
import type { Parts } from '../error/error-with-context.js';
import type { Seen, Summary } from '../failure/history.js';
import type { Boundary } from '../tree/frames.js';
import type { ErrorState } from '../tree/state.js';

/** How one call records. */
export interface Recording {
  readonly boundary: Boundary;
  /** Whether the wrapper is only ours, and the error beneath it goes on up as it is. */
  readonly bare: boolean;
  readonly event: boolean;
  /** What the error means where `classify` does not say. */
  readonly presumed?: Outcome | undefined;
}

/** One call to record, and where it is made. */
export interface Call extends Recording {
  /** What its wrapper is made of. */
  readonly parts: Parts;
  readonly state: ErrorState;
  readonly here: Context;
  /** The span of `here`, if it takes writes. */
  readonly open: Span | undefined;
}

/** The method of a stand-in span that starts the real one, because something failed in it. */
export const START_FOR_REAL: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v1.start');

/** What is remembered of a call, on the error that goes on up. With a `summary`, it was reported. */
export function seenBy(
  { state, bare }: Call,
  context: Context,
  summary: Summary | undefined,
): Seen {
  const { time, hint, properties, caller } = state;
  const layer = bare ? { context, time, hint, properties, caller } : { context, time };
  return { layer, placeOnly: !bare, reported: !!summary, summary };
}

/** What is remembered on a root cause that a call has reported. */
export function seenAtRoot({ state }: Call, context: Context): Seen {
  return { layer: { context, time: state.time }, placeOnly: true, reported: true };
}
