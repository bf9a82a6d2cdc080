import { ATTR_SERVICE_VERSION } from '../../../base/attribute-names.js';
import type { Filter } from '../store.js';
import {
  allBitsOf,
  IN_WINDOW,
  IS_ENTRY,
  IS_SERVING,
  IS_WANTED,
  markedTraceIds,
  NEAR_WINDOW,
  OPERATION,
  statusIn,
  TIME,
  whereBitsOf,
} from './conditions.js';
import type { Schema } from './schema.js';
import { timesOf } from './times.js';

/**
 * Counts the requests of the traces in which nothing went wrong. Each row has a service, an operation, a version, whether
 * they were answered 4xx, their times, and the number of all such traces.
 *
 * @param hasEntries - Whether the parameter `entries` names more operations that begin a request.
 */
export function healthySql(
  schema: Schema,
  filter: Pick<Filter, 'where'>,
  hasEntries: boolean,
): string {
  const { traces } = schema;
  const isEntry = hasEntries
    ? `(${IS_ENTRY} OR ${OPERATION} IN {entries:Array(String)})`
    : IS_ENTRY;
  // An attribute may be on any span of a request, for which its service's part of the trace stands.
  const matching = `AND (TraceId, ServiceName) GLOBAL IN (
    SELECT TraceId, ServiceName FROM (
      SELECT TraceId, ServiceName, ${whereBitsOf(traces, filter, 'SpanAttributes', 'ResourceAttributes')} AS bits FROM ${traces.name}
      WHERE ${NEAR_WINDOW} AND ${IS_WANTED} AND bits > 0)
    GROUP BY TraceId, ServiceName HAVING groupBitOr(bits) = ${allBitsOf(filter)})`;
  return `SELECT service, operation, version, isRefused, times, uniqMerge(ids) OVER () FROM (
  SELECT ServiceName AS service, SpanName AS operation, ${traces.valueAt('ResourceAttributes', ATTR_SERVICE_VERSION)} AS version,
    toUInt8(${IS_SERVING} AND intDiv(${statusIn(traces, 'SpanAttributes')}, 100) = 4) AS isRefused,
    ${timesOf(TIME)} AS times, uniqState(TraceId) AS ids
  FROM ${traces.name}
  WHERE ${IN_WINDOW} AND ${IS_WANTED} AND ${isEntry} AND TraceId GLOBAL NOT IN (${markedTraceIds(schema)})
    ${filter.where.length > 0 ? matching : ''}
  GROUP BY service, operation, version, isRefused)`;
}
