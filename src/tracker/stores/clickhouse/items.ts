// The spans and log records of a trace as they travel: one tuple for each, which the client turns into what a file gives.

import {
  ATTR_BATCH_FAILURE_GROUPS,
  ATTR_EXCEPTION_MESSAGE,
  ATTR_EXCEPTION_TYPE,
} from '../../../base/attribute-names.js';
import { isObject, quietly } from '../../../base/values.js';
import type { FoundValue } from '../../analysis/counts.js';
import type { FoundLog, FoundSpan } from '../formats/found.js';
import { IS_CLIENT, IS_RED, IS_SERVING, TIME } from './conditions.js';
import type { Schema, Table } from './schema.js';

type Item = [
  kind: FoundSpan['kind'] | 'log',
  traceId: string,
  spanId: string,
  parentId: string,
  service: string,
  name: string,
  isRed: number,
  /** Of a log record, its body. */
  statusMessage: string,
  start: number | string,
  nanos: number | string,
  attributes: string,
  resource: string,
  events: [name: string, time: number | string, attributes: string][],
];

/** The kind of a span. */
export const KIND = `multiIf(${IS_SERVING}, 'serving', ${IS_CLIENT}, 'client', 'other')`;
/** The item of a span. */
export const SPAN_ITEM = `(${KIND}, TraceId, SpanId, ParentSpanId, toString(ServiceName), toString(SpanName), toUInt8(${IS_RED}), StatusMessage,
  ${TIME}, toUInt64(Duration), toJSONString(SpanAttributes), toJSONString(ResourceAttributes),
  arrayMap((name, time, attributes) -> (toString(name), toUnixTimestamp64Milli(time), toJSONString(attributes)), Events.Name, Events.Timestamp, Events.Attributes))`;
/** The item of a log record. */
export const LOG_ITEM = `('log', TraceId, SpanId, '', toString(ServiceName), '', toUInt8(0), Body,
  ${TIME}, toUInt64(0), toJSONString(LogAttributes), toJSONString(ResourceAttributes), CAST([], 'Array(Tuple(String, Int64, String))'))`;

/** A map has lost the types of its values. These name something, however much they look like a number. */
const NEVER_A_NUMBER = /(?:version|name|message|fingerprint|(?:^|[._])id)$/;

/** The span or the log record of an item. */
export function itemOf(row: unknown, { traces, logs }: Schema): FoundSpan | FoundLog {
  const [
    kind,
    traceId,
    spanId,
    parentId,
    service,
    name,
    isRed,
    statusMessage,
    start,
    nanos,
    own,
    ofResource,
    events,
  ] = row as Item;
  const isJson = (kind === 'log' ? logs : traces)?.isJson === true;
  const attributesOf = (json: string): Map<string, FoundValue> =>
    flattened(JSON.parse(json), isJson);
  const [attributes, resource] = [attributesOf(own), attributesOf(ofResource)];
  if (kind === 'log') {
    if (statusMessage && !attributes.has(ATTR_EXCEPTION_MESSAGE))
      attributes.set(ATTR_EXCEPTION_MESSAGE, statusMessage);
    return {
      traceId,
      spanId,
      service: service || 'unknown_service',
      time: Number(start),
      attributes,
      resource,
    };
  }
  const eventsOf = (wanted: string): FoundSpan['exceptions'] =>
    events
      .filter(([other]) => other === wanted)
      .map(([, time, json]) => ({ time: Number(time), attributes: attributesOf(json) }));
  return {
    traceId,
    spanId,
    parentId,
    service: service || 'unknown_service',
    name,
    kind,
    isRed: isRed === 1,
    statusMessage: statusMessage || undefined,
    start: Number(start),
    // A span with no end has wrapped around.
    duration: Number(nanos) < 2 ** 62 ? Math.round(Number(nanos) / 1000) / 1000 : 0,
    attributes,
    resource,
    exceptions: eventsOf('exception'),
    logLines: eventsOf('log'),
  };
}

/** JSON gives a key with dots as objects within each other. */
function flattened(
  object: object,
  isJson: boolean,
  prefix = '',
  into = new Map<string, FoundValue>(),
): Map<string, FoundValue> {
  for (const [name, given] of Object.entries(object)) {
    const key = prefix + name;
    const value: unknown = isJson ? given : typed(key, given);
    if (Array.isArray(value))
      into.set(key, value.join(key === ATTR_BATCH_FAILURE_GROUPS ? '\n' : ' '));
    else if (isObject(value)) flattened(value, isJson, `${key}.`, into);
    else if (value !== null) into.set(key, value as FoundValue);
  }
  return into;
}

function typed(key: string, text: string): unknown {
  if (NEVER_A_NUMBER.test(key) || !/^(?:true$|false$|-?\d|\[)/.test(text)) return text;
  const value: unknown = quietly(() => JSON.parse(text));
  return JSON.stringify(value) === text ? value : text;
}

/** Names the trace of a log record, as `traceKeyAt` does. */
export function traceKeyIn({ valueAt }: Table): string {
  return `if(TraceId != '', TraceId, concat(ServiceName, ' ', toString(${TIME}), ' ', ${valueAt('LogAttributes', ATTR_EXCEPTION_TYPE)}))`;
}
