// Groups the traces in which something went wrong by their structure: the spans that bear on the count, how they stand to
// each other, and all that the rules of counting read of them. The client applies those rules to the latest trace of each
// group, and counts it as often as the group has traces. So the rules stand once, in `tally/`.
//
// A lambda that names an array copies it for each element. None does here, so a large trace takes linear time.

import * as keys from '../../../base/attribute-names.js';
import type { Filter } from '../store.js';
import { USER_KEYS } from '../tally/requests.js';
import {
  allBitsOf,
  IS_ENTRY,
  IS_RED,
  IS_WANTED,
  isMarked,
  isNoRepeat,
  isOfException,
  markedTraceIds,
  NEAR_WINDOW,
  statusIn,
  TIME,
  whereBitsOf,
} from './conditions.js';
import { KIND, LOG_ITEM, SPAN_ITEM, traceKeyIn } from './items.js';
import type { Schema, Table } from './schema.js';
import { timesOf } from './times.js';

type Where = Pick<Filter, 'where'>;

const OF_A_SPAN = [
  keys.ATTR_OPERATION_OUTCOME,
  keys.ATTR_FAILURE_FATAL,
  keys.ATTR_FAILURE_FINGERPRINT,
  keys.ATTR_FAILURE_ORIGIN_FINGERPRINT,
  keys.ATTR_FAILURE_PASSED_OVER,
];
/** What names a failure that has no event. */
const NAMES_OF_A_SPAN = [
  keys.ATTR_ERROR_TYPE,
  keys.ATTR_RPC_GRPC_STATUS_CODE,
  keys.ATTR_HTTP_ROUTE,
  'server.address',
];
const PATHS_OF_A_SPAN = [
  keys.ATTR_URL_PATH,
  keys.ATTR_HTTP_TARGET,
  keys.ATTR_URL_FULL,
  keys.ATTR_HTTP_URL,
];
const OF_AN_EXCEPTION = [
  keys.ATTR_FAILURE_FINGERPRINT,
  keys.ATTR_FAILURE_PASSED_OVER,
  keys.ATTR_FAILURE_FATAL,
  keys.ATTR_CODE_FILE_PATH,
  keys.ATTR_CODE_LINE_NUMBER,
];
const TEXTS_OF_AN_EXCEPTION = [
  keys.ATTR_EXCEPTION_TYPE,
  keys.ATTR_EXCEPTION_MESSAGE,
  keys.ATTR_FAILURE_ROOT_CAUSE_MESSAGE,
];
/** A word with a digit in it, unless it is a status of 5xx or a version such as `v2`, which the rules tell apart. */
const ID =
  '\\\\b(?:[0-46-9]\\\\w*|5\\\\w?|5\\\\w{3,}|5[a-z]\\\\w|5\\\\d[a-z]|[a-uw-zA-Z]\\\\w*\\\\d\\\\w*)\\\\b';
/** So many times, the healthy spans that have no children are left out. */
const PRUNINGS = 3;
/** So many marked or entry spans of a trace are read, and as many others. */
const MAX_READ = 400_000;
/** So many spans and log records of a trace are sent. */
const MAX_ITEMS = 40_000;
const NO_EXCEPTIONS = 9e15;

/**
 * Each row has the hash of a structure; its times; the time and the items of its latest trace; a fingerprint, with the users
 * of all structures that have it; for failures with no fingerprint, the users themselves; and how many items its traces had no
 * room for. A structure with several fingerprints has a row for each, and only the first has the items.
 */
export function markedSql(schema: Schema, filter: Where): string {
  return `SELECT toString(structure), times, latest.1, if(isFirst, latest.3, []), fingerprint, uniqExactMerge(users) OVER (PARTITION BY fingerprint), others, allLeftOut FROM (
  SELECT structure, fault.1 AS fingerprint, number = 1 AS isFirst, ${timesOf('time')} AS times,
    argMax((time, traceKey, items), (time, traceKey)) AS latest,
    uniqExactStateIf(user, user != '' AND fingerprint != '') AS users,
    groupUniqArrayArray(if(isFirst AND needsTexts, usersOfServices, [])) AS others, sum(leftOut) AS allLeftOut
  FROM (SELECT *, fault, number, arrayFirst(own -> own.1 = fault.2, usersOfServices).2 AS user
    FROM (${structuresSql(schema, filter)}) ARRAY JOIN faults AS fault, arrayEnumerate(faults) AS number)
  GROUP BY structure, fault, isFirst)`;
}

