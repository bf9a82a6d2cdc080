import type {
  Attributes,
  AttributeValue,
  Link,
  Span,
  SpanContext,
  SpanStatus,
} from '@opentelemetry/api';
import { SpanStatusCode } from '../base/api.js';
import {
  ATTR_ERROR_TYPE,
  ATTR_FAILURE_DROPPED_PROPERTIES,
  ATTR_FAILURE_FINGERPRINT,
  ATTR_FAILURE_HINT,
  ATTR_FAILURE_ORIGIN_SPAN_ID,
  ATTR_OPERATION_OUTCOME,
  ATTR_OPERATION_REASON,
} from '../base/attribute-names.js';
import { addWords, messageAt } from '../describe/messages.js';
import { type Flat, flatten, hintText } from '../describe/properties.js';
import type { FailureLayer } from '../failure/call.js';
import { mergedHints, mergedProperties } from '../failure/layers.js';
import { guarded, warnThrown } from '../guard/diagnostics.js';
import type { WholeError } from './reading.js';
import { attributesOn, limitOf, limitsFor } from './span-limits.js';
import { endSpan, isRecording } from './spans.js';

/** The part of a span that a record is written to. The processor's copies have it too. */
export interface WritableSpan {
  spanContext(): SpanContext;
  setAttribute(key: string, value: AttributeValue): void;
  setStatus(status: SpanStatus): void;
  addEvent(name: string, attributes: Attributes, time?: Date): void;
  addLink?(link: Link): void;
}

/** What a span says of a failure beside its properties. */
export type Marks = Partial<Record<'fingerprint' | 'hint' | 'originId', string | undefined>>;

/** Left free on the span for our own later attributes and for those of an instrumentation. */
const KEPT_FREE = 16;

/** Turns a span red. */
export function markFailed(span: WritableSpan, message: string, errorType: string): void {
  try {
    span.setStatus({ code: SpanStatusCode.ERROR, message });
  } catch (thrown) {
    warnThrown('a span', thrown);
  }
  try {
    span.setAttribute(ATTR_ERROR_TYPE, errorType);
    // An earlier error on this span may have been a mere cancellation.
    if (attributesOn(span)[ATTR_OPERATION_OUTCOME])
      span.setAttribute(ATTR_OPERATION_OUTCOME, 'failure');
  } catch (thrown) {
    warnThrown('a span', thrown);
  }
}

/** Shows the hints and properties of some layers on a span, and where their failure began. */
export function showLayers(
  span: WritableSpan,
  layers: readonly FailureLayer[],
  originId: string | undefined,
): void {
  const limits = limitsFor(span);
  const hint = hintText(mergedHints(layers), limits.value);
  annotate(span, { hint, originId }, flatten(mergedProperties(layers), limits));
}

/** Sets a failure's attributes on a span: ours first, and then the properties that there is room for. */
export function annotate(span: WritableSpan, marks: Marks, { values, dropped }: Flat): void {
  const { fingerprint, hint, originId } = marks;
  try {
    if (fingerprint) span.setAttribute(ATTR_FAILURE_FINGERPRINT, fingerprint);
    if (hint) span.setAttribute(ATTR_FAILURE_HINT, hint);
    if (originId && originId !== span.spanContext().spanId) {
      span.setAttribute(ATTR_FAILURE_ORIGIN_SPAN_ID, originId);
    }
    const keys = Object.keys(values);
    if (keys.length === 0 && !dropped) return;
    const limit = limitOf(span, 'attributeCountLimit');
    const present = attributesOn(span);
    let room = limit - Math.min(KEPT_FREE, Math.floor(limit / 4)) - Object.keys(present).length;
    const fitting = keys.length <= room ? keys : keys.filter((key) => key in present || room-- > 0);
    const lost = dropped + keys.length - fitting.length;
    if (lost) span.setAttribute(ATTR_FAILURE_DROPPED_PROPERTIES, lost);
    for (const key of fitting) span.setAttribute(key, values[key] as string);
  } catch (thrown) {
    warnThrown('a span', thrown);
  }
}

/** Says how an operation ended when it did not fail. A cancelled one keeps what its caller said. */
export function writeOutcome(span: WritableSpan, outcome: string, said?: WholeError): void {
  guarded('a span', () => span.setAttribute(ATTR_OPERATION_OUTCOME, outcome));
  if (!said) return;
  const limits = limitsFor(span);
  addWords(said.layers);
  guarded('a span', () =>
    span.setAttribute(ATTR_OPERATION_REASON, messageAt(said.tree[0], limits.message)),
  );
  annotate(span, {}, flatten(mergedProperties(said.layers), limits));
}

/** Ends a span whose work the end of the process cuts short. */
export function endUnfinished(span: Span): void {
  if (isRecording(span)) writeOutcome(span, 'unfinished');
  endSpan(span);
}
