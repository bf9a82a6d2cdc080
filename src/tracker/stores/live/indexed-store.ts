// Answers queries from the summaries of an index, with the same tallies as the command.

import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Comparison, Counts, Coverage, FaultDetails, Stretch } from '../../analysis/counts.js';
import { isLater } from '../../analysis/counts.js';
import { entryOf } from '../../collections.js';
import type { Query, Store } from '../store.js';
import { FAILURES_SAMPLED } from '../tally/failed-sample.js';
import { FaultTally } from '../tally/fault-tally.js';
import { InDepth, TRACES_SHOWN } from '../tally/in-depth.js';
import { isCompared } from '../tally/rank.js';
import { RequestTally } from '../tally/request-tally.js';
import { requestsFor } from '../tally/requests.js';
import type { Changes, LiveStore } from './live-store.js';
import { type Scan, TraceIndex } from './trace-index.js';

/** Brings the traces of one store into an index. */
export interface Follower {
  /** Adds what is new. */
  poll(index: TraceIndex): Promise<void>;
  /** What has been read from some time on. */
  coverage(from: number): Omit<Coverage, 'traceCount'>;
  /** The store itself, for a query that goes further back than the index. */
  direct?(query: Query): Store | undefined;
}

const MINUTE = 60_000;
/** For so long, a window that ends now counts as the same. */
const MILLIS_OF_A_WINDOW = 5000;
const TRACES_OF_A_TURN = 200;

/** A live store for those that can only give whole traces. */
export class IndexedStore implements LiveStore {
  readonly #index = new TraceIndex();
  /** The counts of many faults are large, so only one is made at a time, and only the latest is kept. */
  #latest: { readonly key: string; readonly counts: Promise<Counts> } | undefined;
  #turn: Promise<unknown> = Promise.resolve();
  #lastChanges = 0;

  constructor(readonly follower: Follower) {}

  async poll(): Promise<void> {
    try {
      await this.follower.poll(this.#index);
    } finally {
      this.#index.flush();
    }
  }

  async open(query: Query): Promise<Store> {
    const { services, where, sinceMillis, known } = query;
    const direct = this.follower.direct?.(query);
    if (direct) return direct;
    const now = Date.now();
    const window = sinceMillis ? { from: now - sinceMillis, to: now } : this.#index.window();
    const scan = { services, where, from: sinceMillis ? window.from : 0 };
    const moment = sinceMillis && Math.floor(now / MILLIS_OF_A_WINDOW);
    const key = JSON.stringify([this.#index.revision, moment, services, where, sinceMillis, known]);
    if (this.#latest?.key !== key) this.#latest = { key, counts: this.#count(query, window, scan) };
    const { counts } = this.#latest;
    return {
      count: async () => this.#withCoverage(await counts, scan),
      details: (comparison) => this.#details(query, comparison, scan),
      close() {},
    };
  }

  async changes(query: Query, from: number): Promise<Changes> {
    const [{ services, where }, after, { revision }] = [query, this.#lastChanges, this.#index];
    const counts = await this.#count(query, this.#index.window(), {
      services,
      where,
      from: 0,
      after,
    });
    const earliest = counts.requests.reduce((least, { first }) => Math.min(least, first), Infinity);
    const first = Math.floor(Math.max(from, earliest) / MINUTE);
    const tallies = new Map<number, RequestTally>();
    await this.#index.scan({ services, where, from: first * MINUTE }, ({ isSampled }, requests) => {
      for (const request of isSampled ? requests : []) {
        const minute = Math.floor(request.start / MINUTE);
        if (minute >= first)
          entryOf(tallies, minute, () => new RequestTally(counts.window, query)).add(request);
      }
    });
    this.#lastChanges = revision;
    return {
      counts,
      minutes: new Map([...tallies].map(([minute, tally]) => [minute, tally.counts()])),
    };
  }

  close(): void {
    this.#index.close();
  }

  #count(query: Query, window: Stretch, scan: Scan): Promise<Counts> {
    const counts = this.#turn.then(() => this.#countNow(query, window, scan));
    this.#turn = counts.then(
      () => nextTurn(),
      () => {},
    );
    return counts;
  }

  async #countNow(query: Query, window: Stretch, scan: Scan): Promise<Counts> {
    const [faults, requests] = [new FaultTally(window, query), new RequestTally(window, query)];
    let traceCount = 0;
    await this.#index.scan(scan, (trace, wanted) => {
      for (const request of wanted) faults.add(request);
      if (!trace.isSampled) return;
      for (const request of wanted) requests.add(request);
      if (trace.isTrace) traceCount++;
    });
    return {
      window,
      coverage: { traceCount, isWhole: true, doubts: faults.doubts(), notes: [] },
      faults: faults.counts(),
      requests: requests.counts(),
      expected: requests.expected(),
    };
  }

  /** A damaged line brings a doubt, and no change of the index. */
  #withCoverage(counts: Counts, { from }: Scan): Counts {
    const { traceCount, doubts } = counts.coverage;
    const read = this.follower.coverage(from);
    return {
      ...counts,
      coverage: {
        ...read,
        traceCount,
        doubts: [...read.doubts, ...this.#index.doubts(from), ...doubts],
      },
    };
  }

  /** The summaries tell which few traces the command would keep or compare, and only those are loaded. */
  async #details(query: Query, comparison: Comparison, scan: Scan): Promise<FaultDetails> {
    const failed: (Record<'place' | 'rank' | 'time', number> & { readonly traceId: string })[] = [];
    const compared = new Set<number>();
    await this.#index.scan(scan, ({ isSampled }, requests, place) => {
      const rank = this.#index.rankAt(place);
      let time = -1;
      for (const request of requests) {
        const own = request.failures.filter(
          ({ fingerprint }) => fingerprint === comparison.fingerprint,
        );
        for (const failure of own) time = Math.max(time, failure.time);
        if (isSampled && isCompared(comparison, request, { rank, hasFault: own.length > 0 }))
          compared.add(place);
      }
      if (time >= 0) failed.push({ place, rank, time, traceId: requests[0]?.traceId ?? '' });
    });
    const lowest = failed.toSorted((a, b) => a.rank - b.rank).slice(0, FAILURES_SAMPLED);
    const latest = failed
      .sort((a, b) => (isLater(a.time, a.traceId, b.time, b.traceId) ? -1 : 1))
      .slice(0, TRACES_SHOWN);
    const inDepth = new InDepth(comparison.fingerprint);
    await this.#load(
      new Set([...lowest, ...latest].map(({ place }) => place)),
      query,
      inDepth.gather.bind(inDepth),
    );
    await this.#load(compared, query, inDepth.startComparison(comparison));
    return inDepth.details();
  }

  async #load(places: ReadonlySet<number>, query: Query, take: InDepth['gather']): Promise<void> {
    let count = 0;
    for (const place of places) {
      const trace = this.#index.load(place);
      take(trace, requestsFor(trace, query));
      if (++count % TRACES_OF_A_TURN === 0) await nextTurn();
    }
  }
}
