import { operationKeyOf } from '../../analysis/counts.js';
import { addTo } from '../../collections.js';
import { rankOf } from './rank.js';
import { type FoundRequest, itemsIn } from './requests.js';
import { type Traits, traitsOf } from './traits.js';

interface Sampled {
  readonly rank: number;
  readonly spanId: string;
  /** Of the request, or of each of its items that has the fault. */
  readonly traits: readonly Traits[];
  readonly operations: readonly string[];
  readonly isOfItems: boolean;
  readonly recordedKeys: readonly string[];
  /** The other faults of its trace. */
  readonly related: readonly string[];
}

/** Enough to show any trait that a fifth of the failures has. */
export const FAILURES_SAMPLED = 500;
const MAX_RELATED = 100;

/** The requests of the lowest ranks among those that have one fault. */
export class FailedSample {
  #sampled: Sampled[] = [];
  #size = 0;
  #highestRank = 1;

  constructor(readonly hasFault: (request: FoundRequest) => boolean) {}

  /** @param ofTrace - All requests of its trace. */
  add(request: FoundRequest, ofTrace: readonly FoundRequest[]): void {
    const rank = rankOf(request);
    if (rank > this.#highestRank) return;
    const items = itemsIn(request).filter(this.hasFault);
    const stride = Math.ceil(items.length / FAILURES_SAMPLED);
    const units =
      items.length > 0 ? items.sort(bySpanId).filter((_, at) => at % stride === 0) : [request];
    const keys = new Set(request.failures.flatMap(({ attributes }) => [...attributes.keys()]));
    const near = ofTrace.length > MAX_RELATED ? [request] : ofTrace;
    const related = new Set(
      near.flatMap(({ failures }) => failures.map(({ fingerprint }) => fingerprint)),
    );
    this.#sampled.push({
      rank,
      spanId: spanIdOf(request),
      traits: units.map(traitsOf),
      operations: units.map(operationKeyOf),
      isOfItems: items.length > 0,
      recordedKeys: [...keys].slice(0, FAILURES_SAMPLED),
      related: [...related].slice(0, MAX_RELATED),
    });
    this.#size += units.length;
    if (this.#size >= 2 * FAILURES_SAMPLED) this.#cut();
  }

  /** What the sample has. It is of items if its first request is a batch. */
  contents() {
    this.#cut();
    const isOfItems = this.#sampled[0]?.isOfItems === true;
    const alike = this.#sampled.filter((each) => each.isOfItems === isOfItems);
    const related = new Map<string, number>();
    for (const fingerprint of this.#sampled.flatMap((each) => each.related))
      addTo(related, fingerprint);
    return {
      isOfItems,
      traits: alike.flatMap(({ traits }) => traits),
      operations: new Set(alike.flatMap(({ operations }) => operations)),
      recordedKeys: new Set(alike.flatMap(({ recordedKeys }) => recordedKeys)),
      related: new Map(
        [...related].map(([fingerprint, count]) => [fingerprint, count / this.#sampled.length]),
      ),
    };
  }

  #cut(): void {
    const all = this.#sampled.sort((a, b) => a.rank - b.rank || a.spanId.localeCompare(b.spanId));
    [this.#sampled, this.#size] = [[], 0];
    for (const each of all) {
      this.#sampled.push(each);
      this.#size += each.traits.length;
      if (this.#size < FAILURES_SAMPLED) continue;
      this.#highestRank = each.rank;
      return;
    }
  }
}

function spanIdOf({ spans }: FoundRequest): string {
  return spans[0]?.spanId ?? '';
}

function bySpanId(a: FoundRequest, b: FoundRequest): number {
  return spanIdOf(a).localeCompare(spanIdOf(b));
}
