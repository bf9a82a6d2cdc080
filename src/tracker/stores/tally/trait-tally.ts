import type { FoundValue, Trait, TraitCounts, TraitHits } from '../../analysis/counts.js';
import { operationKeyOf } from '../../analysis/counts.js';
import { entryOf } from '../../collections.js';
import type { FoundRequest } from './requests.js';
import { has, RANGE_SHARES, traitsOf } from './traits.js';

const MAX_VALUES_COUNTED = 1000;

/** Counts traits among the requests of one fault's operations. */
export class TraitTally {
  readonly #traits: readonly Trait[];
  readonly #recordedKeys: ReadonlySet<string>;
  readonly #operations = new Map<
    string,
    { readonly failed: TraitHits; readonly healthy: TraitHits }
  >();
  /** The values under each key. Each could have stood out by chance, so each counts as tried. */
  readonly #values = new Map<string, Set<FoundValue>>();
  readonly #healthyKeys = new Set<string>();

  /** @param recordedKeys - The keys on the fault's events, which its records may have put on spans too. */
  constructor(traits: readonly Trait[], recordedKeys: ReadonlySet<string>) {
    this.#traits = traits;
    this.#recordedKeys = recordedKeys;
  }

  add(request: FoundRequest, hasFailed: boolean): void {
    const none = (): TraitHits => ({ size: 0, hits: this.#traits.map(() => 0) });
    const both = entryOf(this.#operations, operationKeyOf(request), () => ({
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

  counts(): TraitCounts {
    return {
      traits: this.#traits,
      operations: [...this.#operations.values()],
      tried: [...this.#values.values()].reduce(
        (total, { size }) => total + size + 2 * RANGE_SHARES.length,
        0,
      ),
      recordedOnly: new Set([...this.#recordedKeys].filter((key) => !this.#healthyKeys.has(key))),
    };
  }
}
