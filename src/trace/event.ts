// The one function that writes the event of a failure, with the processor and without it.

import type { Context } from '@opentelemetry/api';
import {
  ATTR_FAILURE_CREATED_AT,
  ATTR_FAILURE_FATAL,
  ATTR_FAILURE_HANDLED,
  ATTR_FAILURE_ORIGIN_SPAN_ID,
  ATTR_FAILURE_PASSED_OVER,
  ATTR_FAILURE_SOURCE,
} from '../base/attribute-names.js';
import { attributesOf } from '../describe/attributes.js';
import type { Description } from '../describe/description.js';
import type { FieldValue } from '../describe/properties.js';
import type { TextDescription } from '../describe/text-description.js';
import { startOf } from '../failure/lineage.js';
import { idsOf } from '../guard/contexts.js';
import { guarded, warnThrown } from '../guard/diagnostics.js';
import type { Layer } from '../tree/state.js';
import { emitLog, type LogSignal, type Severity } from './log-signal.js';
import { limitOf } from './span-limits.js';
import { annotate, type WritableSpan } from './write.js';

/** Where an event goes. */
export interface Destination {
  readonly context: Context;
  /** The span of `context`, if it takes writes. */
  readonly span: WritableSpan | undefined;
  readonly logs: LogSignal | undefined;
  /** More attributes that get the fingerprint. */
  readonly fingerprintKeys?: readonly string[];
}

/** What an event says beside its error. */
export interface Circumstances {
  /** Where the failure began, if a wrapper tells, and when, in epoch milliseconds. */
  readonly origin: Layer | undefined;
  readonly time: number;
  /** False where the user leaves the event itself to an instrumentation. */
  readonly emit: boolean;
  readonly severity: Severity;
  /** How many failures of its fault were left out before it, where the event itself is to say so. */
  readonly passedOver?: number | undefined;
}

type Fields = Record<string, FieldValue>;

/**
 * Gives the span the attributes of a failure, and writes its exception event, its log record or both.
 *
 * @returns Whether it was logged.
 */
export function writeEvent(
  description: Description | TextDescription,
  { origin, time, emit, severity, passedOver }: Circumstances,
  to: Destination,
): boolean {
  const { context, span, fingerprintKeys = [] } = to;
  const { fingerprint, hint, properties } = description;
  const ids = idsOf(origin?.context);
  const elsewhere = ids?.spanId === idsOf(context)?.spanId ? undefined : ids;
  const more: Fields = { [ATTR_FAILURE_HANDLED]: severity === 'handled' };
  if (severity === 'fatal') more[ATTR_FAILURE_FATAL] = true;
  if (passedOver) more[ATTR_FAILURE_PASSED_OVER] = passedOver;
  for (const key of fingerprintKeys) more[key] = fingerprint;
  if (span) {
    annotate(span, { fingerprint, hint, originId: ids?.spanId }, properties);
    for (const key of fingerprintKeys) guarded('a span', () => span.setAttribute(key, fingerprint));
    if (elsewhere) guarded('a span', () => span.addLink?.({ context: elsewhere }));
  }
  if (!emit) return false;
  if ('text' in description)
    return send({ ...description.text, ...more }, severity, to, new Date(time));

  const now = Date.now();
  const start = (span && startOf(span)) || 0;
  const isInSpan = !elsewhere && time <= now && time >= Math.floor(start);
  // The SDK's clock is finer than ours: within this millisecond only it can say "inside the span".
  const at = isInSpan && time < now ? new Date(Math.ceil(Math.max(time, start))) : undefined;
  const source = description.excerpt?.();
  if (source) more[ATTR_FAILURE_SOURCE] = source;
  if (elsewhere) more[ATTR_FAILURE_ORIGIN_SPAN_ID] = elsewhere.spanId;
  if (!isInSpan) more[ATTR_FAILURE_CREATED_AT] = new Date(time).toISOString();
  const limit = limitOf(span, 'attributePerEventCountLimit');
  return send(attributesOf(description, more, limit), severity, to, at);
}

function send(
  attributes: Fields,
  severity: Severity,
  { context, span, logs }: Destination,
  time?: Date,
): boolean {
  const isLogged = !!logs && emitLog(logs, { attributes, severity, context, timestamp: time });
  try {
    if (!isLogged || logs.alsoEvent) span?.addEvent('exception', attributes, time);
  } catch (thrown) {
    warnThrown('a span', thrown);
  }
  return isLogged;
}
