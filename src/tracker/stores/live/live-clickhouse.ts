import type { Counts, RequestCounts, Stretch } from '../../analysis/counts.js';
import { entryOf } from '../../collections.js';
import { ClickHouseStore, countsOf } from '../clickhouse/clickhouse-store.js';
import type { ClickHouseAddress } from '../clickhouse/client.js';
import { longFailuresIn } from '../clickhouse/long-spans.js';
import { type Schema, schemaOf } from '../clickhouse/schema.js';
import type { Query, Store } from '../store.js';
import { RequestTally } from '../tally/request-tally.js';
import { DELAYS } from './delays.js';
import type { Changes, LiveStore } from './live-store.js';

const MINUTE = 60_000;

/** Follows ClickHouse. It keeps no traces: a view is counted in the database, and a poll reads only its own minutes. */
export class LiveClickHouse implements LiveStore {
  #schema: Schema | undefined;
  /** For each delay, the start of the first minute that it has not read to its end. */
  #cursors: number[] | undefined;
  #long: ReadonlyMap<number, number> = new Map();
  /** The views of one interval share a count. */
  #latest: { readonly key: string; readonly store: Store } | undefined;

  /** @param from - The first changes go back to this time, if the query does not go further. */
  constructor(
    readonly address: ClickHouseAddress,
    readonly from = Infinity,
  ) {}

  async poll(): Promise<void> {
    this.#latest = undefined;
    this.#schema = await schemaOf(this.address);
  }

  async open(query: Query): Promise<Store> {
    const key = JSON.stringify({ ...query, fault: undefined });
    if (this.#latest?.key !== key)
      this.#latest = { key, store: new ClickHouseStore(this.address, query) };
    return this.#latest.store;
  }

  async changes(query: Query, from: number): Promise<Changes> {
    const now = Date.now();
    const cursors = this.#cursors ?? [
      minuteBefore(Math.max(0, Math.min(from, this.from, now - (query.sinceMillis ?? 0)))),
    ];
    const ends = DELAYS.map((delay) => (delay === 0 ? now : minuteBefore(now - delay)));
    const stretches = cursors
      .map((start, at) => ({ from: start, to: ends[at] as number }))
      .filter(({ from, to }) => to > from);
    const long = await longFailuresIn(
      this.address,
      this.#schema as Schema,
      query.services,
      Math.min(...cursors),
    );
    for (const [minute, ended] of long)
      if (this.#long.get(minute) !== ended) stretches.push({ from: minute, to: minute + MINUTE });
    const minutes = new Map<number, readonly RequestCounts[]>();
    const parts: Counts[] = [];
    for (const stretch of joined(stretches)) parts.push(await this.#count(query, stretch, minutes));
    this.#long = long;
    this.#cursors = ends.map(minuteBefore);
    return { counts: merged(parts, now), minutes };
  }

  close(): void {}

  async #count(
    query: Query,
    stretch: Stretch,
    minutes: Map<number, readonly RequestCounts[]>,
  ): Promise<Counts> {
    const tallies = new Map<number, RequestTally>();
    const reading = {
      address: this.address,
      schema: this.#schema as Schema,
      filter: query,
      stretch,
      step: MINUTE,
    };
    const counts = await countsOf(reading, query, stretch, {
      add(request, weight) {
        if (request.start < stretch.from || request.start >= stretch.to) return;
        entryOf(
          tallies,
          Math.floor(request.start / MINUTE),
          () => new RequestTally(stretch, query),
        ).add(request, weight);
      },
    });
    for (const [minute, tally] of tallies) minutes.set(minute, tally.counts());
    return counts;
  }
}

function minuteBefore(time: number): number {
  return Math.floor(time / MINUTE) * MINUTE;
}

/** Oldest first, and with no time in two. */
function joined(stretches: readonly Stretch[]): Stretch[] {
  const all: Stretch[] = [];
  for (const { from, to } of stretches.toSorted((a, b) => a.from - b.from)) {
    const last = all.at(-1);
    if (last && from <= last.to)
      all[all.length - 1] = { from: last.from, to: Math.max(to, last.to) };
    else all.push({ from, to });
  }
  return all;
}

/** A fault of several stretches has the texts of the latest, and the failures of all. */
function merged(parts: readonly Counts[], now: number): Counts {
  const faults = new Map<string, Counts['faults'][number]>();
  for (const fault of parts.flatMap((part) => part.faults))
    faults.set(fault.fingerprint, {
      ...fault,
      byOperation: [...(faults.get(fault.fingerprint)?.byOperation ?? []), ...fault.byOperation],
    });
  return {
    window: { from: parts[0]?.window.from ?? now, to: now },
    coverage: { traceCount: 0, isWhole: true, doubts: [], notes: [] },
    faults: [...faults.values()],
    requests: parts.flatMap(({ requests }) => requests),
    expected: [],
  };
}
