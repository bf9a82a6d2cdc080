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
  readonly before: number;
  readonly now: number;
}

interface Sum {
  struck: number;
  /** With those that succeeded without it. A request that another fault has failed tells nothing. */
  total: number;
  /** How many minutes had requests. */
  minutes: number;
}

/** Milliseconds. */
export const MINUTE = 60_000;
/** In minutes: the stretch that is judged, the one that it is compared with, and how late spans may come. */
const [WINDOW, BASELINE, LATENESS] = [5, 60, 15];
/** How many minutes a judgement can need. */
export const MINUTES_KEPT = WINDOW + BASELINE + LATENESS;
const LEAST_STRUCK = 5;
const LEAST_GROWTH = 3;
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
 * @param startOf - Gives the time before which no minute counts for a fault, or nothing if it is not to be judged.
 */
export function spikesIn(
  minutes: Minutes,
  changed: Iterable<number>,
  now: number,
  startOf: (fingerprint: string) => number | undefined,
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
      const start = spikes.has(fingerprint) ? undefined : startOf(fingerprint);
      if (start === undefined) continue;
      const before = baseline.slice(0, Math.max(0, last - WINDOW - Math.floor(start / MINUTE)));
      const spike = spikeOf(
        [...operations].map((key) => [
          sumOf(before, key, fingerprint),
          sumOf(window, key, fingerprint),
        ]),
      );
      if (spike) spikes.set(fingerprint, spike);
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
function spikeOf(all: readonly (readonly [before: Sum, now: Sum])[]): Spike | undefined {
  const operations = all.filter(([before]) => before.minutes >= WINDOW && before.total > 0);
  const sum = (of: (before: Sum, now: Sum) => number): number =>
    operations.reduce((total, [before, now]) => total + of(before, now), 0);
  const [struck, total] = [sum((_, now) => now.struck), sum((_, now) => now.total)];
  const usualCount = sum((before) => (before.struck / before.minutes) * WINDOW);
  if (struck < Math.max(LEAST_STRUCK, LEAST_GROWTH_OF_COUNT * usualCount)) return undefined;
  const shares = {
    before: sum((before, now) => (now.total / total) * (before.struck / before.total)),
    now: struck / total,
  };
  // Odds, unlike shares, grow alike whatever part of the healthy requests is sampled.
  if (shares.now * (1 - shares.before) < LEAST_GROWTH * shares.before * (1 - shares.now))
    return undefined;
  const size = Math.round(1 / sum((before, now) => (now.total / total) ** 2 / before.total));
  return logFisher(struck, total, Math.round(shares.before * size), size) < Math.log(SIGNIFICANCE)
    ? shares
    : undefined;
}
