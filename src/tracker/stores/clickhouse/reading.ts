// Reads a stretch of time as the summaries of requests, each of which stands for some that are alike.

import { operationKeyOf, type Stretch } from '../../analysis/counts.js';
import { counted } from '../../counted.js';
import { addToTrace, doubtsOfLeftOut, emptyTrace } from '../files/bounded-trace.js';
import type { FoundTrace } from '../formats/found.js';
import type { Filter } from '../store.js';
import { type FoundRequest, requestsFor } from '../tally/requests.js';
import { type RequestSummary, succeededRequest, summaryOf } from '../tally/summaries.js';
import { type ClickHouseAddress, select } from './client.js';
import { parametersOf } from './conditions.js';
import { healthySql } from './healthy-sql.js';
import { itemOf } from './items.js';
import { markedSql } from './marked-sql.js';
import type { Schema } from './schema.js';
import { forEachTime, type Times } from './times.js';

/** What is read. */
export interface Reading {
  readonly address: ClickHouseAddress;
  readonly schema: Schema;
  readonly filter: Filter;
  readonly stretch: Stretch;
  /** Within so many milliseconds from the start of the stretch on, times need not be told apart. */
  readonly step: number;
}

/** What takes it. */
export interface Reader {
  add(request: RequestSummary, weight: number): void;
  /** Is told once of each structure, with the requests of its latest trace. */
  noteStructure?(structure: string, requests: readonly RequestSummary[]): void;
}

/** What only the database can count. */
export interface Totals {
  readonly traceCount: number;
  /** By fingerprint, for the failures that have one of their own. */
  readonly users: ReadonlyMap<string, number>;
  /** What a bound has left out. */
  readonly doubts: readonly string[];
}

/** A query with its parameters may have 256 kB. */
const MAX_ENTRIES = 200;

type HealthyRow = [
  service: string,
  name: string,
  version: string,
  isRefused: number,
  times: Times,
  traceCount: unknown,
];
type MarkedRow = [
  structure: string,
  times: Times,
  time: unknown,
  items: unknown[],
  fingerprint: string,
  users: unknown,
  others: [service: string, user: string][],
  leftOut: unknown,
];

/** @throws Error if not all could be read. What the reader has been given by then must not be used. */
export async function read(
  { address, schema, filter, stretch, step }: Reading,
  reader: Reader,
): Promise<Totals> {
  const parameters = { ...parametersOf(filter, stretch), step };
  const usersOfFaults = new Map<string, number>();
  let [markedTraces, leftOut] = [0, 0];
  // Finding each span whose parent is of another service would take a join of all spans. Those that matter have failed at times.
  const entries = new Set<string>();
  await select(address, markedSql(schema, filter), parameters, (row) => {
    const [structure, times, latest, items, fingerprint, users, others, unsent] = row as MarkedRow;
    if (fingerprint) usersOfFaults.set(fingerprint, Number(users));
    if (items.length === 0) return;
    const trace = emptyTrace();
    for (const item of items) addToTrace(trace, itemOf(item, schema));
    const found = requestsFor(trace, filter);
    for (const request of found)
      if (entries.size <= MAX_ENTRIES && isCalledInternally(request, trace))
        entries.add(operationKeyOf(request));
    const requests = found.map(summaryOf);
    reader.noteStructure?.(structure, requests);
    leftOut += Number(unsent);
    forEachTime(times, stretch.from, (time, weight) => {
      leftOut += trace.leftOut * weight;
      if (trace.spans.length > 0 || trace.logs[0]?.traceId) markedTraces += weight;
      for (const request of requests) reader.add(shifted(request, time - Number(latest)), weight);
    });
    for (const request of requests.filter(({ user }) => user))
      for (const [service, user] of others)
        if (service === request.service) reader.add({ ...request, user }, 0);
  });
  let healthyTraces = 0;
  await select(
    address,
    healthySql(schema, filter, entries.size > 0),
    { ...parameters, entries: [...entries].slice(0, MAX_ENTRIES) },
    (row) => {
      const [service, name, version, isRefused, times, traceCount] = row as HealthyRow;
      const operation = {
        service: service || 'unknown_service',
        name,
        version: version || undefined,
      };
      healthyTraces = Number(traceCount);
      forEachTime(times, stretch.from, (time, weight) =>
        reader.add(succeededRequest(operation, time, isRefused === 1), weight),
      );
    },
  );
  const doubts = doubtsOfLeftOut(leftOut);
  if (entries.size > MAX_ENTRIES)
    doubts.push(
      `More than ${counted(MAX_ENTRIES, 'operation')} that failed begin at a span that is no server's or consumer's. The healthy requests of the rest were left out.`,
    );
  return { traceCount: markedTraces + healthyTraces, users: usersOfFaults, doubts };
}

/** Whether a request begins at a span that is no server's or consumer's, under one of another service. */
function isCalledInternally({ spans: [entry] }: FoundRequest, { spans }: FoundTrace): boolean {
  return entry?.kind !== 'serving' && spans.some(({ spanId }) => spanId === entry?.parentId);
}

function shifted(request: RequestSummary, millis: number): RequestSummary {
  const failures = request.failures.map((failure) => ({ ...failure, time: failure.time + millis }));
  return millis === 0 ? request : { ...request, start: request.start + millis, failures };
}
