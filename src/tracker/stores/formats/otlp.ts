// Reads OTLP's JSON. What is missing or of the wrong type reads as empty.

import {
  ATTR_BATCH_FAILURE_GROUPS,
  ATTR_EXCEPTION_MESSAGE,
  ATTR_EXCEPTION_TYPE,
  ATTR_SERVICE_NAME,
} from '../../../base/attribute-names.js';
import { isTime } from '../../../error/clock.js';
import type { FoundValue } from '../../analysis/counts.js';
import {
  type FoundAttributes,
  type FoundException,
  type FoundLog,
  type FoundSpan,
  httpStatusIn,
  NO_ATTRIBUTES,
  textAt,
} from './found.js';

type Fields = Readonly<Record<string, unknown>>;

// JSON may give an enum by its number, quoted or not, or by its name.
const KINDS = new Map<unknown, FoundSpan['kind']>([
  ...[2, '2', 5, '5', 'SPAN_KIND_SERVER', 'SPAN_KIND_CONSUMER'].map(
    (kind) => [kind, 'serving'] as const,
  ),
  ...[3, '3', 'SPAN_KIND_CLIENT'].map((kind) => [kind, 'client'] as const),
]);
const RED: readonly unknown[] = [2, '2', 'STATUS_CODE_ERROR'];
/** The lowest number of a severity that is an error. */
export const SEVERITY_ERROR = 17;
/** For a log record whose severity has no number. */
export const ERROR_OR_WORSE = /^(?:SEVERITY_NUMBER_)?(?:err|fatal|crit|severe|alert|emerg|panic)/i;
/** As `exception` and `http.server.request.exception`. */
export const EVENT_OF_AN_EXCEPTION = /(?:^|\.)exception$/;
const NO_FIELDS: Fields = {};
const NO_ITEMS: readonly never[] = [];

/**
 * The spans of a `TracesData` message.
 *
 * @param keys - If given, a span in which nothing went wrong keeps only these attributes, and no span is read for display.
 */
export function spansIn(traces: object, keys?: ReadonlySet<string>): FoundSpan[] {
  const spans: FoundSpan[] = [];
  // Tempo's API has the second name of the batches, and Jaeger 1.35 to 1.49 that of the scopes.
  for (const batch of itemsAt(traces, 'resourceSpans', 'batches')) {
    const resource = attributesAt(fieldsOf(batch).resource);
    for (const scope of itemsAt(batch, 'scopeSpans', 'instrumentationLibrarySpans'))
      for (const span of itemsAt(scope, 'spans'))
        spans.push(spanOf(fieldsOf(span), resource, keys));
  }
  return spans;
}

/** The log records of a `LogsData` message that are of an exception. */
export function exceptionLogsIn(logs: object): FoundLog[] {
  return itemsAt(logs, 'resourceLogs').flatMap((batch) => {
    const resource = attributesAt(fieldsOf(batch).resource);
    return itemsAt(batch, 'scopeLogs', 'instrumentationLibraryLogs')
      .flatMap((scope) => itemsAt(scope, 'logRecords'))
      .flatMap((record) => logOf(fieldsOf(record), resource) ?? []);
  });
}

/** A message whose keys are in camel case. Protobuf's own JSON printers may write them in snake case. */
export function inCamelCase(value: unknown, depth = 0): unknown {
  if (typeof value !== 'object' || !value || depth > 64) return value;
  if (Array.isArray(value)) return value.map((item) => inCamelCase(item, depth + 1));
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [
      key.replace(/_[a-z]/g, (pair) => pair.slice(1).toUpperCase()),
      inCamelCase(inner, depth + 1),
    ]),
  );
}

function spanOf(
  span: Fields,
  resource: FoundAttributes,
  keys: ReadonlySet<string> | undefined,
): FoundSpan {
  const status = fieldsOf(span.status);
  const isRed = RED.includes(status.code);
  const exceptions = eventsOf(span, 'exception');
  const needed = attributesAt(span, isRed || exceptions.length > 0 ? undefined : keys);
  return {
    traceId: idOf(span.traceId),
    spanId: idOf(span.spanId),
    parentId: idOf(span.parentSpanId),
    service: serviceOf(resource),
    name: textOf(span.name) ?? '',
    kind: KINDS.get(span.kind) ?? 'other',
    isRed,
    statusMessage: textOf(status.message),
    start: millisOf(span.startTimeUnixNano),
    duration: keys ? 0 : durationOf(span),
    attributes: keys && httpStatusIn(needed) >= 500 ? attributesAt(span) : needed,
    resource,
    exceptions,
    logLines: keys ? NO_ITEMS : eventsOf(span, 'log'),
  };
}

