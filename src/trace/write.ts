import {
  type Attributes,
  type AttributeValue,
  type Context,
  type Link,
  type Span,
  type SpanContext,
  type SpanStatus,
  SpanStatusCode,
} from '@opentelemetry/api';
import { read } from '../base/values.js';
import { attributesOf } from '../describe/attributes.js';
import { type Description, describe } from '../describe/description.js';
import { errorTypeOf } from '../describe/identity.js';
import { addWords, messageAt } from '../describe/messages.js';
import { type FieldValue, type Flat, flatten, hintText } from '../describe/properties.js';
import type { Summary } from '../failure/history.js';
import { type FailureLayer, mergedHints, mergedProperties } from '../failure/layers.js';
import { startOf } from '../failure/lineage.js';
import { idsOf } from '../guard/contexts.js';
import { guarded } from '../guard/diagnostics.js';
import type { Layer } from '../tree/state.js';
import type { Tree } from '../tree/walk.js';
import { emitLog, type LogSignal } from './log-signal.js';
import { fittedTo, limitsOf } from './span-limits.js';
import { endSpan, isRecording } from './spans.js';

/** A failure as it has been read. */
export interface Failure {
  readonly tree: Tree;
  readonly layers: readonly FailureLayer[];
  /** The layers that no span shows yet. */
  readonly added: readonly FailureLayer[];
  /** The layer in whose span the failure began, and the id that leads to its record. */
  readonly origin: Layer | undefined;
  readonly originId: string | undefined;
  /** When it began, in epoch milliseconds. */
  readonly time: number;
}

/** The part of a span that a record is written to. The span processor's drafts have it too. */
export interface WritableSpan {
  spanContext(): SpanContext;
  setAttribute(key: string, value: AttributeValue): void;
  setStatus(status: SpanStatus): void;
  addEvent(name: string, attributes: Attributes, time?: Date): void;
  addLink?(link: Link): void;
}

/** Where a record goes. */
export interface Destination {
  readonly context: Context;
  /** The span of `context`, if it takes writes. */
  readonly span: WritableSpan | undefined;
  readonly logs: LogSignal | undefined;
}

/** The attribute that says how an operation ended, where that was not plain success. */
const OUTCOME = 'operation.outcome';
/** Left free on the span for our own later attributes and for those of an instrumentation. */
const KEPT_FREE = 16;

/**
 * Writes a failure. Only one that gets its `event` here is described. `emit` is false where the
 * user leaves the event itself to an instrumentation.
 */
export function writeFailure(
  failure: Failure,
  { event, status, emit }: { event: boolean; status: boolean; emit: boolean },
  to: Destination,
): Summary {
  const { tree, layers, added, originId } = failure;
  const { span } = to;
  return fittedTo(span, () => {
    const description = event ? describe(tree, layers, to.context) : undefined;
    const errorType = description?.errorType ?? errorTypeOf(tree);
    if (span) {
      if (!description) addWords(layers);
      if (status) markFailed(span, description?.message ?? messageAt(tree[0]), errorType);
      const hint = description ? description.hint : hintText(mergedHints(added));
      const properties = description?.properties ?? flatten(mergedProperties(added));
      annotate(span, { fingerprint: description?.fingerprint, hint, originId }, properties);
    }
    const logged = description && writeEvent(description, failure, emit, to);
    return { errorType, originId, logged };
  });
}

/** Says how an operation ended when it did not fail. A cancelled one keeps what its caller said. */
export function writeOutcome(
  span: WritableSpan,
  outcome: string,
  said?: Pick<Failure, 'tree' | 'layers'>,
): void {
  guarded('a span', () => span.setAttribute(OUTCOME, outcome));
  if (outcome !== 'cancelled' || !said) return;
  fittedTo(span, () => {
    addWords(said.layers);
    guarded('a span', () => span.setAttribute('operation.reason', messageAt(said.tree[0])));
    annotate(span, {}, flatten(mergedProperties(said.layers)));
  });
}

/** Ends a span whose work the end of the process cuts short. */
export function endUnfinished(span: Span): void {
  if (isRecording(span)) writeOutcome(span, 'unfinished');
  endSpan(span);
}

function markFailed(span: WritableSpan, message: string, errorType: string): void {
  guarded('a span', () => span.setStatus({ code: SpanStatusCode.ERROR, message }));
  guarded('a span', () => {
    span.setAttribute('error.type', errorType);
    // An earlier error on this span may have been a mere cancellation.
    if (read(read(span, 'attributes'), OUTCOME)) span.setAttribute(OUTCOME, 'failure');
  });
}

function annotate(
  span: WritableSpan,
  {
    fingerprint,
    hint,
    originId,
  }: Partial<Record<'fingerprint' | 'hint' | 'originId', string | undefined>>,
  properties: Flat,
): void {
  guarded('a span', () => {
    if (fingerprint) span.setAttribute('failure.fingerprint', fingerprint);
    if (hint) span.setAttribute('failure.hint', hint);
    if (originId && originId !== span.spanContext().spanId) {
      span.setAttribute('failure.origin.span_id', originId);
    }
    const keys = Object.keys(properties.values);
    const limit = limitsOf(span).attributes;
    const used = Object.keys(read(span, 'attributes') ?? {}).length;
    const room = Math.max(0, limit - Math.min(KEPT_FREE, Math.floor(limit / 4)) - used);
    const dropped = properties.dropped + (keys.length > room ? keys.splice(room).length : 0);
    if (dropped) span.setAttribute('failure.dropped_properties', dropped);
    for (const key of keys) span.setAttribute(key, properties.values[key] as string);
  });
}

/** Writes the exception event, the log record or both, and says whether it was logged. */
function writeEvent(
  description: Description,
  { origin, time: created }: Failure,
  emit: boolean,
  { context, span, logs }: Destination,
): boolean {
  const ids = idsOf(origin?.context);
  const elsewhere = ids?.spanId === idsOf(context)?.spanId ? undefined : ids;
  if (elsewhere) guarded('a span', () => span?.addLink?.({ context: elsewhere }));
  if (!emit) return false;

  const now = Date.now();
  const start = (span && startOf(span)) || 0;
  const inSpan = !elsewhere && created <= now && created >= Math.floor(start);
  // The SDK's clock is finer than ours: within this millisecond only it can say "inside the span".
  const time = inSpan && created < now ? new Date(Math.ceil(Math.max(created, start))) : undefined;
  const more = {
    'failure.origin.span_id': elsewhere?.spanId,
    'failure.created_at': inSpan ? undefined : new Date(created).toISOString(),
  };
  const attributes = attributesOf(description, more, limitsOf(span).eventAttributes);
  return emitException(attributes, { context, span, logs }, time);
}

/** Sends the attributes of an exception where the user wants them, and says whether they were logged. */
export function emitException(
  attributes: Record<string, FieldValue>,
  { context, span, logs }: Destination,
  time?: Date,
): boolean {
  const logged = !!logs && emitLog(logs, attributes, context, time);
  if (span && (!logged || logs.alsoEvent)) {
    guarded('a span', () => span.addEvent('exception', attributes, time));
  }
  return logged;
}
