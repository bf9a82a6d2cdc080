import { entryOf } from '../collections.js';
import type { FoundRequest } from '../stores/tally/requests.js';
import { logFisher } from './fisher.js';

/** The requests that one version has served: how many, the sum of their times, the first and the last. */
interface Served {
  count: number;
  sumOfTimes: number;
  first: number;
  last: number;
}

/** One version, and what it has served. */
export type Version = Served & { readonly name: string };

/** How likely it may be that the earlier versions had the fault too, and were spared it by chance. */
const SIGNIFICANCE = 0.01;
const NUMBERED = /^v?(\d+(?:\.\d+)+|\d{1,6})(?:[-+].*)?$/;

/** Counts the requests of each operation by `service.version`, to tell in which a fault began and ended. */
export class Releases {
  readonly #operations = new Map<string, Map<string, Served>>();

  add({ operation, version, start }: FoundRequest): void {
    if (version === undefined) return;
    const versions = entryOf(this.#operations, operation, () => new Map());
    addServed(versions, version, { count: 1, sumOfTimes: start, first: start, last: start });
  }

  /** The versions that have served some operations. */
  versionsOf(operations: Iterable<string>): Version[] {
    const served = new Map<string, Served>();
    for (const operation of operations)
      for (const [name, own] of this.#operations.get(operation) ?? []) addServed(served, name, own);
    return [...served].map(([name, own]): Version => ({ name, ...own }));
  }
}

/** In which versions a fault has been seen. */
export interface Sightings {
  /** All versions in which it was counted. A failure with no version is `undefined`. */
  readonly seenIn: ReadonlySet<string | undefined>;
  /** Its failed requests in the sample, by version. Only these may be set against what a version has served. */
  readonly sampled: ReadonlyMap<string | undefined, number>;
}

/**
 * The version in which a fault began. Nothing, unless earlier versions served so many requests of its
 * operations that it would have shown there.
 */
export function firstWith(
  versions: readonly Version[],
  { seenIn, sampled }: Sightings,
): string | undefined {
  if (seenIn.has(undefined)) return undefined;
  const faulty = versions.filter(({ name }) => seenIn.has(name));
  const first = faulty.find((one) =>
    faulty.every((other) => other === one || isEarlier(one, other)),
  );
  if (!first) return undefined;
  const earlier = versions
    .filter((other) => isEarlier(other, first))
    .reduce((sum, { count }) => sum + count, 0);
  const byChance = logFisher(sampled.get(first.name) ?? 0, first.count, 0, earlier);
  return byChance < Math.log(SIGNIFICANCE) ? first.name : undefined;
}

/** The first version after all that had a fault which has served so many requests that it would have shown. */
export function firstWithout(
  versions: readonly Version[],
  { seenIn, sampled }: Sightings,
): string | undefined {
  const faulty = versions.filter(({ name }) => seenIn.has(name));
  const last = latestOf(faulty);
  if (!last || faulty.length < seenIn.size) return undefined;
  const wouldHaveShown = ({ count }: Version): boolean =>
    logFisher(sampled.get(last.name) ?? 0, last.count, 0, count) < Math.log(SIGNIFICANCE);
  const mended = versions.filter(
    (later) => faulty.every((one) => isEarlier(one, later)) && wouldHaveShown(later),
  );
  return mended.find((one) => !mended.some((other) => isEarlier(other, one)))?.name;
}

/** The version before another. Nothing, if neither numbers nor traffic tell of one. */
export function versionBefore(version: Version, versions: readonly Version[]): Version | undefined {
  const earlier = latestOf(versions.filter((other) => isEarlier(other, version)));
  // A canary that has a hash for its name serves beside the only other version all the time.
  const [only, another] = versions.filter((other) => other !== version);
  return earlier ?? (only && !another && !isEarlier(version, only) ? only : undefined);
}

/** Where their order cannot be told, it is the one that served most. */
function latestOf(versions: readonly Version[]): Version | undefined {
  const last = versions.filter((one) => !versions.some((other) => isEarlier(one, other)));
  return last.sort((a, b) => b.count - a.count)[0];
}

function addServed(versions: Map<string, Served>, name: string, more: Served): void {
  const served = entryOf(versions, name, () => ({ ...more, count: 0, sumOfTimes: 0 }));
  served.count += more.count;
  served.sumOfTimes += more.sumOfTimes;
  served.first = Math.min(served.first, more.first);
  served.last = Math.max(served.last, more.last);
}

/** In a rolling deploy both versions serve at once. Numbers tell their order, and else their traffic must. */
function isEarlier(one: Version, other: Version): boolean {
  const [own, others] = [one, other].map(({ name }) => NUMBERED.exec(name)?.[1]);
  if (own && others && own !== others)
    return own.localeCompare(others, 'en', { numeric: true }) < 0;
  const whole = Math.max(one.last, other.last) - Math.min(one.first, other.first);
  return other.sumOfTimes / other.count - one.sumOfTimes / one.count > whole / 10;
}
