// Compares the failed requests of a fault with the healthy ones of the same operations. The method is
// in docs/command.md.

import type { Trait, TraitCounts, TraitHits } from './counts.js';
import { logFisher } from './fisher.js';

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

/** With fewer failed requests, nothing is reported. */
export const LEAST_FAILURES = 5;
/** The chance of reporting anything at all where nothing is in common. */
const SIGNIFICANCE = 0.01;
const LEAST_DIFFERENCE = 0.2;
const MAX_FINDINGS = 8;

/** What sets the failures apart. */
export function findingsOf(counts: TraitCounts): Findings {
  const operations = counts.operations.filter(({ failed, healthy }) => failed.size && healthy.size);
  const sum = (of: (one: (typeof operations)[0]) => number): number =>
    operations.reduce((total, one) => total + of(one), 0);
  const [failedCount, healthyCount] = [
    sum(({ failed }) => failed.size),
    sum(({ healthy }) => healthy.size),
  ];
  if (failedCount < LEAST_FAILURES)
    return { common: [], uncompared: [], failedCount, healthyCount };

  // Each operation weighs as much among the healthy as it does among the failed.
  const weightOf = ({ size }: TraitHits): number => size / failedCount;
  const effectiveSize = Math.round(
    1 / sum(({ failed, healthy }) => weightOf(failed) ** 2 / healthy.size),
  );
  const judged = counts.traits.map((trait, at) => {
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

  const isComparable = ({ key }: Trait): boolean => !counts.recordedOnly.has(key);
  const common = judged
    .filter((one) => isComparable(one) && one.failed - one.healthy >= LEAST_DIFFERENCE)
    .filter(({ byChance }) => byChance < Math.log(SIGNIFICANCE / counts.tried))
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

/** A trait as it is shown, such as `tenant=acme`. */
export function traitText({ key, relation, value }: Trait): string {
  return `${key}${relation === '=' ? '=' : ` ${relation} `}${value}`;
}
