import type { Coverage, Stretch } from '../../analysis/counts.js';
import { sumOf } from '../../analysis/faults.js';
import type { JaegerAddress } from '../jaeger/api.js';
import { jaegerSource, readStretch } from '../jaeger/jaeger-source.js';
import type { Filter, Query, Store } from '../store.js';
import { TraceStore } from '../trace-store.js';
import { DELAYS } from './delays.js';
import type { Follower } from './indexed-store.js';
import type { TraceIndex } from './trace-index.js';

const HOUR = 3_600_000;
/** Alerts compare with the hour before. */
const LEAST_KEPT = 2 * HOUR;
/** A poll may read this share of `--limit`, however much the window has had. */
const LEAST_SHARE = 0.1;

/** How far the traces have been read with one delay, and how many that has brought in the window. */
interface Cursor {
  readonly delay: number;
  to: number;
  readings: { readonly to: number; readonly traceCount: number }[];
}

/** Follows the traces of a Jaeger. */
export class JaegerFollower implements Follower {
  readonly #since: number;
  /** From when on the index has the traces. */
  #from: number;
  #cursors: Cursor[] | undefined;
  #sampledUntil = 0;
  /** The latest of each kind, with the end of its stretch. */
  readonly #doubts = new Map<string, { readonly text: string; readonly until: number }>();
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
      const traceCount = await this.#read({ from: this.#from, to: now }, this.limit, true, index);
      this.#cursors = DELAYS.map((delay) => ({
        delay,
        to: Math.max(this.#from, now - delay),
        readings: delay === 0 ? [{ to: now, traceCount }] : [],
      }));
      return;
    }
    const needed = Math.min(
      ...this.#cursors.map(({ to }) => to),
      now - Math.max(this.#since, LEAST_KEPT),
    );
    this.#from = Math.max(this.#from, needed - HOUR / 60);
    index.drop(({ times }) => times.to < this.#from);
    for (const cursor of this.#cursors) await this.#advance(cursor, now - cursor.delay, index);
  }

  coverage(from: number): Omit<Coverage, 'traceCount'> {
    const doubts = [...this.#doubts.values()]
      .filter(({ until }) => until > from)
      .map(({ text }) => text);
    return { isWhole: this.#sampledUntil <= from, doubts, notes: this.#notes };
  }

  direct(query: Query): Store | undefined {
    const isIndexed = Math.max(0, Date.now() - (query.sinceMillis ?? 0)) >= this.#from;
    return isIndexed
      ? undefined
      : new TraceStore(jaegerSource(this.address, this.limit, query), query, () => {});
  }

  /** As long as the command would read all of the window, so does this. */
  async #advance(cursor: Cursor, to: number, index: TraceIndex): Promise<void> {
    if (to <= cursor.to) return;
    cursor.readings = cursor.readings.filter((reading) => reading.to > to - this.#since);
    const share = Math.min(1, Math.max(LEAST_SHARE, (to - cursor.to) / this.#since));
    const limit = Math.max(
      Math.ceil(this.limit * share),
      this.limit - sumOf(cursor.readings, ({ traceCount }) => traceCount),
    );
    const traceCount = await this.#read({ from: cursor.to, to }, limit, false, index);
    cursor.to = to;
    if (traceCount > 0) cursor.readings.push({ to, traceCount });
  }

  /** Gives the number of traces in its sample. */
  async #read(
    stretch: Stretch,
    limit: number,
    endsNow: boolean,
    index: TraceIndex,
  ): Promise<number> {
    const { isWhole, doubts, notes, traceCount } = await readStretch(
      { address: this.address, services: this.filter.services, limit, stretch, endsNow },
      {
        count: (trace) => index.add(trace, this, false),
        startSample: () => (trace) => index.add(trace, this),
      },
      () => {},
    );
    if (!isWhole) this.#sampledUntil = Math.max(this.#sampledUntil, stretch.to);
    for (const text of doubts) {
      const kind = text.replace(/\d.*/, '');
      this.#doubts.set(kind, {
        text,
        until: Math.max(stretch.to, this.#doubts.get(kind)?.until ?? 0),
      });
    }
    this.#notes = notes;
    return traceCount;
  }
}
