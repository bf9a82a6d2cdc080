// Says in one sentence why a release has its verdict.

import { SIGNIFICANCE } from './analysis/compare-versions.js';
import type { ComparedService, Doubt, ReleaseVerdict } from './analysis/verdict.js';
import { counted } from './counted.js';

const TEST = `by Fisher's exact test at ${SIGNIFICANCE * 100}%`;
const HOW_TO_SET = 'set it with OTEL_RESOURCE_ATTRIBUTES=service.version=1.2.3';
const VERSIONS_NAMED = 8;

/** Each rule that a release fails, or else why it passes or cannot be judged. */
export function reasonOf({
  verdict,
  version,
  services,
  fatal,
  regressed,
  doubts,
}: ReleaseVerdict): string {
  if (verdict === 'unknown') return doubts.map((doubt) => textOf(doubt, version)).join('; ');
  const faults = services.flatMap((service) => service.faults);
  const countOf = (wanted: string): number =>
    faults.filter(({ change }) => change === wanted).length;
  const [fresh, worse] = [countOf('new'), countOf('worse')];
  const decided = new Set([...fatal, ...regressed].map(({ fingerprint }) => fingerprint));
  const rare = faults.filter(
    ({ isRare, fingerprint }) => isRare && !decided.has(fingerprint),
  ).length;
  const baselines = [...new Set(services.map(({ baseline }) => baseline))].join(' and ');
  return [
    verdict === 'pass' &&
      `no fault is ${rare > 0 ? 'clearly ' : ''}new or worse than in ${baselines}, ${TEST}`,
    fatal.length > 0 &&
      `it died of ${counted(fatal.length, 'fault')} that the version before did not die of`,
    regressed.length > 0 && `${counted(regressed.length, 'resolved fault')} came back`,
    fresh + worse > 0 &&
      `${counted(fresh, 'fault')} new and ${worse} worse than in ${baselines}, ${TEST}`,
    ...services.flatMap(sharesOf),
    rare > 0 && `${counted(rare, 'new fault')} ${rare === 1 ? 'is' : 'are'} too rare to judge`,
  ]
    .filter(Boolean)
    .join('; ');
}

function sharesOf({ service, baseline, requests, failed, refused }: ComparedService): string[] {
  const shares = ({ before, after }: ComparedService['refused'], outcome: string): string =>
    `${percent(after, requests.after)} of the requests of ${service} ${outcome}, and ${percent(before, requests.before)} in ${baseline}`;
  const through =
    failed.through.length > 0 ? `, with more failing through ${failed.through.join(' and ')}` : '';
  return [
    ...(failed.hasGrown ? [shares(failed, 'failed') + through] : []),
    ...(refused.hasGrown ? [shares(refused, 'were answered 4xx')] : []),
  ];
}

/** The failures that a cap has passed over are among the failed, and not among the requests. */
function percent(count: number, requests: number): string {
  const share = Math.min(100, (100 * count) / requests);
  return `${Number(share.toPrecision(share < 10 ? 2 : 3))}%`;
}

function textOf(doubt: Doubt, version: string): string {
  switch (doubt.kind) {
    case 'nothing read':
      return 'no request was read';
    case 'unread file':
      return `${doubt.path} breaks off before its first message ends`;
    case 'unknown service':
      return `no request of the service "${doubt.service}" was read`;
    case 'no earlier version':
      return `${doubt.service} has no version before ${version} in what was read`;
    case 'no success':
      return `no request of ${doubt.service} that succeeded was read, of ${version} or of the version before`;
    case 'too few requests':
      return `${doubt.service} ${doubt.version} served ${counted(doubt.count, 'request')} in what was read, and it takes ${doubt.needed}`;
    case 'unknown version':
      return doubt.versions.length === 0
        ? `the traces${doubt.service ? ` of ${doubt.service}` : ''} have no service.version; ${HOW_TO_SET}`
        : `no request of ${doubt.service ?? 'any service'} has the version ${version}; there are ${doubt.versions.slice(-VERSIONS_NAMED).join(', ')}`;
  }
}
