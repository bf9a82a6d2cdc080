import { type Context, type Span, type SpanContext, SpanStatusCode } from '@opentelemetry/api';
import type { Properties } from '../base/settings.js';
import { read } from '../base/values.js';
import { attributesOf } from '../describe/attributes.js';
import type { Description } from '../describe/description.js';
import { flatten, hintText } from '../describe/properties.js';
import type { Summary } from '../failure/history.js';
import { startOf } from '../failure/lineage.js';
import { guarded, warnThrown } from '../guard/diagnostics.js';
import { emitLog, type LogSignal } from './log-signal.js';

/** Where a new failure is written, and where and when it began. */
export interface Writing {
  /** The Context of the span that is written to. */
  readonly place: Context;
  /** That span, if it takes writes. */
  readonly span: Span | undefined;
  /** The span in which the failure began, if that is another. */
  readonly origin: SpanContext | undefined;
  readonly created: number;
  readonly event: boolean;
  readonly logs: LogSignal | undefined;
}

/** What a failed span itself says. */
type Mark = Pick<Description, 'errorType' | 'message' | 'hint' | 'properties'> & {
  readonly fingerprint: string | undefined;
};

const OUTCOME = 'operation.outcome';
const SDK_ATTRIBUTE_LIMIT = 128;
/** Left free on the span for our own later attributes and for those of an instrumentation. */
const KEPT_FREE = 16;

/** Writes the full record of a failure that has none yet. */
export function writeNewFailure(description: Description, writing: Writing): void {
  const { place, span, origin, created, logs } = writing;
  const originId = origin?.spanId;
  if (span) {
    markFailed(span, description, originId);
    if (origin) guarded('a span', () => span.addLink?.({ context: origin }));
  }
  if (!writing.event) return;

  const now = Date.now();
  const inSpan = !originId && created <= now && !(span && created < Math.floor(startOf(span)));
  // The SDK's clock is finer than ours: within this millisecond only it can say "inside the span".
  const time =
    inSpan && created < now
      ? new Date(Math.ceil(Math.max(created, (span && startOf(span)) || 0)))
      : undefined;
  const attributes = attributesOf(description, {
    'failure.origin.span_id': originId,
    'failure.created_at': inSpan ? undefined : new Date(created).toISOString(),
  });
  const logged = logs && emitLog(logs, attributes, place, time);
  if (span && (!logged || logs.alsoEvent)) {
    guarded('a span', () => span.addEvent('exception', attributes, time));
  }
}

/** Marks a span that a recorded failure climbs through, with what was added since. */
export function writeKnownFailure(
  span: Span,
  message: string,
  { errorType, originId }: Summary,
  hints: readonly string[],
  properties: Properties | undefined,
): void {
  const mark: Mark = {
    errorType,
    message,
    fingerprint: undefined,
    hint: hintText(hints),
    properties: flatten(properties),
  };
  markFailed(span, mark, originId === span.spanContext().spanId ? undefined : originId);
}

/** Says how an operation ended when it did not fail. */
export function writeOutcome(span: Span, outcome: string): void {
  guarded('a span', () => span.setAttribute(OUTCOME, outcome));
}

function markFailed(span: Span, mark: Mark, originId: string | undefined): void {
  const { message, fingerprint, hint, properties } = mark;
  try {
    span.setStatus({ code: SpanStatusCode.ERROR, message });
  } catch (thrown) {
    warnThrown('a span', thrown);
  }
  try {
    span.setAttribute('error.type', mark.errorType);
    if (fingerprint) span.setAttribute('failure.fingerprint', fingerprint);
    if (hint) span.setAttribute('failure.hint', hint);
    if (originId) span.setAttribute('failure.origin.span_id', originId);
    const written = Object.keys(read(span, 'attributes') ?? {});
    // An earlier error on this span may have been a mere cancellation.
    if (written.includes(OUTCOME)) span.setAttribute(OUTCOME, 'failure');
    const keys = Object.keys(properties.values);
    const room = roomBeside(written.length);
    const dropped = properties.dropped + Math.max(0, keys.length - room);
    if (dropped) span.setAttribute('failure.dropped_properties', dropped);
    if (keys.length > room) keys.length = room;
    for (const key of keys) span.setAttribute(key, properties.values[key] as string);
  } catch (thrown) {
    warnThrown('a span', thrown);
  }
}

/** How many more properties fit on a span. One that is past the SDK's default has a higher limit. */
function roomBeside(used: number): number {
  const raised = used > SDK_ATTRIBUTE_LIMIT;
  return raised ? Number.POSITIVE_INFINITY : Math.max(0, SDK_ATTRIBUTE_LIMIT - KEPT_FREE - used);
}
