// A span is stored under its start, so a job that fails after an hour lies in a minute that has long been read.

import { type ClickHouseAddress, select } from './client.js';
import { IS_RED, IS_WANTED, TIME } from './conditions.js';
import type { Schema } from './schema.js';

const DAY = 86_400_000;
/** A shorter span is found when its minute is read again. The table has an index of durations, so few rows are read. */
const LEAST_SECONDS = 10;
const MAX_MINUTES = 30;

/**
 * The long spans of the last day that have failed, and have ended since some time.
 *
 * @returns By the start of the minute in which they began, when the last of them ended.
 */
export async function longFailuresIn(
  address: ClickHouseAddress,
  { traces }: Schema,
  services: readonly string[],
  since: number,
): Promise<Map<number, number>> {
  const sql = `SELECT intDiv(${TIME}, 60000) * 60000 AS minute, max(${TIME} + intDiv(Duration, 1000000)) AS ended FROM ${traces.name}
  WHERE Timestamp >= fromUnixTimestamp64Milli({from:Int64}) AND Duration BETWEEN ${LEAST_SECONDS * 1e9} AND ${DAY * 1e6}
    AND ${IS_WANTED} AND (${IS_RED} OR has(Events.Name, 'exception'))
  GROUP BY minute HAVING ended >= {since:Int64} ORDER BY ended DESC LIMIT ${MAX_MINUTES}`;
  const minutes = new Map<number, number>();
  await select(address, sql, { services, since, from: since - DAY }, ([minute, ended]) =>
    minutes.set(Number(minute), Number(ended)),
  );
  return minutes;
}
