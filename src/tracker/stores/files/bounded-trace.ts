// A trace that is put together from its spans and log records, up to a bound.

import { ATTR_EXCEPTION_TYPE } from '../../../base/attribute-names.js';
import { counted } from '../../counted.js';
import type { FoundAttributes, FoundLog, FoundSpan, FoundTrace } from '../formats/found.js';

/** A trace, and how many of its spans and log records it has no room for. */
export interface BoundedTrace extends FoundTrace {
  readonly spans: FoundSpan[];
  readonly logs: FoundLog[];
  healthy: number;
  leftOut: number;
}

/** A trace keeps so many healthy spans, and as many others. */
const MAX_SPANS_OF_A_TRACE = 20_000;

/** Names the trace of an item. A log record with no trace that was sent twice meets its copy under this key. */
export function traceKeyOf(item: FoundSpan | FoundLog): string {
  return item.traceId || traceKeyAt(item, 'time' in item ? item.time : item.start, item.attributes);
}

/** The same for anything else that has a trace's id, or in its place a time and the attributes of an exception. */
export function traceKeyAt(
  { traceId, service }: Pick<FoundSpan, 'traceId' | 'service'>,
  time: number,
  attributes: FoundAttributes | undefined,
): string {
  return traceId || `${service} ${time} ${attributes?.get(ATTR_EXCEPTION_TYPE) ?? ''}`;
}

/** A trace with nothing in it. */
export function emptyTrace(): BoundedTrace {
  return { spans: [], logs: [], healthy: 0, leftOut: 0 };
}

/** Adds an item, or counts it as left out. */
export function addToTrace(trace: BoundedTrace, item: FoundSpan | FoundLog): void {
  const { spans, logs, healthy } = trace;
  const isHealthy = 'name' in item && !item.isRed && item.exceptions.length === 0;
  const kept = isHealthy ? healthy : spans.length + logs.length - healthy;
  // The top span ends last, and so comes last.
  if (
    kept >= MAX_SPANS_OF_A_TRACE &&
    ('time' in item || item.parentId || kept >= 2 * MAX_SPANS_OF_A_TRACE)
  )
    trace.leftOut++;
  else if ('time' in item) logs.push(item);
  else {
    spans.push(item);
    if (isHealthy) trace.healthy++;
  }
}

/** What the reader must know if some items were left out. */
export function doubtsOfLeftOut(count: number): string[] {
  const kept = counted(MAX_SPANS_OF_A_TRACE, 'healthy span');
  return count > 0
    ? [
        `A trace keeps ${kept} and as many failed ones: ${count.toLocaleString('en')} more were left out.`,
      ]
    : [];
}
