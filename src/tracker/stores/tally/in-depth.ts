// One fault in depth. A first reading finds what its failures have, and a second counts that among all.

import type { FaultDetails } from '../../analysis/counts.js';
import { operationKeyOf } from '../../analysis/counts.js';
import { NO_ATTRIBUTES } from '../formats/found.js';
import type { FoundFailure } from './failures.js';
import { type FoundRequest, itemsIn } from './requests.js';
import { TraitTally } from './trait-tally.js';
import { candidatesAmong, type Traits, traitsOf } from './traits.js';

const TRACES_SHOWN = 3;
/** Enough to show any trait that a fifth of the failures has. */
const SAMPLE = 500;
const MAX_OPERATIONS = 1000;

/** Gathers the failures of one fingerprint, in bounded memory. */
export class InDepth {
  readonly #operations = new Set<string>();
  readonly #recordedKeys = new Set<string>();
  /** The latest requests. */
  #traces: Pick<FoundRequest, 'traceId' | 'start'>[] = [];
  #isOfItems: boolean | undefined;
  #latest: FoundFailure | undefined;
  /** Every `#stride`th failed request, so that the sample covers the whole window. */
  #sample: Traits[] = [];
  #stride = 1;
  #seen = 0;
  #tally = new TraitTally([], this.#recordedKeys);

  constructor(readonly fingerprint: string) {}

  /** Takes a request of the first reading. */
  gather(request: FoundRequest): void {
    const own = request.failures.filter(({ fingerprint }) => fingerprint === this.fingerprint);
    if (own.length === 0) return;
    for (const failure of own)
      if (failure.time > (this.#latest?.time ?? -1)) this.#latest = failure;
    for (const { attributes } of request.failures)
      for (const key of attributes.keys())
        if (this.#recordedKeys.size < SAMPLE) this.#recordedKeys.add(key);
    const { traceId, start } = request;
    const others = this.#traces.filter((other) => other.traceId !== traceId);
    if (traceId)
      this.#traces = [...others, { traceId, start }]
        .sort((a, b) => b.start - a.start)
        .slice(0, TRACES_SHOWN);
    this.#isOfItems ??= itemsIn(request).some(this.#hasFault);
    for (const failed of this.#unitsIn(request).filter(this.#hasFault)) this.#addToSample(failed);
  }

  /** Begins the second reading, and forgets what has been compared so far. */
  startComparison(): void {
    this.#tally = new TraitTally(candidatesAmong(this.#sample), this.#recordedKeys);
  }

  /** Takes a request of the second reading. */
  compare(request: FoundRequest): void {
    for (const unit of this.#unitsIn(request)) {
      const hasFailed = this.#hasFault(unit);
      const isHealthy = unit.outcome === 'succeeded' && unit.failures.length === 0;
      if (this.#operations.has(operationKeyOf(unit)) && (hasFailed || isHealthy))
        this.#tally.add(unit, hasFailed);
    }
  }

  details(): FaultDetails {
    return {
      latest: this.#latest?.attributes ?? NO_ATTRIBUTES,
      traceIds: this.#traces.map(({ traceId }) => traceId),
      traitCounts: this.#tally.counts(),
      isOfItems: this.#isOfItems === true,
    };
  }

  #addToSample(failed: FoundRequest): void {
    if (this.#operations.size < MAX_OPERATIONS) this.#operations.add(operationKeyOf(failed));
    if (this.#seen++ % this.#stride === 0) this.#sample.push(traitsOf(failed));
    if (this.#sample.length < 2 * SAMPLE) return;
    this.#sample = this.#sample.filter((_, at) => at % 2 === 0);
    this.#stride *= 2;
  }

  readonly #hasFault = ({ failures }: FoundRequest): boolean =>
    failures.some(({ fingerprint }) => fingerprint === this.fingerprint);

  /** What is compared: the request, or the items of its batches. */
  #unitsIn(request: FoundRequest): FoundRequest[] {
    return this.#isOfItems ? itemsIn(request) : [request];
  }
}
