import { logFisher } from './fisher.js';
import { entryOf } from './group-by.js';
import type { FoundRequest } from './requests.js';

/** The requests that one version has served: how many, the sum of their times, the first and the last. */
interface Served {
  count: number;
  sumOfTimes: number;
  first: number;
  last: number;
}

type Version = Served & { readonly name: string };

/** How likely it may be that the earlier versions had the fault too, and were spared it by chance. */
const SIGNIFICANCE = 0.01;
const NUMBERED = /^v?(\d+(?:\.\d+)+|\d{1,6})(?:[-+].*)?$/;

/** Counts the requests of each operation by `service.version`, to tell in which a fault began. */
export class Releases {
  readonly #operations = new Map<string, Map<string, Served>>();

  add({ operation, version, start }: FoundRequest): void {
    if (version === undefined) return;
    const versions = entryOf(this.#operations, operation, () => new Map());
    addServed(versions, version, { count: 1, sumOfTimes: start, first: start, last: start });
  }

  /**
   * The version in which a fault began. Nothing, unless earlier versions served so many requests of its
   * operations that it would have shown there.
   *
   * @param failed - Its failed requests, by version.
   */
  firstWith(
    operations: Iterable<string>,
    failed: ReadonlyMap<string | undefined, number>,
  ): string | undefined {
    if (failed.has(undefined)) return undefined;
    const served = new Map<string, Served>();
    for (const operation of operations)
      for (const [name, own] of this.#operations.get(operation) ?? []) addServed(served, name, own);
    const versions = [...served].map(([name, own]): Version => ({ name, ...own }));
    const faulty = versions.filter(({ name }) => failed.has(name));
    const first = faulty.find((one) =>
      faulty.every((other) => other === one || isEarlier(one, other)),
    );
    if (!first) return undefined;
    const earlier = versions
      .filter((other) => isEarlier(other, first))
      .reduce((sum, { count }) => sum + count, 0);
    const byChance = logFisher(failed.get(first.name) ?? 0, first.count, 0, earlier);
    return byChance < Math.log(SIGNIFICANCE) ? first.name : undefined;
  }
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
