// Compares the failed requests of a fault with the healthy ones of the same operations. The method is
// in docs/jaeger.md.

import { logFisher } from '../../analysis/fisher.js';
import { entryOf } from '../../collections.js';
import type { FoundValue } from '../formats/otlp.js';
import type { FoundRequest } from './requests.js';
import { has, RANGE_SHARES, type Trait, traitsOf } from './traits.js';

/** A trait, with its shares from 0 to 1 among the failed and the healthy requests. */
export interface Finding extends Trait {
  readonly failed: number;
  readonly healthy: number;
}

/** What the failures have in common, and what that rests on. */
export interface Findings {
  /** The strongest first. */
  readonly common: readonly Finding[];
  /** Baggage that most failures have, and that no healthy request shows at all. */
  readonly uncompared: readonly Finding[];
  readonly failedCount: number;
  readonly healthyCount: number;
}

/** How many requests there were, and how many had each trait. */
interface Counts {
  size: number;
  readonly hits: number[];
}

/** With fewer failed requests, nothing is reported. */
export const LEAST_FAILURES = 5;
/** The chance of reporting anything at all where nothing is in common. */
const SIGNIFICANCE = 0.01;
const LEAST_DIFFERENCE = 0.2;
const MAX_FINDINGS = 8;
const MAX_VALUES_COUNTED = 1000;

/** Counts traits among the requests of one fault's operations. */
export class Comparison {
  readonly #traits: readonly Trait[];
  readonly #recordedKeys: ReadonlySet<string>;
  readonly #operations = new Map<string, { readonly failed: Counts; readonly healthy: Counts }>();
  /** The values under each key. Each could have stood out by chance, so each counts as tried. */
  readonly #values = new Map<string, Set<FoundValue>>();
  readonly #healthyKeys = new Set<string>();

  /** @param recordedKeys - The keys on the fault's events, which its records may have put on spans too. */
  constructor(traits: readonly Trait[], recordedKeys: ReadonlySet<string>) {
    this.#traits = traits;
    this.#recordedKeys = recordedKeys;
  }

  add(request: FoundRequest, hasFailed: boolean): void {
    const none = (): Counts => ({ size: 0, hits: this.#traits.map(() => 0) });
    const both = entryOf(this.#operations, request.operation, () => ({
      failed: none(),
      healthy: none(),
    }));
    const counts = hasFailed ? both.failed : both.healthy;
    const traits = traitsOf(request);
    counts.size++;
    for (const [at, trait] of this.#traits.entries())
      if (has(traits, trait)) counts.hits[at] = (counts.hits[at] ?? 0) + 1;
    for (const [key, own] of traits) {
      if (this.#values.size >= MAX_VALUES_COUNTED && !this.#values.has(key)) continue;
      const values = entryOf(this.#values, key, () => new Set());
      for (const value of own) if (values.size < MAX_VALUES_COUNTED) values.add(value);
      if (!hasFailed && this.#recordedKeys.has(key)) this.#healthyKeys.add(key);
    }
  }

  findings(): Findings {
    const operations = [...this.#operations.values()].filter(
      ({ failed, healthy }) => failed.size && healthy.size,
    );
    const sum = (of: (counts: (typeof operations)[0]) => number): number =>
      operations.reduce((total, one) => total + of(one), 0);
    const [failedCount, healthyCount] = [
      sum(({ failed }) => failed.size),
      sum(({ healthy }) => healthy.size),
    ];
    if (failedCount < LEAST_FAILURES)
      return { common: [], uncompared: [], failedCount, healthyCount };

    // Each operation weighs as much among the healthy as it does among the failed.
    const weightOf = ({ size }: Counts): number => size / failedCount;
    const effectiveSize = Math.round(
      1 / sum(({ failed, healthy }) => weightOf(failed) ** 2 / healthy.size),
    );
    const tried = [...this.#values.values()].reduce(
      (total, { size }) => total + size + 2 * RANGE_SHARES.length,
      0,
    );
    const judged = this.#traits.map((trait, at) => {
      const hits = sum(({ failed }) => failed.hits[at] ?? 0);
      const healthy = Math.min(
        1,
        sum((one) => (weightOf(one.failed) * (one.healthy.hits[at] ?? 0)) / one.healthy.size),
      );
      const byChance = logFisher(
        hits,
        failedCount,
        Math.round(healthy * effectiveSize),
        effectiveSize,
      );
      return { ...trait, failed: hits / failedCount, healthy, byChance };
    });

    const isComparable = ({ key }: Trait): boolean =>
      !this.#recordedKeys.has(key) || this.#healthyKeys.has(key);
    const common = judged
      .filter((one) => isComparable(one) && one.failed - one.healthy >= LEAST_DIFFERENCE)
      .filter(({ byChance }) => byChance < Math.log(SIGNIFICANCE / tried))
      .sort((a, b) => a.byChance - b.byChance)
      .filter(({ key }, at, all) => all.findIndex((other) => other.key === key) === at)
      .slice(0, MAX_FINDINGS);
    const uncompared = judged.filter(
      (one) =>
        !isComparable(one) &&
        one.key.startsWith('baggage.') &&
        one.relation === '=' &&
        one.failed > 0.5,
    );
    return { common, uncompared, failedCount, healthyCount };
  }
}
