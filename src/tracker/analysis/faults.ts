// Makes the list of faults of a store's counts.

import { cleanMessage, cleanName, cleanValue } from '../../redact/text.js';
import { addTo, entryOf, groupBy } from '../collections.js';
import type { Counts, FailureCounts, FaultCounts, Operation, RequestCounts } from './counts.js';
import { isLater, operationKeyOf } from './counts.js';
import { isResolved, type KnownFault, lineFor } from './known-faults.js';
import { hasRegressed } from './regressions.js';
import { firstWith, firstWithout, lastReturn, type Version, versionsOf } from './releases.js';

/** The failures of one fingerprint. Its texts are those of the latest. */
export interface Fault {
  readonly fingerprint: string;
  readonly count: number;
  readonly type: string;
  readonly message: string;
  readonly services: string[];
  readonly firstSeen: string;
  readonly lastSeen: string;
  readonly hint: string | null;
  /** Its counts in equal steps of the window, oldest first. */
  readonly trend: number[];
  /** The `service.version` in which it began, if an earlier one served its operations without it. */
  readonly newIn: string | null;
  readonly traceId: string;
  /** Its failures by operation, and by the line at which they were thrown, most first. */
  readonly operations: {
    readonly service: string;
    readonly name: string;
    readonly count: number;
  }[];
  readonly places: { readonly file: string; readonly line: number; readonly count: number }[];
  /** How many users it has struck, if any of its requests names one. */
  readonly users: number | null;
  /** How many requests it has struck, and how many of those are known to have succeeded. */
  readonly requests: number;
  readonly recovered: number;
  /** The first later `service.version` that has served enough without it. */
  readonly goneIn: string | null;
  /** The first version after that one which has it again. */
  readonly backIn: string | null;
  readonly status: 'open' | 'ignored' | 'resolved' | 'regressed';
  /** How many processes have died of it. */
  readonly fatal: number;
  /** The other service, if its requests have failed only through one. */
  readonly through: string | null;
}

/** The faults of a window, largest first. */
export interface FaultList {
  readonly faults: readonly Fault[];
  /** The resolved faults that have failures of which it cannot be told whether they are later. */
  readonly undecided: readonly string[];
}

const MAX_LISTED = 20;
const TREND_STEPS = 12;

/** All faults, redacted: a service without this library has redacted nothing. */
export function listFaults(counts: Counts, known: readonly KnownFault[]): FaultList {
  const byOperation = groupBy(counts.requests, operationKeyOf);
  const versionsOfService = versionsByService(counts);
  const undecided: string[] = [];
  const statusOf = ({ fingerprint, byOperation: cells }: FaultCounts): Fault['status'] => {
    const line = lineFor(fingerprint, known);
    if (!line || !isResolved(line)) return line ? 'ignored' : 'open';
    const answers = cells.map((cell) => hasRegressed(cell, line, versionsOfService(cell.service)));
    if (answers.includes(true)) return 'regressed';
    if (!answers.includes(undefined)) return 'resolved';
    undecided.push(fingerprint);
    return 'open';
  };
  const faults = counts.faults.map((fault) => {
    const requests = [...new Set(fault.byOperation.map(operationKeyOf))].flatMap(
      (key) => byOperation.get(key) ?? [],
    );
    return faultOf(fault, requests, statusOf(fault));
  });
  faults.sort(
    (a, b) =>
      b.count - a.count ||
      b.lastSeen.localeCompare(a.lastSeen) ||
      a.fingerprint.localeCompare(b.fingerprint),
  );
  return { faults, undecided };
}

/** Deaths and regressions come first, and the faults that failed no request last. */
export function byUrgency(faults: readonly Fault[]): Fault[] {
  return faults.toSorted((a, b) => rankOf(a) - rankOf(b));
}

function rankOf({ status, fatal, backIn, requests, recovered }: Fault): number {
  if (status === 'resolved' || status === 'ignored') return 4;
  if (fatal > 0) return 0;
  if (status === 'regressed' || backIn) return 1;
  return requests > 0 && requests === recovered ? 3 : 2;
}

/** Gives the versions of a service. */
export function versionsByService({ requests, faults }: Counts): (service: string) => Version[] {
  const versions = new Map<string, Version[]>();
  return (service) => {
    const isOwn = (cell: Operation): boolean => cell.service === service;
    const failures = (): FailureCounts[] =>
      faults.flatMap(({ byOperation }) => byOperation.filter(isOwn));
    return entryOf(versions, service, () => versionsOf(requests.filter(isOwn), failures()));
  };
}

