import { type Attributes, type Context, type Span, SpanStatusCode } from '@opentelemetry/api';
import { idsOf } from '../base/contexts.js';
import { guarded } from '../base/diagnostics.js';
import { settings } from '../base/settings.js';
import { clean } from '../base/text.js';
import { read } from '../base/values.js';
import { attributesOf, describe } from '../describe/description.js';
import { type Flat, flatten, hintText } from '../describe/properties.js';
import type { Summary } from '../error/history.js';
import type { SeenLayer } from '../error/layers.js';
import { startOf } from '../error/lineage.js';
import { messageOf } from '../error/message.js';
import type { Layer } from '../error/state.js';
import type { Tree } from '../error/walk.js';
import { emitLog, type LogSignal } from './log-signal.js';

/** A failure, and where it is written. */
export interface Writing {
  readonly tree: Tree;
  readonly layers: readonly SeenLayer[];
  /** The Context of the span that is written to. */
  readonly place: Context;
  /** That span, if it takes writes. */
  readonly span: Span | undefined;
  /** The innermost layer with a span. */
  readonly origin: Layer | undefined;
  readonly errorType: string;
}

const OUTCOME = 'operation.outcome';
const SDK_ATTRIBUTE_LIMIT = 128;
/** Left free on the span for our own later attributes and for those of an instrumentation. */
const KEPT_FREE = 16;

/** Writes the full record of a failure that has none yet. */
export function writeNewFailure(
  writing: Writing,
  event: boolean,
  logs: LogSignal | undefined,
): void {
  const { tree, layers, place, span, origin, errorType } = writing;
  const description = describe(tree, layers, place, errorType);
  const originIds = idsOf(origin?.context);
  const originId = originIds?.spanId === idsOf(place)?.spanId ? undefined : originIds?.spanId;
  if (span) {
    const essentials = {
      'error.type': description.errorType,
      'failure.fingerprint': description.fingerprint,
      'failure.hint': description.hint,
      'failure.origin.span_id': originId,
    };
    markFailed(span, description.message, essentials, description.properties);
    if (originId && originIds) guarded('a span', () => span.addLink?.({ context: originIds }));
  }
  if (!event) return;

  const now = Date.now();
  const created = (origin ?? layers.findLast((seen) => seen.visit === tree[0])?.layer)?.time ?? now;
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
  error: Error,
  { errorType, originId }: Summary,
  hints: readonly string[],
  properties: Iterable<readonly [string, unknown]>,
): void {
  const essentials = {
    'error.type': errorType,
    'failure.hint': hintText(hints),
    'failure.origin.span_id': originId === span.spanContext().spanId ? undefined : originId,
  };
  markFailed(
    span,
    clean(messageOf(error), settings().limits.message),
    essentials,
    flatten(properties),
  );
}

/** Says how an operation ended when it did not fail. */
export function writeOutcome(span: Span, outcome: string): void {
  guarded('a span', () => span.setAttribute(OUTCOME, outcome));
}

function markFailed(span: Span, message: string, essentials: Attributes, properties: Flat): void {
  guarded('a span', () => span.setStatus({ code: SpanStatusCode.ERROR, message }));
  guarded('a span', () => {
    for (const key in essentials) {
      const value = essentials[key];
      if (value !== undefined) span.setAttribute(key, value);
    }
    // An earlier error on this span may have been a mere cancellation.
    if (read(read(span, 'attributes'), OUTCOME)) span.setAttribute(OUTCOME, 'failure');
    const keys = Object.keys(properties.values);
    const room = keys.length > 0 ? roomOn(span) : 0;
    const dropped = properties.dropped + Math.max(0, keys.length - room);
    if (dropped) span.setAttribute('failure.dropped_properties', dropped);
    for (const key of keys.slice(0, room)) span.setAttribute(key, properties.values[key] as string);
  });
}

/** How many more properties fit on a span. One that is past the SDK's default has a higher limit. */
function roomOn(span: Span): number {
  const used = Object.keys(read(span, 'attributes') ?? {}).length;
  const raised = used > SDK_ATTRIBUTE_LIMIT;
  return raised ? Number.POSITIVE_INFINITY : Math.max(0, SDK_ATTRIBUTE_LIMIT - KEPT_FREE - used);
}
