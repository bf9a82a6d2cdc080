// Judges a release against the release before it.

import { cleanMessage, cleanName } from '../../redact/text.js';
import {
  type ComparedFault,
  type ComparedShare,
  compareFailed,
  compareFaults,
  compareRefused,
  type Served,
  SIGNIFICANCE,
} from './compare-versions.js';
import type { Counts, FailureCounts, FaultCounts, Operation } from './counts.js';
import { latestOf, sumOf, versionsByService } from './faults.js';
import { isIgnored, type KnownFault, lineFor } from './known-faults.js';
import { hasRegressed } from './regressions.js';
import { type Version, versionBefore } from './releases.js';

/** What is to be judged. */
export interface Release {
  readonly version: string;
  /** With none, all that have the version. */
  readonly services: readonly string[];
  /** The least that each version must have served for their shares to be compared. */
  readonly minRequests: number;
}

/** One service in two versions. */
export interface ComparedService {
  readonly service: string;
  /** The version before, and how many requests each has served. */
  readonly baseline: string;
  readonly requests: { readonly before: number; readonly after: number };
  readonly faults: readonly ComparedFault[];
  readonly failed: ReturnType<typeof compareFailed>;
  /** The requests that were answered 4xx. */
  readonly refused: ComparedShare;
}

/** A fault of which one failure is enough. */
export interface DecisiveFault
  extends Pick<ComparedFault, 'fingerprint' | 'type' | 'message' | 'traceId'> {
  readonly service: string;
  readonly count: number;
}

/** Why a service cannot be judged. */
export type Doubt =
  | { readonly kind: 'nothing read' }
  | { readonly kind: 'unread file'; readonly path: string }
  | {
      readonly kind: 'unknown service' | 'no earlier version' | 'no success';
      readonly service: string;
    }
  | {
      readonly kind: 'unknown version';
      readonly service: string | undefined;
      readonly versions: readonly string[];
    }
  | {
      readonly kind: 'too few requests';
      readonly service: string;
      readonly version: string;
      readonly count: number;
      readonly needed: number;
    };

/** What `verify` has decided. */
export interface ReleaseVerdict {
  readonly verdict: 'pass' | 'fail' | 'unknown';
  readonly version: string;
  readonly services: readonly ComparedService[];
  /** The faults that it has died of, and that the version before has not. */
  readonly fatal: readonly DecisiveFault[];
  /** The resolved faults that it has. */
  readonly regressed: readonly DecisiveFault[];
  readonly doubts: readonly Doubt[];
}

interface Pair {
  readonly service: string;
  readonly versions: readonly Version[];
  readonly own: Version | undefined;
  readonly earlier: Version | undefined;
  readonly before: Served;
  readonly after: Served;
}

/** Beside its faults, the failed and the refused requests of a service are tested. */
const TESTS_OF_A_SERVICE = 2;

/** Judges a release. Ignored faults count in no rule. */
export function judge(
  counts: Counts,
  release: Release,
  known: readonly KnownFault[],
): ReleaseVerdict {
  const { version } = release;
  const versionsOf = versionsByService(counts);
  const cells: Operation[] = [
    ...counts.requests,
    ...counts.faults.flatMap(({ byOperation }) => byOperation),
  ];
  const all = [...new Set(cells.map(({ service }) => service))].sort();
  const having = all.filter((service) => versionsOf(service).some(({ name }) => name === version));
  // A failure that began in another service is judged with that service.
  const heeded = counts.faults
    .filter(({ fingerprint }) => !isIgnored(fingerprint, known))
    .map((fault) => ({
      ...fault,
      byOperation: fault.byOperation.filter(({ through }) => through === undefined),
    }));
  const pairs = (release.services.length > 0 ? release.services : having).map((service) =>
    pairOf({ ...counts, faults: heeded }, service, release, versionsOf(service)),
  );
  const doubtOf = (pair: Pair): Doubt | undefined =>
    all.includes(pair.service)
      ? whyNotComparable(pair, release)
      : { kind: 'unknown service', service: pair.service };
  const doubts =
    pairs.length > 0 ? pairs.flatMap((pair) => doubtOf(pair) ?? []) : [whyNoPair(all, versionsOf)];

  for (const path of counts.coverage.unread ?? []) doubts.push({ kind: 'unread file', path });

  const comparable = pairs.filter((pair) => !doubtOf(pair));
  const tests = sumOf(comparable, ({ after }) => after.faults.size + TESTS_OF_A_SERVICE);
  const services = comparable.map((pair) => compare(pair, SIGNIFICANCE / tests));
  const fatal = pairs.flatMap(newDeathsIn);
  const regressed = pairs.flatMap((pair) => regressionsIn(pair, known));
  const hasFailed = fatal.length > 0 || regressed.length > 0 || services.some(isWorse);
  const verdict = hasFailed ? 'fail' : doubts.length > 0 ? 'unknown' : 'pass';
  return { verdict, version, services, fatal, regressed, doubts };
}