/** The requests of the operations that a fault has struck. */
export function requestsBeside(
  { byOperation }: FaultCounts,
  requests: Counts['requests'],
): RequestCounts[] {
  const keys = new Set(byOperation.map(operationKeyOf));
  return requests.filter((cell) => keys.has(operationKeyOf(cell)));
}

/** The failures that came last. */
export function latestOf(cells: readonly FailureCounts[]): FailureCounts {
  return cells.reduce((latest, cell) =>
    isLater(cell.lastSeen, cell.traceId, latest.lastSeen, latest.traceId) ? cell : latest,
  );
}

/** The sum of one count over some cells. */
export function sumOf<T>(cells: readonly T[], countOf: (cell: T) => number): number {
  return cells.reduce((sum, cell) => sum + countOf(cell), 0);
}

/** @param requests - Those of the fault's operations. */
function faultOf(
  fault: FaultCounts,
  requests: readonly RequestCounts[],
  status: Fault['status'],
): Fault {
  const { fingerprint, byOperation: cells } = fault;
  const services = [...new Set(cells.map(({ service }) => service))].sort();
  const { newIn, goneIn, backIn } = releasesOf(fault, services.length === 1 ? requests : []);
  const latest = latestOf(cells);
  const operations = [...groupBy(cells, operationKeyOf).values()].map((same) => {
    const { service, name } = same[0] as FailureCounts;
    return {
      service: cleanName(service),
      name: cleanName(name),
      count: sumOf(same, ({ count }) => count),
    };
  });
  const places = [...fault.byPlace].map(([place, count]) => {
    const at = place.lastIndexOf(':');
    return { file: cleanValue(place.slice(0, at)), line: Number(place.slice(at + 1)), count };
  });
  return {
    fingerprint,
    count: sumOf(cells, ({ count }) => count),
    type: cleanMessage(fault.type),
    message: cleanMessage(fault.message),
    services,
    firstSeen: new Date(fault.firstSeen).toISOString(),
    lastSeen: new Date(latest.lastSeen).toISOString(),
    hint: fault.hint ? cleanMessage(fault.hint) : null,
    trend: trendOf(fault.byTime),
    newIn: nameOrNull(newIn),
    traceId: latest.traceId,
    operations: mostOf(operations),
    places: mostOf(places),
    users: fault.users || null,
    requests: fault.requests,
    recovered: fault.recovered,
    goneIn: nameOrNull(goneIn),
    backIn: nameOrNull(backIn),
    status,
    fatal: sumOf(cells, ({ fatal }) => fatal),
    through: cells.every(({ through }) => through !== undefined)
      ? nameOrNull(latest.through)
      : null,
  };
}

/** The versions of two services cannot be compared, so a fault of several is given no requests. */
function releasesOf({ fingerprint, byOperation }: FaultCounts, requests: readonly RequestCounts[]) {
  const versions = versionsOf(requests);
  const sampled = new Map<string | undefined, number>();
  for (const { version, byFault, count } of requests)
    addTo(sampled, version, Math.min(count, byFault.get(fingerprint)?.struck ?? 0));
  const sightings = { seenIn: new Set(byOperation.map(({ version }) => version)), sampled };
  const goneIn = firstWithout(versions, sightings);
  const returned = goneIn === undefined ? lastReturn(versions, sightings) : undefined;
  return {
    newIn: firstWith(versions, sightings),
    goneIn: goneIn ?? returned?.goneIn,
    backIn: returned?.backIn,
  };
}

function trendOf(byTime: readonly number[]): number[] {
  const width = byTime.length / TREND_STEPS;
  return Array.from({ length: TREND_STEPS }, (_, at) =>
    sumOf(byTime.slice(at * width, (at + 1) * width), Number),
  );
}

function nameOrNull(name: string | undefined): string | null {
  return name === undefined ? null : cleanName(name);
}

function mostOf<T extends { readonly count: number }>(items: T[]): T[] {
  const byText = (a: T, b: T): number => JSON.stringify(a).localeCompare(JSON.stringify(b));
  return items.sort((a, b) => b.count - a.count || byText(a, b)).slice(0, MAX_LISTED);
}
