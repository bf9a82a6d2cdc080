// Orders the versions of a service, and tells in which a fault began, ended and came back.

import { entryOf } from '../collections.js';
import type { FailureCounts, RequestCounts } from './counts.js';
import { logFisher } from './fisher.js';

/** One version, and the requests that it has served: how many, the sum of their times, the first and the last. */
export interface Version extends Pick<RequestCounts, 'count' | 'sumOfTimes' | 'first' | 'last'> {
  readonly name: string;
}

/** How likely it may be that the earlier versions had the fault too, and were spared it by chance. */
const SIGNIFICANCE = 0.01;
const NUMBERED = /^v?(\d+(?:\.\d+)+|\d{1,6})(?:-([^+]*))?(?:\+.*)?$/;
const PRE_RELEASE = /^(?:alpha|beta|rc|pre)/i;
const NUMBERS = new Intl.Collator('en', { numeric: true });

/** The versions that have served some requests, and those that have only failed. */
export function versionsOf(
  requests: readonly RequestCounts[],
  failures: readonly FailureCounts[] = [],
): Version[] {
  const versions = new Map<string, Version>();
  const versionOf = (name: string, time: number): Version =>
    entryOf(versions, name, () => ({ name, count: 0, sumOfTimes: 0, first: time, last: time }));
  for (const { version: name, count, sumOfTimes, first, last } of requests) {
    if (name === undefined) continue;
    const version = versionOf(name, first);
    version.count += count;
    version.sumOfTimes += sumOfTimes;
    version.first = Math.min(version.first, first);
    version.last = Math.max(version.last, last);
  }
  for (const { version, lastSeen } of failures)
    if (version !== undefined) versionOf(version, lastSeen);
  return [...versions.values()];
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

/** The last time that a fault came back: the version that had served enough without it, and the next that has it. */
export function lastReturn(
  versions: readonly Version[],
  sightings: Sightings,
): { readonly goneIn: string; readonly backIn: string } | undefined {
  const faulty = versions.filter(({ name }) => sightings.seenIn.has(name));
  if (faulty.length < 2 || faulty.length < sightings.seenIn.size) return undefined;
  const returns = faulty.flatMap((back) => {
    const before = versions.filter((other) => isEarlier(other, back));
    const seenIn = new Set(
      before.map(({ name }) => name).filter((name) => sightings.seenIn.has(name)),
    );
    const goneIn = firstWithout(before, { ...sightings, seenIn });
    return goneIn === undefined ? [] : [{ back, goneIn }];
  });
  const last = returns.find((one) => !returns.some((other) => isEarlier(one.back, other.back)));
  return last && { goneIn: last.goneIn, backIn: last.back.name };
}

/** Whether a version is another, or later. Gives nothing if neither their numbers nor their traffic tell. */
export function isAtLeast(
  name: string | undefined,
  other: string,
  versions: readonly Version[],
): boolean | undefined {
  if (name === undefined) return undefined;
  if (name === other) return true;
  const byNumbers = orderByNumbers(name, other);
  if (byNumbers !== undefined) return byNumbers >= 0;
  const [own, others] = [name, other].map((wanted) =>
    versions.find((each) => each.name === wanted),
  );
  if (!own || !others) return undefined;
  return isEarlier(own, others) ? false : isEarlier(others, own) || undefined;
}

/** The version before another. Nothing, if neither numbers nor traffic tell of one. */
export function versionBefore(version: Version, versions: readonly Version[]): Version | undefined {
  const earlier = latestOf(versions.filter((other) => isEarlier(other, version)));
  // A canary that has a hash for its name serves beside the only other version all the time.
  const [only, another] = versions.filter((other) => other !== version);
  return earlier ?? (only && !another && !isEarlier(version, only) ? only : undefined);
}

/** The latest first. */
export function latestFirst(versions: readonly Version[]): Version[] {
  const ranks = new Map(
    versions.map((one) => [one, versions.filter((other) => isEarlier(other, one)).length]),
  );
  return versions.toSorted((a, b) => (ranks.get(b) ?? 0) - (ranks.get(a) ?? 0) || b.last - a.last);
}

/** Where their order cannot be told, it is the one that served most. */
function latestOf(versions: readonly Version[]): Version | undefined {
  const last = versions.filter((one) => !versions.some((other) => isEarlier(one, other)));
  return last.sort((a, b) => b.count - a.count)[0];
}

/** In a rolling deploy both versions serve at once. Numbers tell their order, and else their traffic must. */
function isEarlier(one: Version, other: Version): boolean {
  const byNumbers = orderByNumbers(one.name, other.name);
  if (byNumbers) return byNumbers < 0;
  const middleOf = ({ sumOfTimes, count, last }: Version): number =>
    count ? sumOfTimes / count : last;
  const whole = Math.max(one.last, other.last) - Math.min(one.first, other.first);
  return middleOf(other) - middleOf(one) > whole / 10;
}

/** Below zero if the first is the earlier. Gives nothing if the names have no numbers that tell. */
function orderByNumbers(first: string, second: string): number | undefined {
  const [own, others] = [first, second].map((name) => NUMBERED.exec(name));
  if (!own || !others) return undefined;
  const lengthOf = (found: RegExpExecArray): number => (found[1] as string).split('.').length;
  const padded = (found: RegExpExecArray): string =>
    found[1] + '.0'.repeat(Math.max(lengthOf(own), lengthOf(others)) - lengthOf(found));
  const order = NUMBERS.compare(padded(own), padded(others));
  if (order !== 0 || own[2] === others[2]) return order;
  // A pre-release comes before its release. Any other suffix may be a commit's hash.
  const [isOwnEarly, isOtherEarly] = [own, others].map(([, , suffix]) =>
    PRE_RELEASE.test(suffix ?? ''),
  );
  if (!own[2] || !others[2]) return Number(isOtherEarly) - Number(isOwnEarly) || undefined;
  return isOwnEarly && isOtherEarly ? NUMBERS.compare(own[2], others[2]) : undefined;
}
