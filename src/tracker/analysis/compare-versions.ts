// Compares two versions of one service. The method is in docs/command.md.

import { cleanMessage, cleanName } from '../../redact/text.js';
import { addTo } from '../collections.js';
import type { FailureCounts, FaultCounts, RequestCounts } from './counts.js';
import { latestOf, sumOf } from './faults.js';
import { logFisher } from './fisher.js';

/** How a fault has changed. One that is too rare to tell is `unchanged`. */
export type Change = 'new' | 'worse' | 'gone' | 'unchanged';

/** One fault in two versions. */
export interface ComparedFault {
  readonly fingerprint: string;
  readonly change: Change;
  readonly type: string;
  readonly message: string;
  /** How many requests it has struck. */
  readonly before: number;
  readonly after: number;
  readonly traceId: string;
  /** Whether only the later version has it, but too seldom to rule out luck. */
  readonly isRare: boolean;
}

/** The requests of one outcome in two versions. */
export interface ComparedShare {
  readonly before: number;
  readonly after: number;
  readonly hasGrown: boolean;
}

/** What one version of a service has done. */
export interface Served {
  readonly requests: readonly RequestCounts[];
  /** The failures of each fault that is not ignored. */
  readonly faults: ReadonlyMap<FaultCounts, readonly FailureCounts[]>;
}

/** How many requests have had something, and how many have succeeded without it. */
interface Odds {
  readonly struck: number;
  readonly spared: number;
}

/** The chance that a release with no change fails. It is shared among all tests. */
export const SIGNIFICANCE = 0.02;
/** With much traffic, chance explains no difference, however small. */
const LEAST_GROWTH = 1.25;
const LEAST_MORE_REFUSED = 0.2;
const ORDER: readonly Change[] = ['new', 'worse', 'gone', 'unchanged'];

/**
 * Each fault is set against the requests that succeeded without it. Neither sampling that favours
 * failures nor a change in another fault moves that ratio.
 */
export function compareFaults(
  before: Served,
  after: Served,
  significance: number,
): ComparedFault[] {
  const [oddsBefore, oddsAfter] = [oddsByFault(before), oddsByFault(after)];
  const faults = [...new Map([...before.faults, ...after.faults])].map(
    ([fault, cells]): ComparedFault => {
      const { fingerprint } = fault;
      const [then, now] = [oddsBefore(fingerprint), oddsAfter(fingerprint)];
      const isGone = !after.faults.has(fault) && isMoreCommon(then, now, SIGNIFICANCE);
      const growth = before.faults.has(fault) ? 'worse' : 'new';
      const change = hasGrown(then, now, significance) ? growth : isGone ? 'gone' : 'unchanged';
      return {
        fingerprint,
        change,
        type: cleanMessage(fault.type),
        message: cleanMessage(fault.message),
        before: then.struck,
        after: now.struck,
        traceId: latestOf(cells).traceId,
        isRare: change === 'unchanged' && !before.faults.has(fault),
      };
    },
  );
  return faults.sort(
    (a, b) =>
      ORDER.indexOf(a.change) - ORDER.indexOf(b.change) ||
      b.after - a.after ||
      b.before - a.before ||
      a.fingerprint.localeCompare(b.fingerprint),
  );
}

/** The failed requests, whatever their faults, and the other services through which more have failed than before. */
export function compareFailed(
  before: Served,
  after: Served,
  significance: number,
): ComparedShare & { readonly through: readonly string[] } {
  const oddsOf = ({ requests }: Served, struckOf: (cell: RequestCounts) => number): Odds => ({
    struck: sumOf(requests, struckOf),
    spared: sumOf(requests, ({ succeeded }) => succeeded),
  });
  const both = (struckOf: (cell: RequestCounts) => number): [Odds, Odds] => [
    oddsOf(before, struckOf),
    oddsOf(after, struckOf),
  ];
  const [then, now] = both(({ failed }) => failed);
  const called = new Set(after.requests.flatMap(({ failedThrough }) => [...failedThrough.keys()]));
  const through = [...called].filter((service) =>
    hasGrown(...both(({ failedThrough }) => failedThrough.get(service) ?? 0), SIGNIFICANCE),
  );
  return {
    before: then.struck,
    after: now.struck,
    hasGrown: hasGrown(then, now, significance),
    through: through.map(cleanName).sort(),
  };
}

/** The requests that were answered 4xx, among all. */
export function compareRefused(before: Served, after: Served, significance: number): ComparedShare {
  const [then, now] = [before, after].map(({ requests }) => ({
    struck: sumOf(requests, ({ refused }) => refused),
    spared: sumOf(requests, ({ count, refused }) => count - refused),
  })) as [Odds, Odds];
  const shareOf = ({ struck, spared }: Odds): number => struck / (struck + spared);
  const isMuchMore = shareOf(now) - shareOf(then) >= LEAST_MORE_REFUSED;
  return {
    before: then.struck,
    after: now.struck,
    hasGrown: isMuchMore && isMoreCommon(now, then, significance),
  };
}

function oddsByFault({ requests }: Served): (fingerprint: string) => Odds {
  const succeeded = sumOf(requests, (cell) => cell.succeeded);
  const [struck, recovered] = [new Map<string, number>(), new Map<string, number>()];
  for (const { byFault } of requests)
    for (const [fingerprint, own] of byFault) {
      addTo(struck, fingerprint, own.struck);
      addTo(recovered, fingerprint, own.recovered);
    }
  return (fingerprint) => ({
    struck: struck.get(fingerprint) ?? 0,
    spared: succeeded - (recovered.get(fingerprint) ?? 0),
  });
}

function hasGrown(then: Odds, now: Odds, significance: number): boolean {
  return (
    isMoreCommon(now, then, significance) &&
    now.struck * then.spared >= LEAST_GROWTH * then.struck * now.spared
  );
}

function isMoreCommon(one: Odds, other: Odds, significance: number): boolean {
  const byChance = (): number =>
    logFisher(one.struck, one.struck + one.spared, other.struck, other.struck + other.spared);
  return one.struck > 0 && byChance() < Math.log(significance);
}
