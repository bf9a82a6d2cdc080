import { cleanName } from '../../redact/text.js';
import type { Counts, Operation } from '../analysis/counts.js';
import { sumOf, versionsByService } from '../analysis/faults.js';
import { latestFirst, type Version } from '../analysis/releases.js';
import { judge } from '../analysis/verdict.js';
import type { Counted } from '../answers.js';
import type { ReleaseRow, ReleasesData } from '../page/data.js';
import { reasonOf } from '../reason.js';
import { linkTo, scopeOf } from './scope.js';

const MAX_RELEASES = 12;
const MAX_FAULTS = 8;

/** The latest versions of each service, each with the verdict of `verify`. */
export function releasesDataOf(counted: Counted, minRequests: number): ReleasesData {
  const { counts } = counted;
  const versionsOf = versionsByService(counts);
  const cells = [...counts.requests, ...counts.faults.flatMap(({ byOperation }) => byOperation)];
  const services = new Set(
    cells.filter(({ version }) => version !== undefined).map(({ service }) => service),
  );
  return {
    scope: scopeOf(counted),
    services: [...services].sort().map((service) => {
      const versions = latestFirst(versionsOf(service));
      const own = { ...counted, counts: countsOf(service, counts) };
      return {
        service: cleanName(service),
        releases: versions
          .slice(0, MAX_RELEASES)
          .map((version) => rowOf(service, version, own, minRequests)),
        earlier: Math.max(0, versions.length - MAX_RELEASES),
      };
    }),
  };
}

/** Each verdict goes through all the counts that it is given. */
function countsOf(service: string, counts: Counts): Counts {
  const isOwn = (cell: Operation): boolean => cell.service === service;
  const faults = counts.faults.filter(({ byOperation }) => byOperation.some(isOwn));
  return { ...counts, faults, requests: counts.requests.filter(isOwn) };
}

function rowOf(
  service: string,
  { name, first, count }: Version,
  { counts, known }: Counted,
  minRequests: number,
): ReleaseRow {
  const judged = judge(counts, { version: name, services: [service], minRequests }, known);
  const faults: ReleaseRow['faults'] = [
    ...judged.fatal.map((fault) => ({ ...linkTo(fault), change: 'fatal' as const })),
    ...judged.regressed.map((fault) => ({ ...linkTo(fault), change: 'regressed' as const })),
    ...judged.services
      .flatMap((compared) => compared.faults)
      .filter(({ change, isRare }) => change !== 'unchanged' || isRare)
      .map((fault) => ({ ...linkTo(fault), change: fault.change })),
  ];
  return {
    version: cleanName(name),
    first,
    requests: count,
    failed: sumOf(counts.requests, (cell) => (cell.version === name ? cell.failed : 0)),
    verdict: judged.verdict,
    reason: reasonOf(judged),
    faults: faults
      .filter(
        (one, at) => faults.findIndex(({ fingerprint }) => fingerprint === one.fingerprint) === at,
      )
      .slice(0, MAX_FAULTS),
  };
}
