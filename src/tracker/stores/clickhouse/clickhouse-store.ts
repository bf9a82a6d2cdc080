import {
  type Comparison,
  type Counts,
  type FaultDetails,
  STEPS,
  type Stretch,
} from '../../analysis/counts.js';
import { entryOf } from '../../collections.js';
import type { Query, Store } from '../store.js';
import { FaultTally } from '../tally/fault-tally.js';
import { RequestTally } from '../tally/request-tally.js';
import type { RequestSummary } from '../tally/summaries.js';
import type { ClickHouseAddress } from './client.js';
import { detailsOf, MAX_STRUCTURES } from './details.js';
import { type Reading, read } from './reading.js';
import { schemaOf } from './schema.js';

const HOUR = 3_600_000;
/** The clock of a service may run a little ahead of ours. */
const CLOCK_SKEW = 60_000;
const MAX_OF_ALL_FAULTS = 200_000;

/** Answers a query from the tables of the Collector's ClickHouse exporter. */
export class ClickHouseStore implements Store {
  readonly #window: Stretch;
  #counted: Promise<{ readonly counts: Counts; readonly reading: Reading }> | undefined;
  /** By fingerprint, the structures that have it, each with its latest failure. */
  readonly #structures = new Map<string, { readonly structure: string; readonly time: number }[]>();
  #kept = 0;

  constructor(
    readonly address: ClickHouseAddress,
    readonly query: Query,
  ) {
    const now = Date.now();
    this.#window = { from: Math.max(0, now - Math.round(query.sinceMillis ?? HOUR)), to: now };
  }

  async count(): Promise<Counts> {
    return (await this.#countOnce()).counts;
  }

  async details(comparison: Comparison): Promise<FaultDetails> {
    const { reading } = await this.#countOnce();
    const own = latestAmong(this.#structures.get(comparison.fingerprint) ?? []);
    return detailsOf(
      reading,
      own.map(({ structure }) => structure),
      comparison,
    );
  }

  close(): void {}

  #countOnce(): Promise<{ readonly counts: Counts; readonly reading: Reading }> {
    this.#counted ??= schemaOf(this.address).then(async (schema) => {
      const [{ address, query }, { from, to }] = [this, this.#window];
      const reading = {
        address,
        schema,
        filter: query,
        stretch: { from, to: to + CLOCK_SKEW },
        step: (to - from) / STEPS,
      };
      return {
        reading,
        counts: await countsOf(reading, query, this.#window, {
          noteStructure: (...found) => this.#note(...found),
        }),
      };
    });
    return this.#counted;
  }

  #note(structure: string, requests: readonly RequestSummary[]): void {
    for (const { fingerprint, time } of requests.flatMap(({ failures }) => failures)) {
      if (this.#kept >= MAX_OF_ALL_FAULTS && !fingerprint.startsWith(this.query.fault ?? '\0'))
        continue;
      const own = entryOf(this.#structures, fingerprint, () => []);
      if (own.at(-1)?.structure === structure) continue;
      own.push({ structure, time });
      this.#kept++;
      if (own.length < 2 * MAX_STRUCTURES) continue;
      this.#structures.set(fingerprint, latestAmong(own));
      this.#kept -= MAX_STRUCTURES;
    }
  }
}

/** Counts a reading. A reader may be given that is told of all that is counted too. */
export async function countsOf(
  reading: Reading,
  query: Query,
  window: Stretch,
  also: Partial<Parameters<typeof read>[1]>,
): Promise<Counts> {
  const [faults, requests] = [new FaultTally(window, query), new RequestTally(window, query)];
  const { traceCount, users, doubts } = await read(reading, {
    ...also,
    add(request, weight) {
      faults.add(request, weight);
      requests.add(request, weight);
      also.add?.(request, weight);
    },
  });
  const served = new Set(requests.counts().map(({ service }) => service));
  const silent = query.services.filter((name) => !served.has(name));
  return {
    window,
    coverage: {
      traceCount,
      isWhole: true,
      doubts: [...doubts, ...faults.doubts()],
      notes: silent.map((name) => `No request of the service "${name}" was found.`),
    },
    faults: faults.counts().map((fault) => ({
      ...fault,
      users: fault.users && Math.max(fault.users, users.get(fault.fingerprint) ?? 0),
    })),
    requests: requests.counts(),
    expected: requests.expected(),
  };
}

function latestAmong<Each extends { readonly time: number }>(all: readonly Each[]): Each[] {
  return all.toSorted((a, b) => b.time - a.time).slice(0, MAX_STRUCTURES);
}
