// Tells whether a fault strikes a far larger share of requests than in the hour before. The method is in docs/alerts.md.

import { operationKeyOf, type RequestCounts } from '../analysis/counts.js';
import { logFisher } from '../analysis/fisher.js';
import { entryOf } from '../collections.js';

/** The requests of one operation in one minute, in all its versions. */
interface Served {
  succeeded: number;
  readonly byFault: Map<string, { struck: number; recovered: number }>;
}

/** The requests of one minute, by the key of their operation. */
export type Minute = ReadonlyMap<string, Served>;

/** By the number of each minute since the epoch. */
export type Minutes = ReadonlyMap<number, Minute>;

/** The share of requests that a fault has struck. */
export interface Spike {
  /** Nothing, if its operations were not served then. */
  readonly before: number | undefined;
  readonly now: number;
}

interface Sum {
  struck: number;
  /** With those that succeeded without it. A request that another fault has failed tells nothing. */
  total: number;
  /** How many minutes had requests. */
  minutes: number;
}

type Pair = readonly [before: Sum, now: Sum];

/** Milliseconds. */
export const MINUTE = 60_000;
/** In minutes: the stretch that is judged, the one that it is compared with, and how late spans may come. */
const [WINDOW, BASELINE, LATENESS] = [5, 60, 15];
/** How many minutes a judgement can need. */
export const MINUTES_KEPT = WINDOW + BASELINE + LATENESS;
const LEAST_STRUCK = 5;
const LEAST_GROWTH = 3;
/** What an operation must have that has no hour before it, such as a new route or a nightly job. */
const WITH_NO_BASELINE = { struck: 20, share: 0.5 };
/** When healthy requests are missing, at night or because their spans are late, a share grows though nothing is worse. */
const LEAST_GROWTH_OF_COUNT = 1.5;
/** Each fault is tested some twenty thousand times a week. */
const SIGNIFICANCE = 1e-7;

/** The counts of one minute, with the versions joined. */
export function minuteOf(cells: readonly RequestCounts[]): Minute {
  const minute = new Map<string, Served>();
  for (const cell of cells) {
    if (cell.count === 0) continue;
    const served = entryOf(minute, operationKeyOf(cell), () => ({
      succeeded: 0,
      byFault: new Map(),
    }));
    served.succeeded += cell.succeeded;
    for (const [fingerprint, { struck, recovered }] of cell.byFault) {
      const own = entryOf(served.byFault, fingerprint, () => ({ struck: 0, recovered: 0 }));
      own.struck += struck;
      own.recovered += recovered;
    }
  }
  return minute;
}

/**
 * The spikes in the stretches that end with one of some minutes.
 *
 * @param floorOf - Gives a share that must have tripled too, or nothing if a fault is not to be judged.
 */
export function spikesIn(
  minutes: Minutes,
  changed: Iterable<number>,
  now: number,
  floorOf: (fingerprint: string) => number | undefined,
): Map<string, Spike> {
  const spikes = new Map<string, Spike>();
  for (const last of changed) {
    if (last < now / MINUTE - LATENESS) continue;
    const stretch = (length: number, end: number): (Minute | undefined)[] => {
      const all = [];
      for (let at = end; at > end - length; at--) all.push(minutes.get(at));
      return all;
    };
    const [window, baseline] = [stretch(WINDOW, last), stretch(BASELINE, last - WINDOW)];
    for (const [fingerprint, operations] of struckIn(window)) {
      const floor = floorOf(fingerprint);
      if (floor === undefined) continue;
      const sums = [...operations].map(
        (key): Pair => [sumOf(baseline, key, fingerprint), sumOf(window, key, fingerprint)],
      );
      const spike =
        spikeOf(sums.filter(hasBaseline)) ?? outageOf(sums.filter((pair) => !hasBaseline(pair)));
      // Late spans may change several stretches at once, and the worst is told.
      if (spike && hasTripled(floor, spike.now) && spike.now > (spikes.get(fingerprint)?.now ?? 0))
        spikes.set(fingerprint, spike);
    }
  }
  return spikes;
}

/** By fingerprint, the operations that it has struck. */
function struckIn(window: readonly (Minute | undefined)[]): Map<string, Set<string>> {
  const struck = new Map<string, Set<string>>();
  for (const minute of window)
    for (const [key, { byFault }] of minute ?? [])
      for (const fingerprint of byFault.keys())
        entryOf(struck, fingerprint, () => new Set()).add(key);
  return struck;
}

function sumOf(
  minutes: readonly (Minute | undefined)[],
  operation: string,
  fingerprint: string,
): Sum {
  const sum = { struck: 0, total: 0, minutes: 0 };
  for (const minute of minutes) {
    const served = minute?.get(operation);
    if (!served) continue;
    const own = served.byFault.get(fingerprint);
    sum.struck += own?.struck ?? 0;
    sum.total += served.succeeded + (own ? own.struck - own.recovered : 0);
    sum.minutes++;
  }
  return sum;
}

/** Each operation weighs as much in the hour before as it does now, so traffic that moves to a worse one is no spike. */
function spikeOf(operations: readonly Pair[]): Spike | undefined {
  const sum = (of: (before: Sum, now: Sum) => number): number =>
    operations.reduce((total, [before, now]) => total + of(before, now), 0);
  const [struck, total] = [sum((_, now) => now.struck), sum((_, now) => now.total)];
  const usualCount = sum((before) => (before.struck / before.minutes) * WINDOW);
  if (struck < Math.max(LEAST_STRUCK, LEAST_GROWTH_OF_COUNT * usualCount)) return undefined;
  const shares = {
    before: sum((before, now) => (now.total / total) * (before.struck / before.total)),
    now: struck / total,
  };
  if (!hasTripled(shares.before, shares.now)) return undefined;
  const size = Math.round(1 / sum((before, now) => (now.total / total) ** 2 / before.total));
  return logFisher(struck, total, Math.round(shares.before * size), size) < Math.log(SIGNIFICANCE)
    ? shares
    : undefined;
}

function outageOf(operations: readonly Pair[]): Spike | undefined {
  const [worst] = operations.map(([, now]) => now).sort((a, b) => b.struck - a.struck);
  const isOutage =
    worst &&
    worst.struck >= Math.max(WITH_NO_BASELINE.struck, WITH_NO_BASELINE.share * worst.total);
  return isOutage ? { before: undefined, now: worst.struck / worst.total } : undefined;
}

function hasBaseline([before]: Pair): boolean {
  return before.minutes >= WINDOW && before.total > 0;
}

/** Odds, unlike shares, grow alike whatever part of the healthy requests is sampled. */
function hasTripled(before: number, now: number): boolean {
  return before < 1 && now * (1 - before) >= LEAST_GROWTH * before * (1 - now);
}