/** Each row is a trace, with its `traceKey`, its `structure`, and the `time` of its first exception. */
export function structuresSql(schema: Schema, filter: Where): string {
  let traces = `SELECT traceKey,
    arrayConcat(groupArrayIf(${MAX_READ})(row, row.isMarked OR row.isEntry), groupArrayIf(${MAX_READ})(row, NOT (row.isMarked OR row.isEntry))) AS rows,
    count() - length(rows) AS unread, max(isWanted AND start >= {from:Int64} AND start < {to:Int64}) AS isInWindow,
    groupUniqArrayArray(arrayMap(fingerprint -> (fingerprint, service), fingerprints)) AS fingerprintsOfServices,
    maxMap([service], [user]) AS users, groupBitOrMap(map(service, if(isWanted, bits, 0) + if(isWanted, ${allBitsOf(filter) + 1}, 0))) AS bitsOfServices
  FROM (${spansSql(schema, filter)} ${logsSql(schema, filter)})
  GROUP BY traceKey HAVING isInWindow`;
  // A span that was stored twice counts once.
  traces = `SELECT * REPLACE (arrayFilter((row, count) -> count = 1, rows, arrayEnumerateUniq(rows.id)) AS rows) FROM (${traces})`;
  for (let round = 0; round < PRUNINGS; round++)
    traces = `SELECT * EXCEPT parents REPLACE (arrayFilter((row, place) -> row.isKept OR place <= parents, rows,
      arraySlice(arrayEnumerateDense(arrayConcat(rows.parent, rows.id)), length(rows) + 1)) AS rows) FROM (SELECT *, toUInt32(arrayUniq(rows.parent)) AS parents FROM (${traces}))`;
  return `WITH arraySlice(arraySort(row -> (NOT (row.isMarked OR row.parent = cityHash64('')), if(row.isMarked, row.start, 0), row.facts, row.start), rows), 1, ${MAX_ITEMS}) AS sorted,
    arrayExists(row -> row.lacksFingerprint, sorted) OR empty(fingerprintsOfServices) OR arrayCount(row -> row.isEntry, sorted) > 1 AS needsTexts,
    arrayMin(sorted.firstException) AS firstException
  SELECT traceKey, sorted.item AS items, needsTexts, unread + length(rows) - length(sorted) AS leftOut,
    cityHash64(sorted.facts, if(needsTexts, sorted.texts, []), arrayEnumerateDense(arrayConcat(sorted.id, sorted.parent, sorted.origin))) AS structure,
    if(firstException < ${NO_EXCEPTIONS}, firstException, arrayFirst(row -> row.isMarked, sorted).start) AS time,
    if(empty(fingerprintsOfServices), [('', '')], arraySort(fingerprintsOfServices)) AS faults,
    arrayFilter((own, bits) -> own.2 != '' AND bits = ${2 * allBitsOf(filter) + 1}, arrayZip(users.1, users.2), mapValues(mapSort(bitsOfServices))) AS usersOfServices
  FROM (${traces})`;
}

function spansSql(schema: Schema, filter: Where): string {
  const { traces } = schema;
  const at = (key: string): string => traces.valueAt('SpanAttributes', key);
  const ofEach = (sql: string): string => `arrayMap(attributes -> ${sql}, exceptions)`;
  return `WITH arrayFilter((attributes, name) -> name = 'exception', Events.Attributes, Events.Name) AS exceptions,
    ${isMarked(traces)} AS marked
  SELECT TraceId AS traceKey, toString(ServiceName) AS service, ${TIME} AS start, ${IS_WANTED} AS isWanted,
    arrayFilter(fingerprint -> fingerprint != '', ${ofEach(traces.valueAt('attributes', keys.ATTR_FAILURE_FINGERPRINT))}) AS fingerprints,
    arrayFirst(own -> own != '', arrayConcat([${usersIn(traces, 'ResourceAttributes')}, ${usersIn(traces, 'SpanAttributes')}], arrayFlatten(${ofEach(`[${usersIn(traces, 'attributes')}]`)}))) AS user,
    bitOr(${whereBitsOf(traces, filter, 'SpanAttributes', 'ResourceAttributes')}, arrayReduce('groupBitOr', ${ofEach(whereBitsOf(traces, filter, 'attributes'))})) AS bits,
    ${rowOf({
      id: 'cityHash64(SpanId)',
      parent: 'cityHash64(ParentSpanId)',
      origin: `cityHash64(if(${at(keys.ATTR_FAILURE_FATAL)} = 'true', ${at(keys.ATTR_FAILURE_ORIGIN_SPAN_ID)}, ''))`,
      isMarked: 'marked',
      isEntry: IS_ENTRY,
      isKept: `marked OR ${IS_ENTRY} OR user != '' OR bits > 0`,
      lacksFingerprint: 'length(fingerprints) < length(exceptions)',
      firstException: `arrayMin(arrayPushBack(arrayMap((time, name) -> if(name = 'exception', toUnixTimestamp64Milli(time), ${NO_EXCEPTIONS}), Events.Timestamp, Events.Name), ${NO_EXCEPTIONS}))`,
      facts: `cityHash64(service, ${versionIn(traces)}, SpanName, ${KIND}, ${IS_RED}, ParentSpanId = '', ${statusIn(traces, 'SpanAttributes')}, ${OF_A_SPAN.map(at)},
        ${withoutIds(at(keys.ATTR_OPERATION_REASON))}, user != '', bits, ${ofEach(factsOfException(traces, 'attributes'))})`,
      texts: `if(marked, cityHash64(${withoutIds('StatusMessage')}, ${NAMES_OF_A_SPAN.map(at)},
        if(match(SpanName, '^(?:HTTP )?[A-Z]{3,7}$'), ${withoutIds(`concat(${PATHS_OF_A_SPAN.map((key) => `cutQueryString(${at(key)})`).join(", ' ', ")})`)}, ''),
        ${ofEach(textsOfException(traces, 'attributes', 'StatusMessage'))}), 0)`,
      item: SPAN_ITEM,
    })} AS row
  FROM ${traces.name} WHERE ${NEAR_WINDOW} AND TraceId GLOBAL IN (${markedTraceIds(schema)})`;
}

