// Reads a window from Jaeger. If it has more traces than `--limit`, the store is asked for the failures,
// and the other traces are read only as a sample.

import { ATTR_FAILURE_HANDLED } from '../../../base/attribute-names.js';
import type { Coverage, Stretch } from '../../analysis/counts.js';
import { counted } from '../../counted.js';
import type { FoundSpan } from '../formats/found.js';
import type { Query } from '../store.js';
import { type FoundRequest, requestsIn } from '../tally/requests.js';
import type { TraceReader, TraceSource } from '../trace-source.js';
import { findSpans, findSpansByTags, type JaegerAddress, type Search, servicesIn } from './api.js';
import { type Find, type PagedTrace, tracesOf } from './pages.js';

/** The clock of a service may run a little ahead of ours. */
const CLOCK_SKEW = 60_000;
/** The sample is spread over so many equal parts of the window, so that it has each release. */
const PARTS = 12;
/** Each of our events has the first key. The last finds the red spans of services without this library. */
const SIGNS_OF_FAILURE = [
  { [ATTR_FAILURE_HANDLED]: 'false' },
  { [ATTR_FAILURE_HANDLED]: 'true' },
  { error: 'true' },
];
const MATCHES_NOTHING = { 'otel_errors.probe': 'none' };

const HOUR = 3_600_000;

type Finder = (search: Search) => Promise<FoundSpan[] | undefined>;

/** @param limit - The most traces to read beside the failed ones. */
export function jaegerSource(address: JaegerAddress, limit: number, query: Query): TraceSource {
  const now = Date.now();
  const window = { from: Math.max(0, now - (query.sinceMillis ?? HOUR)), to: now };
  return {
    window,
    read: (reader, onProgress) =>
      readStretch(
        { address, services: query.services, limit, stretch: window, endsNow: true },
        reader,
        onProgress,
      ),
    close() {},
  };
}

/** What is read of a Jaeger. */
export interface StretchOfJaeger {
  readonly address: JaegerAddress;
  /** With none, all. */
  readonly services: readonly string[];
  readonly limit: number;
  readonly stretch: Stretch;
  readonly endsNow: boolean;
}

/** Reads the traces of a stretch of time. */
export async function readStretch(
  { address, services: wanted, limit, stretch, endsNow }: StretchOfJaeger,
  reader: TraceReader,
  onProgress: (traceCount: number) => void,
): Promise<Coverage> {
  const known = await servicesIn(address);
  const services = wanted.length > 0 ? wanted : known;
  const reading = new JaegerReading(address, services, reader, onProgress);
  const coverage = await reading.run(stretch, limit, endsNow ? CLOCK_SKEW : 0);
  const unknown = services.filter((service) => !known.includes(service));
  return { ...coverage, notes: unknown.map((name) => `Jaeger knows no service "${name}".`) };
}

class JaegerReading {
  readonly #doubts = new Set<string>();
  /** The traces with a failure that have been counted, and whether the store's search has found each. */
  readonly #failed = new Map<string, boolean>();
  #readSoFar = 0;

  #take: ReturnType<TraceReader['startSample']>;

  constructor(
    readonly address: JaegerAddress,
    readonly services: readonly string[],
    readonly reader: TraceReader,
    readonly onProgress: (traceCount: number) => void,
  ) {
    this.#take = reader.startSample();
  }