function eventsOf(span: Fields, name: string): FoundException[] {
  return itemsAt(span, 'events')
    .filter((event) => fieldsOf(event).name === name)
    .map((event) => ({
      time: millisOf(fieldsOf(event).timeUnixNano),
      attributes: attributesAt(event),
    }));
}

function durationOf({ startTimeUnixNano: start, endTimeUnixNano: end }: Fields): number {
  const nanos =
    typeof start === 'object' || typeof end === 'object' ? 0 : Number(end) - Number(start);
  return nanos > 0 && nanos < Infinity ? Math.round(nanos / 1000) / 1000 : 0;
}

function logOf(record: Fields, resource: FoundAttributes): FoundLog | undefined {
  const { severityNumber, severityText, eventName } = record;
  const attributes = attributesAt(record);
  const isError = Number(severityNumber)
    ? Number(severityNumber) >= SEVERITY_ERROR
    : [severityNumber, severityText].some((name) => ERROR_OR_WORSE.test(textOf(name) ?? ''));
  const hasException =
    attributes.has(ATTR_EXCEPTION_TYPE) || attributes.has(ATTR_EXCEPTION_MESSAGE);
  const name = textOf(eventName) || textAt(attributes, 'event.name');
  if (!(isError && hasException) && !EVENT_OF_AN_EXCEPTION.test(name ?? '')) return undefined;
  const body = textOf(fieldsOf(record.body).stringValue);
  return {
    traceId: idOf(record.traceId),
    spanId: idOf(record.spanId),
    service: serviceOf(resource),
    time: millisOf(record.timeUnixNano) || millisOf(record.observedTimeUnixNano),
    attributes:
      body && !attributes.has(ATTR_EXCEPTION_MESSAGE)
        ? new Map(attributes).set(ATTR_EXCEPTION_MESSAGE, body)
        : attributes,
    resource,
  };
}

function serviceOf(resource: FoundAttributes): string {
  return textAt(resource, ATTR_SERVICE_NAME) ?? 'unknown_service';
}

/** Older versions of Jaeger give ids in base64, and the UI takes them in hex. Some SDKs give zeros for none. */
function idOf(given: unknown): string {
  const text = textOf(given) ?? '';
  const id = text.endsWith('=') ? Buffer.from(text, 'base64').toString('hex') : text.toLowerCase();
  return /^0{16,32}$/.test(id) ? '' : id;
}

function attributesAt(owner: unknown, keys?: ReadonlySet<string>): FoundAttributes {
  let attributes: Map<string, FoundValue> | undefined;
  for (const attribute of itemsAt(owner, 'attributes')) {
    const { key, value } = fieldsOf(attribute);
    const plain =
      typeof key === 'string' && (!keys || keys.has(key)) ? plainValue(value, key) : undefined;
    if (plain !== undefined) attributes = (attributes ?? new Map()).set(key as string, plain);
  }
  return attributes ?? NO_ATTRIBUTES;
}

function plainValue(value: unknown, key: string, depth = 0): FoundValue | undefined {
  const { stringValue, intValue, doubleValue, boolValue, arrayValue } = fieldsOf(value);
  if (typeof stringValue === 'string') return stringValue;
  if (typeof boolValue === 'boolean') return boolValue;
  if (arrayValue && depth < 8)
    return itemsAt(arrayValue, 'values')
      .map((item) => plainValue(item, key, depth + 1))
      .join(key === ATTR_BATCH_FAILURE_GROUPS ? '\n' : ' ');
  const given = intValue ?? doubleValue;
  const number = typeof given === 'object' ? Number.NaN : Number(given);
  if (!Number.isFinite(number)) return undefined;
  return typeof intValue === 'string' && !Number.isSafeInteger(number) ? intValue : number;
}

function millisOf(nanos: unknown): number {
  // A number cannot hold nanoseconds exactly, so they are cut off the text.
  const millis = typeof nanos === 'object' ? 0 : Number(`${nanos}`.slice(0, -6));
  return isTime(millis) ? millis : 0;
}

function fieldsOf(value: unknown): Fields {
  return typeof value === 'object' && value ? (value as Fields) : NO_FIELDS;
}

function itemsAt(owner: unknown, key: string, olderKey?: string): readonly unknown[] {
  const fields = fieldsOf(owner);
  const items = fields[key] ?? (olderKey && fields[olderKey]);
  return Array.isArray(items) ? items : NO_ITEMS;
}

function textOf(value: unknown): string | undefined {
  return typeof value === 'string' ? value : undefined;
}
