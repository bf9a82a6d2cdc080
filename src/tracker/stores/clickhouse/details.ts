// One fault in depth. The database picks the traces that the command would keep or compare, and sends those whole.

import type { Comparison, FaultDetails } from '../../analysis/counts.js';
import { Spool } from '../files/spool.js';
import { FAILURES_SAMPLED } from '../tally/failed-sample.js';
import { InDepth, TRACES_SHOWN } from '../tally/in-depth.js';
import { requestsFor } from '../tally/requests.js';
import { select } from './client.js';
import { IN_WINDOW, isOfException, NEAR_WINDOW, OPERATION, parametersOf } from './conditions.js';
import { itemOf, LOG_ITEM, SPAN_ITEM, traceKeyIn } from './items.js';
import { structuresSql } from './marked-sql.js';
import type { Reading } from './reading.js';
import type { Schema } from './schema.js';

/** More than a comparison takes by chance. */
const MAX_FAILED = 3 * FAILURES_SAMPLED;
/** A query with its parameters may have 256 kB. */
const MAX_OPERATIONS = 200;
/** So many structures of one fault are looked through. */
export const MAX_STRUCTURES = 2000;

/** @param structures - Those that have the fault. */
export async function detailsOf(
  { address, schema, filter, stretch }: Reading,
  structures: readonly string[],
  comparison: Comparison,
): Promise<FaultDetails> {
  const operations = [...comparison.othersBelow].slice(0, MAX_OPERATIONS);
  const parameters = {
    ...parametersOf(filter, stretch),
    structures: `[${structures}]`,
    operations: operations.map(([key]) => key),
    ranks: operations.map(([, below]) => Math.min(1, below)),
  };
  // Both choices stand in one row, so the structures are worked out once.
  const failed = `SELECT arrayJoin(arrayConcat(
      groupArraySorted(${MAX_FAILED})((CRC32(traceKey), traceKey)).2, groupArraySorted(${4 * TRACES_SHOWN})((-time, traceKey)).2))
    FROM (${structuresSql(schema, filter)}) WHERE structure IN {structures:Array(UInt64)}`;
  const others = `SELECT TraceId FROM ${schema.traces.name} WHERE ${IN_WINDOW}
    AND CRC32(TraceId) / ${2 ** 32} < {ranks:Array(Float64)}[indexOf({operations:Array(String)}, ${OPERATION})]`;
  const spool = new Spool();
  try {
    await select(address, itemsSql(schema, `${failed} UNION ALL ${others}`), parameters, (row) => {
      const item = itemOf(row[0], schema);
      spool.add('time' in item ? { spans: [], logs: [item] } : { spans: [item], logs: [] });
    });
    const inDepth = new InDepth(comparison.fingerprint);
    for (const trace of spool.traces()) inDepth.gather(trace, requestsFor(trace, filter));
    const compare = inDepth.startComparison(comparison);
    for (const trace of spool.traces()) compare(trace, requestsFor(trace, filter));
    return inDepth.details();
  } finally {
    spool.close();
  }
}

function itemsSql({ traces, logs }: Schema, chosen: string): string {
  const logged =
    logs &&
    `UNION ALL SELECT ${LOG_ITEM}, 0 FROM ${logs.name} WHERE ${NEAR_WINDOW} AND ${isOfException(logs)} AND ${traceKeyIn(logs)} GLOBAL IN chosen`;
  return `WITH chosen AS (${chosen}) SELECT * FROM (SELECT ${SPAN_ITEM} AS item, 0 FROM ${traces.name} WHERE ${NEAR_WINDOW} AND TraceId GLOBAL IN chosen ${logged ?? ''})`;
}
