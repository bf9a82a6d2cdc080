// Jaeger cannot be asked what has arrived, only what began within a time. A span arrives after it has ended, and
// may wait in a queue, so each stretch of time is asked for when it has passed, and a few times later.

import type { Coverage, Stretch } from '../../analysis/counts.js';
import type { JaegerAddress } from '../jaeger/api.js';
import { jaegerSource, readStretch } from '../jaeger/jaeger-source.js';
import type { Filter, Query, Store } from '../store.js';
import { TraceStore } from '../trace-store.js';
import type { Follower } from './indexed-store.js';
import type { TraceIndex } from './trace-index.js';

const HOUR = 3_600_000;
/** How long after its end a stretch is read. */
const DELAYS = [0, 15_000, 120_000, 600_000];
/** Alerts compare with the hour before. */
const LEAST_KEPT = 2 * HOUR;
/** A poll may read this share of `--limit`, however short its stretch is. */
const LEAST_SHARE = 0.1;

/** Follows the traces of a Jaeger. */
export class JaegerFollower implements Follower {
  readonly #since: number;
  /** From when on the index has the traces. */
  #from: number;
  /** For each delay, the time up to which it has read. */
  #cursors: number[] | undefined;
  #sampledUntil = 0;
  /** Each with the end of the last stretch that it holds for. */
  readonly #doubts = new Map<string, number>();
  #notes: readonly string[] = [];

  /** @param from - The first reading goes back to this time, if the filter does not go further. */
  constructor(
    readonly address: JaegerAddress,
    readonly limit: number,
    readonly filter: Filter,
    from = Infinity,
  ) {
    this.#since = filter.sinceMillis ?? HOUR;
    this.#from = Math.max(0, Math.min(from, Date.now() - this.#since));
  }

  async poll(index: TraceIndex): Promise<void> {
    const now = Date.now();
    if (!this.#cursors) {
      await this.#read({ from: this.#from, to: now }, index, true);
      this.#cursors = DELAYS.map((delay) => Math.max(this.#from, now - delay));
      return;
    }
    this.#from = Math.max(
      this.#from,
      Math.min(...this.#cursors, now - Math.max(this.#since, LEAST_KEPT)) - HOUR / 60,
    );
    index.drop(({ times }) => times.to < this.#from);
    for (const [at, delay] of DELAYS.entries()) {
      const [from, to] = [this.#cursors[at] as number, now - delay];
      if (to <= from) continue;
      await this.#read({ from, to }, index, delay === 0);
      this.#cursors[at] = to;
    }
  }

  coverage(from: number): Omit<Coverage, 'traceCount'> {
    const doubts = [...this.#doubts].filter(([, until]) => until > from).map(([doubt]) => doubt);
    return { isWhole: this.#sampledUntil <= from, doubts, notes: this.#notes };
  }

  direct(query: Query): Store | undefined {
    const isIndexed = Math.max(0, Date.now() - (query.sinceMillis ?? 0)) >= this.#from;
    return isIndexed
      ? undefined
      : new TraceStore(jaegerSource(this.address, this.limit, query), query, () => {});
  }

  async #read(stretch: Stretch, index: TraceIndex, endsNow: boolean): Promise<void> {
    const share = Math.min(1, Math.max(LEAST_SHARE, (stretch.to - stretch.from) / this.#since));
    const { isWhole, doubts, notes } = await readStretch(
      {
        address: this.address,
        services: this.filter.services,
        limit: Math.ceil(this.limit * share),
        stretch,
        endsNow,
      },
      {
        count: (trace) => index.add(trace, this, false),
        startSample: () => (trace) => index.add(trace, this),
      },
      () => {},
    );
    if (!isWhole) this.#sampledUntil = Math.max(this.#sampledUntil, stretch.to);
    for (const doubt of doubts) this.#doubts.set(doubt, stretch.to);
    for (const [doubt, until] of this.#doubts) if (until < this.#from) this.#doubts.delete(doubt);
    this.#notes = notes;
  }
}