function pairOf(
  { requests, faults }: Counts,
  service: string,
  { version, minRequests }: Release,
  versions: readonly Version[],
): Pair {
  const own = versions.find(({ name }) => name === version);
  // A version that died before it had served is no measure for the next.
  const hasDied = ({ name }: Version): boolean =>
    faults.some(({ byOperation }) =>
      byOperation.some(
        (cell) => cell.fatal > 0 && cell.service === service && cell.version === name,
      ),
    );
  const started = versions.filter(
    (each) => each === own || each.count >= minRequests || !hasDied(each),
  );
  const earlier = own && versionBefore(own, started);
  const servedBy = (one: Version | undefined): Served => {
    const isOwn = (cell: Operation): boolean =>
      !!one && cell.service === service && cell.version === one.name;
    const failures = faults.map((fault) => [fault, fault.byOperation.filter(isOwn)] as const);
    return {
      requests: requests.filter(isOwn),
      faults: new Map(failures.filter(([, same]) => same.length > 0)),
    };
  };
  return { service, versions, own, earlier, before: servedBy(earlier), after: servedBy(own) };
}

function whyNotComparable(
  { service, versions, own, earlier, before, after }: Pair,
  { minRequests }: Release,
): Doubt | undefined {
  if (!own) return { kind: 'unknown version', service, versions: namesOf(versions) };
  if (!earlier) return { kind: 'no earlier version', service };
  const quiet = [own, earlier].find(({ count }) => count < minRequests);
  if (quiet)
    return {
      kind: 'too few requests',
      service,
      version: cleanName(quiet.name),
      count: quiet.count,
      needed: minRequests,
    };
  const succeeded = sumOf([...before.requests, ...after.requests], (cell) => cell.succeeded);
  return succeeded === 0 ? { kind: 'no success', service } : undefined;
}

function whyNoPair(services: readonly string[], versionsOf: (service: string) => Version[]): Doubt {
  return services.length === 0
    ? { kind: 'nothing read' }
    : {
        kind: 'unknown version',
        service: undefined,
        versions: namesOf(services.flatMap(versionsOf)),
      };
}

function namesOf(versions: readonly Version[]): string[] {
  return [...new Set(versions.map(({ name }) => cleanName(name)))].sort();
}

function compare(
  { service, own, earlier, before, after }: Pair,
  significance: number,
): ComparedService {
  return {
    service,
    baseline: cleanName(earlier?.name ?? ''),
    requests: { before: earlier?.count ?? 0, after: own?.count ?? 0 },
    faults: compareFaults(before, after, significance),
    failed: compareFailed(before, after, significance),
    refused: compareRefused(before, after, significance),
  };
}

function isWorse({ faults, failed, refused }: ComparedService): boolean {
  return (
    failed.hasGrown ||
    refused.hasGrown ||
    faults.some(({ change }) => change === 'new' || change === 'worse')
  );
}

function newDeathsIn({ service, before, after }: Pair): DecisiveFault[] {
  const isFatal = ({ fatal }: FailureCounts): boolean => fatal > 0;
  return [...after.faults]
    .filter(([fault, cells]) => cells.some(isFatal) && !before.faults.get(fault)?.some(isFatal))
    .map(([fault, cells]) => decisive(service, fault, cells.filter(isFatal), ({ fatal }) => fatal));
}

function regressionsIn(
  { service, versions, after }: Pair,
  known: readonly KnownFault[],
): DecisiveFault[] {
  return [...after.faults].flatMap(([fault, cells]) => {
    const line = lineFor(fault.fingerprint, known);
    const back = line ? cells.filter((cell) => hasRegressed(cell, line, versions)) : [];
    return back.length > 0 ? decisive(service, fault, back, ({ count }) => count) : [];
  });
}

function decisive(
  service: string,
  { fingerprint, type, message }: FaultCounts,
  cells: readonly FailureCounts[],
  countOf: (cell: FailureCounts) => number,
): DecisiveFault {
  const { traceId } = latestOf(cells);
  return {
    service,
    fingerprint,
    type: cleanMessage(type),
    message: cleanMessage(message),
    count: sumOf(cells, countOf),
    traceId,
  };
}
