// The rules that must stand in SQL too. Each names the code that it mirrors, and the tests hold the two together.

import {
  ATTR_EXCEPTION_MESSAGE,
  ATTR_EXCEPTION_TYPE,
  ATTR_FAILURE_FATAL,
  ATTR_FAILURE_FINGERPRINT,
  ATTR_FAILURE_PASSED_OVER,
  ATTR_HTTP_RESPONSE_STATUS_CODE,
  ATTR_HTTP_STATUS_CODE,
  ATTR_OPERATION_OUTCOME,
} from '../../../base/attribute-names.js';
import type { Stretch } from '../../analysis/counts.js';
import { SECONDS_NEAR } from '../files/logged-twice.js';
import { ERROR_OR_WORSE, EVENT_OF_AN_EXCEPTION, SEVERITY_ERROR } from '../formats/otlp.js';
import type { Filter } from '../store.js';
import { withBaggage } from '../tally/requests.js';
import type { Parameters } from './client.js';
import type { Schema, Table } from './schema.js';

/** Kinds and statuses had the longer names before August 2024. */
export const IS_SERVING =
  "SpanKind IN ('Server', 'Consumer', 'SPAN_KIND_SERVER', 'SPAN_KIND_CONSUMER')";
/** The other kind that the rules tell apart. */
export const IS_CLIENT = "SpanKind IN ('Client', 'SPAN_KIND_CLIENT')";
/** Whether a span's status is an error. */
export const IS_RED = "StatusCode IN ('Error', 'STATUS_CODE_ERROR')";
/** Whether a span begins a request. `SpanTree` also takes one whose parent is of another service, or lost. */
export const IS_ENTRY = `(${IS_SERVING} OR ParentSpanId = '')`;
/** Names the operation of a span, as `operationKeyOf` does. */
export const OPERATION = "concat(ServiceName, '\\0', SpanName)";
/** The time of a row, in epoch milliseconds. */
export const TIME = 'toUnixTimestamp64Milli(Timestamp)';
/** Whether a row is of a service that the query takes. */
export const IS_WANTED =
  '(empty({services:Array(String)}) OR ServiceName IN {services:Array(String)})';
/** Whether a row is of the window. */
export const IN_WINDOW = between('from', 'to');
/** Whether it is near enough to be of a trace of the window. */
export const NEAR_WINDOW = between('earliest', 'latest');

const MAX_MARGIN = 300_000;

/** The parameters that these conditions name. */
export function parametersOf(
  { services, where }: Pick<Filter, 'services' | 'where'>,
  { from, to }: Stretch,
): Parameters {
  const margin = Math.min(MAX_MARGIN, to - from);
  const pairs = where.flatMap(([key, value], at) => [
    [`value${at}`, value],
    ...withBaggage(key).map((name, form) => [`key${at}_${form}`, name]),
  ]);
  return {
    services,
    from,
    to,
    earliest: Math.max(0, from - margin),
    latest: to + margin,
    ...Object.fromEntries(pairs),
  };
}

/** The HTTP status among some attributes, or 0. */
export function statusIn({ valueAt }: Table, attributes: string): string {
  const [status, older] = [ATTR_HTTP_RESPONSE_STATUS_CODE, ATTR_HTTP_STATUS_CODE].map((key) =>
    valueAt(attributes, key),
  );
  return `toUInt16OrZero(if(${status} != '', ${status}, ${older}))`;
}

/** Whether a span may be of a failure or of an expected error: `mayHaveFailed` and `isExpected` of the tally. */
export function isMarked(traces: Table): string {
  const at = (key: string): string => traces.valueAt('SpanAttributes', key);
  return `(${IS_RED} OR has(Events.Name, 'exception') OR ${statusIn(traces, 'SpanAttributes')} >= 500
    OR ${at(ATTR_FAILURE_FATAL)} = 'true' OR ${at(ATTR_OPERATION_OUTCOME)} IN ('expected', 'unfinished'))`;
}

/** Whether a log record is of an exception: `logOf` of the format. */
export function isOfException({ valueAt, hasEventName }: NonNullable<Schema['logs']>): string {
  const at = (key: string): string => valueAt('LogAttributes', key);
  const name = hasEventName
    ? `if(EventName != '', EventName, ${at('event.name')})`
    : at('event.name');
  const isError = `if(SeverityNumber > 0, SeverityNumber >= ${SEVERITY_ERROR}, match(SeverityText, '(?i)${ERROR_OR_WORSE.source}'))`;
  return `((${isError} AND (${at(ATTR_EXCEPTION_TYPE)} != '' OR ${at(ATTR_EXCEPTION_MESSAGE)} != ''))
    OR match(${name}, '${EVENT_OF_AN_EXCEPTION.source.replaceAll('\\', '\\\\')}'))`;
}

/** Whether a log record is not the repeat of an event outside any request: `LoggedTwice` of the files. */
export function isNoRepeat(traces: Table, logs: Table): string {
  const ofEvent = (key: string): string => traces.valueAt('attributes', key);
  const events = `SELECT ServiceName, ${ofEvent(ATTR_EXCEPTION_TYPE)}, intDiv(toUnixTimestamp64Milli(time), 1000)
      + arrayJoin(if(${ofEvent(ATTR_FAILURE_PASSED_OVER)} != '', [${SECONDS_NEAR.count}], [${SECONDS_NEAR.event}]))
    FROM (SELECT ServiceName, Events.Timestamp AS times, Events.Attributes AS ofEvents FROM ${traces.name}
      WHERE ${NEAR_WINDOW} AND notEmpty(Events.Name) AND ParentSpanId = '')
    ARRAY JOIN times AS time, ofEvents AS attributes WHERE ${ofEvent(ATTR_FAILURE_FINGERPRINT)} != ''`;
  return `(TraceId != '' OR (ServiceName, ${logs.valueAt('LogAttributes', ATTR_EXCEPTION_TYPE)}, intDiv(${TIME}, 1000)) GLOBAL NOT IN (${events}))`;
}

/** Selects the ids of the traces that have a marked span, or a log record of an exception. */
export function markedTraceIds({ traces, logs }: Schema): string {
  const logged =
    logs &&
    `UNION ALL SELECT TraceId FROM ${logs.name} WHERE ${NEAR_WINDOW} AND TraceId != '' AND ${isOfException(logs)}`;
  return `SELECT TraceId FROM ${traces.name} WHERE ${NEAR_WINDOW} AND ${isMarked(traces)} ${logged ?? ''}`;
}

/** A number with a bit for each pair of `--where` that one of some attributes has: `findValue` of the tally. */
export function whereBitsOf(
  { valueAt }: Table,
  { where }: Pick<Filter, 'where'>,
  ...holders: string[]
): string {
  const bits = where.map(([name], at) => {
    const tests = holders.flatMap((holder) =>
      withBaggage(name).map(
        (_, form) => `${valueAt(holder, `{key${at}_${form}:String}`)} = {value${at}:String}`,
      ),
    );
    return `if(${tests.join(' OR ')}, ${2 ** at}, 0)`;
  });
  return `toUInt64(${bits.join(' + ') || 0})`;
}

/** That number, where each pair is had. */
export function allBitsOf({ where }: Pick<Filter, 'where'>): number {
  return 2 ** where.length - 1;
}

function between(from: string, to: string): string {
  return `(Timestamp >= fromUnixTimestamp64Milli({${from}:Int64}) AND Timestamp < fromUnixTimestamp64Milli({${to}:Int64}))`;
}