  async run(window: Stretch, most: number, skew: number): Promise<Omit<Coverage, 'notes'>> {
    const whole = { from: window.from, to: window.to + skew };
    const sampled = new Set<string>();
    const isWhole = await this.#sample(whole, most, sampled);
    if (!isWhole) {
      this.#take = this.reader.startSample();
      sampled.clear();
      const step = (window.to - window.from) / PARTS;
      for (let part = 0; part < PARTS; part++) {
        const [from, to] = [part, part + 1].map((at) => Math.floor(window.from + at * step)) as [
          number,
          number,
        ];
        // What a quiet part leaves of the limit goes to the later ones.
        const limit = sampled.size + Math.floor((most - sampled.size) / (PARTS - part));
        await this.#sample({ from, to: part === PARTS - 1 ? whole.to : to }, limit, sampled);
      }
      if (this.reader.count) await this.#searchForFailures(whole);
    }
    return { traceCount: sampled.size, isWhole, doubts: [...this.#doubts] };
  }

  /** Reads the newest traces of a stretch, until `sampled` has `limit` ids. Says whether that was all. */
  async #sample(stretch: Stretch, limit: number, sampled: Set<string>): Promise<boolean> {
    const search: Finder = (query) => findSpans(this.address, query);
    for await (const { spans } of newestFirst(
      this.services.map((name) => this.#tracesOf(name, stretch, search)),
    )) {
      // A trace is found once for each of its services, and in each stretch that it spans.
      const traceId = spans[0]?.traceId ?? '';
      if (sampled.has(traceId)) continue;
      if (sampled.size >= limit) return false;
      sampled.add(traceId);
      this.#take({ spans, logs: [] });
      this.#count(traceId, spans, false);
    }
    return true;
  }

  async #searchForFailures(stretch: Stretch): Promise<void> {
    const search = await this.#searchByAttributes(stretch);
    for (const service of search ? this.services : [])
      for (const attributes of SIGNS_OF_FAILURE) {
        const traces = this.#tracesOf(service, stretch, (query) =>
          (search as Finder)({ ...query, attributes }),
        );
        for await (const { spans } of traces) this.#count(spans[0]?.traceId ?? '', spans, true);
      }
    const missed = [...this.#failed.values()].filter((wasFound) => !wasFound).length;
    const remedy = 'Raise --limit, or shorten --since.';
    if (!search)
      this.#doubts.add(
        `This Jaeger cannot be searched for failures, so the counts may be too low. ${remedy}`,
      );
    else if (missed > 0)
      this.#doubts.add(
        `Jaeger's search missed ${counted(missed, 'failed trace')} of the sample, so the counts may be too low. ${remedy}`,
      );
  }

  /** The first of Jaeger's two APIs that finds nothing for an attribute that no span has. */
  async #searchByAttributes(stretch: Stretch): Promise<Finder | undefined> {
    for (const find of [findSpans, findSpansByTags]) {
      const search: Finder = (query) => find(this.address, query);
      let isHeeded = true;
      for (const service of this.services)
        isHeeded &&=
          (await search({ service, count: 1, stretch, attributes: MATCHES_NOTHING }))?.length === 0;
      if (isHeeded) return search;
    }
    return undefined;
  }

  #count(traceId: string, spans: readonly FoundSpan[], isFound: boolean): void {
    this.onProgress(++this.#readSoFar);
    const isOfWanted = ({ service, failures }: FoundRequest): boolean =>
      failures.length > 0 && this.services.includes(service);
    const mayHaveFailed = spans.some(({ isRed, exceptions }) => isRed || exceptions.length > 0);
    if (!this.reader.count || !mayHaveFailed) return;
    if (!this.#failed.has(traceId)) {
      if (!requestsIn({ spans, logs: [] }).some(isOfWanted)) return;
      this.reader.count({ spans, logs: [] });
    }
    this.#failed.set(traceId, isFound);
  }

  #tracesOf(service: string, stretch: Stretch, search: Finder): AsyncGenerator<PagedTrace> {
    const find: Find = async (count, part) =>
      (await search({ service, count, stretch: part })) ?? [];
    const onGap = (): unknown =>
      this.#doubts.add(
        'Jaeger has more traces of one moment than it gives at once, so the counts may be too low.',
      );
    return tracesOf(find, service, stretch, onGap);
  }
}

async function* newestFirst(sources: AsyncGenerator<PagedTrace>[]): AsyncGenerator<PagedTrace> {
  const heads = new Map<AsyncGenerator<PagedTrace>, PagedTrace>();
  const advance = async (source: AsyncGenerator<PagedTrace>): Promise<void> => {
    const { done, value } = await source.next();
    if (done) heads.delete(source);
    else heads.set(source, value);
  };
  for (const source of sources) await advance(source);
  while (heads.size > 0) {
    const [source, trace] = [...heads].reduce((a, b) => (b[1].time > a[1].time ? b : a));
    yield trace;
    await advance(source);
  }
}