function logsSql({ traces, logs }: Schema, filter: Where): string {
  if (!logs) return '';
  const fingerprint = logs.valueAt('LogAttributes', keys.ATTR_FAILURE_FINGERPRINT);
  return `UNION ALL SELECT ${traceKeyIn(logs)} AS traceKey, toString(ServiceName) AS service, ${TIME} AS start, ${IS_WANTED} AS isWanted,
    if(${fingerprint} != '', [${fingerprint}], []) AS fingerprints,
    arrayFirst(own -> own != '', [${usersIn(logs, 'ResourceAttributes')}, ${usersIn(logs, 'LogAttributes')}]) AS user,
    ${whereBitsOf(logs, filter, 'LogAttributes', 'ResourceAttributes')} AS bits,
    ${rowOf({
      id: `cityHash64(SpanId, start, Body, ${logs.valueAt('LogAttributes', keys.ATTR_EXCEPTION_MESSAGE)})`,
      parent: 'cityHash64(SpanId)',
      origin: "cityHash64('')",
      isMarked: '1',
      isEntry: '0',
      isKept: '1',
      lacksFingerprint: 'empty(fingerprints)',
      firstException: 'start',
      facts: `cityHash64(service, ${versionIn(logs)}, TraceId = '', user != '', bits, ${factsOfException(logs, 'LogAttributes')})`,
      texts: textsOfException(logs, 'LogAttributes', 'Body'),
      item: LOG_ITEM,
    })} AS row
  FROM ${logs.name} WHERE ${NEAR_WINDOW} AND ${isOfException(logs)} AND ${isNoRepeat(traces, logs)}`;
}

const FIELDS = {
  id: 'UInt64',
  parent: 'UInt64',
  /** The span that a process's death names. */
  origin: 'UInt64',
  isMarked: 'UInt8',
  isEntry: 'UInt8',
  /** Whether it bears on the count also if it has no children. */
  isKept: 'UInt8',
  /** Whether it has an exception with no fingerprint. */
  lacksFingerprint: 'UInt8',
  firstException: 'Int64',
  facts: 'UInt64',
  /** What the rules read only where a failure has no fingerprint, or may follow from one in another request. */
  texts: 'UInt64',
  item: 'Tuple(String, String, String, String, String, String, UInt8, String, Int64, UInt64, String, String, Array(Tuple(String, Int64, String)))',
};

function rowOf(values: Record<keyof typeof FIELDS, string>): string {
  const names = Object.keys(FIELDS) as (keyof typeof FIELDS)[];
  return `CAST((start, ${names.map((name) => values[name]).join(', ')}), 'Tuple(start Int64, ${names.map((name) => `${name} ${FIELDS[name]}`).join(', ')})')`;
}

/** With no place of its own, an exception has that of its stack. */
function factsOfException(table: Table, attributes: string): string {
  const at = (key: string): string => table.valueAt(attributes, key);
  return `cityHash64(${OF_AN_EXCEPTION.map(at)}, ${at(keys.ATTR_FAILURE_HINT)} != '', ${statusIn(table, attributes)},
    extractAll(if(${at(keys.ATTR_CODE_FILE_PATH)} = '', ${at(keys.ATTR_EXCEPTION_STACKTRACE)}, ''), '\\\\.[a-z]{1,6}(?::|", line |:line )\\\\d+'))`;
}

/** The fingerprint of an exception that has none is made of its texts, and of one beside it. */
function textsOfException({ valueAt }: Table, attributes: string, beside: string): string {
  const texts = `concatWithSeparator('\\n', ${TEXTS_OF_AN_EXCEPTION.map((key) => valueAt(attributes, key))})`;
  return `cityHash64(if(${valueAt(attributes, keys.ATTR_FAILURE_FINGERPRINT)} = '', concat(${texts}, ${beside}), ${withoutIds(texts)}))`;
}

function withoutIds(text: string): string {
  return `replaceRegexpAll(${text}, '${ID}', '0')`;
}

function usersIn({ valueAt }: Table, attributes: string): string {
  return USER_KEYS.map((key) => valueAt(attributes, key)).join(', ');
}

function versionIn({ valueAt }: Table): string {
  return valueAt('ResourceAttributes', keys.ATTR_SERVICE_VERSION);
}
