// Keeps the traces that a server has read, so that a view need not read them again. They lie in temporary files, in
// blocks. When more of a trace comes, its summary is made anew and replaces the earlier one.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { setBounded } from '../../../base/bounded.js';
import type { Stretch } from '../../analysis/counts.js';
import { entryOf } from '../../collections.js';
import {
  addToTrace,
  type BoundedTrace,
  doubtsOfLeftOut,
  emptyTrace,
  traceKeyOf,
} from '../files/bounded-trace.js';
import { LoggedTwice } from '../files/logged-twice.js';
import type { Rows } from '../files/rows.js';
import { TemporaryFile } from '../files/temporary-file.js';
import type { FoundLog, FoundSpan, FoundTrace } from '../formats/found.js';
import type { Filter } from '../store.js';
import { hashOf, rankOfHash } from '../tally/rank.js';
import { wantedAmong } from '../tally/requests.js';
import type { RequestSummary } from '../tally/summaries.js';
import { type Block, BlockWriter, type TracePart } from './block.js';
import type { TraceSummary } from './summaries-of-block.js';
import { TraceTable } from './trace-table.js';

/** Which traces a scan gives. */
export interface Scan extends Pick<Filter, 'services' | 'where'> {
  /** Only those with a span that began at this time or later. */
  readonly from: number;
  /** Only those that have come or grown after this revision. */
  readonly after?: number;
}

interface Pending extends TracePart {
  isSampled: boolean;
  readonly items: (FoundSpan | FoundLog)[];
}

const ITEMS_OF_A_BLOCK = 8192;
/** A place is the number of a block and of a trace in it. */
const PLACES_OF_A_BLOCK = 2 ** 24;
const BYTES_OF_A_FILE = 2 ** 25;
const MAX_BLOCKS = 50_000;
const MAX_ROWS_KEPT = 64;
const MILLIS_OF_A_TURN = 20;

/** The traces that have been read, each with the summaries of its requests. */
export class TraceIndex {
  /** Grows whenever the contents change. A block is named by the revision that wrote it. */
  revision = 0;
  readonly #blocks = new Map<number, Block>();
  readonly #table = new TraceTable((place) => this.#blocks.has(blockNumberOf(place)));
  readonly #rows = new Map<Block, Rows>();
  readonly #loggedTwice = new LoggedTwice();
  readonly #pending = new Map<string, Pending>();
  #pendingItems = 0;
  #origin: unknown;
  #file = new TemporaryFile();
  #leftOut = 0;
  #forgottenUntil = 0;

  /** Takes some spans and log records. They count from the next `flush` on. */
  add({ spans, logs }: FoundTrace, origin: unknown, isSampled = true): void {
    if (origin !== this.#origin || this.#pendingItems >= ITEMS_OF_A_BLOCK) this.flush();
    this.#origin = origin;
    this.#loggedTwice.note(spans);
    for (const item of [...spans, ...logs]) {
      const key = traceKeyOf(item);
      const part = entryOf(this.#pending, key, () => ({ key, isSampled, items: [] }));
      part.isSampled ||= isSampled;
      part.items.push(item);
      this.#pendingItems++;
    }
  }

  /** @throws Error if the disk has no room. What was added then waits for the next call. */
  flush(): void {
    if (this.#pending.size === 0) return;
    const [writer, replaced] = [new BlockWriter(), [] as number[]];
    for (const part of this.#pending.values()) replaced.push(...this.#merge(part, writer));
    if (writer.size > 0) this.#write(writer, replaced);
    this.#pending.clear();
    this.#pendingItems = 0;
    if (this.#blocks.size <= MAX_BLOCKS) return;
    const oldest = new Set([...this.#blocks.values()].slice(0, MAX_BLOCKS / 10));
    for (const { times } of oldest) this.#forgottenUntil = Math.max(this.#forgottenUntil, times.to);
    this.drop((block) => oldest.has(block));
  }

  /** Forgets some blocks. A trace keeps what the others have of it. */
  drop(isGone: (block: Block) => boolean): void {
    this.flush();
    const gone = [...this.#blocks].filter(([, block]) => isGone(block));
    if (gone.length === 0) return;
    for (const [number] of gone) this.#blocks.delete(number);
    this.#rows.clear();
    this.revision++;
    const used = new Set([this.#file, ...[...this.#blocks.values()].map(({ file }) => file)]);
    for (const [, { file }] of gone) if (!used.has(file)) file.close();
    const rest = gone.flatMap(([, { hashes }]) =>
      [...hashes].flatMap((hash) => this.#table.placesOf(hash)),
    );
    for (const place of new Set(rest.sort((a, b) => a - b))) this.#renew(place);
    this.flush();
  }

  /** From the first span to the last. */
  window(): Stretch {
    let [from, to] = [Infinity, 0];
    for (const { times } of this.#blocks.values())
      [from, to] = [Math.min(from, times.from), Math.max(to, times.to)];
    return { from: Math.min(from, to), to: to + 1 };
  }

  /** Why failures from some time on may be missing. */
  doubts(from: number): string[] {
    const until = new Date(this.#forgottenUntil).toISOString();
    const isCut = this.#forgottenUntil > from;
    return [
      ...doubtsOfLeftOut(this.#leftOut),
      ...(isCut ? [`Traces until ${until} were dropped, to bound the memory.`] : []),
    ];
  }

  /** Gives each trace as it was when the scan began, with those of its requests that are wanted, and its place. */
  async scan(
    { services, where, from, after = 0 }: Scan,
    take: (trace: TraceSummary, requests: readonly RequestSummary[], place: number) => void,
  ): Promise<void> {
    const { revision } = this;
    const isWanted = ({ service }: RequestSummary): boolean =>
      services.length === 0 || services.includes(service);
    let turnBegan = performance.now();
    for (const [number, block] of this.#blocks) {
      if (number <= after || number > revision || block.times.to < from) continue;
      const matches = where.length > 0 ? block.matches(where) : undefined;
      block.forEachSummary((trace) => {
        const { at, firstRequest, requests, lastStarts, logKey } = trace;
        const replacedIn = block.replacedIn[at] as number;
        if ((replacedIn > 0 && replacedIn <= revision) || this.#loggedTwice.isRepeat(logKey))
          return;
        if (
          !requests.some((request, own) => (lastStarts[own] as number) >= from && isWanted(request))
        )
          return;
        const wanted = wantedAmong(
          requests,
          (request, own) => isWanted(request) && matches?.[firstRequest + own] !== false,
        );
        take(trace, wanted, number * PLACES_OF_A_BLOCK + at);
      });
      if (performance.now() - turnBegan < MILLIS_OF_A_TURN) continue;
      await nextTurn();
      turnBegan = performance.now();
    }
  }

  /** The rank of the trace at a place that a scan has just given. */
  rankAt(place: number): number {
    return rankOfHash(this.#hashAt(place));
  }

  /** All that is known of the trace at a place. It is empty if that has been dropped since. */
  load(place: number): FoundTrace {
    const parts = this.#blocks.has(blockNumberOf(place))
      ? this.#partsWith(this.#hashAt(place))
      : undefined;
    return joined([...(parts?.values() ?? [])].filter(({ key }) => key === parts?.get(place)?.key));
  }

  close(): void {
    for (const { file } of this.#blocks.values()) file.close();
    this.#file.close();
    this.#blocks.clear();
  }

  /** Adds a part to a block, unless it brings nothing new. Gives the places of the summaries that it replaces. */
  #merge(part: Pending, writer: BlockWriter): number[] {
    const earlier = new Map(
      [...this.#partsWith(hashOf(part.key))].filter(([, { key }]) => key === part.key),
    );
    const whole = joined(earlier.values());
    const wasSampled = [...earlier.values()].some(({ isSampled }) => isSampled);
    const known = new Set([...whole.spans, ...whole.logs].map(idOf));
    // What another file has too is kept for each, since either may be deleted.
    const isOwn = (place: number): boolean => this.#blockAt(place).origin === this.#origin;
    const kept = new Set(
      [...earlier].flatMap(([place, { items }]) => (isOwn(place) ? items.map(idOf) : [])),
    );
    const items = part.items.filter((item) => {
      if (known.size > 0 && known.has(idOf(item))) return !kept.has(idOf(item));
      const { leftOut } = whole;
      addToTrace(whole, item);
      this.#leftOut += whole.leftOut - leftOut;
      return whole.leftOut === leftOut;
    });
    const isRenewal = part.items.length === 0;
    if (items.length === 0 && !isRenewal && (wasSampled || !part.isSampled)) return [];
    writer.add({ key: part.key, isSampled: wasSampled || part.isSampled, items }, whole);
    return [...earlier.keys()];
  }

  #write(writer: BlockWriter, replaced: readonly number[]): void {
    if (this.#file.size > BYTES_OF_A_FILE) {
      if (![...this.#blocks.values()].some(({ file }) => file === this.#file)) this.#file.close();
      this.#file = new TemporaryFile();
    }
    const block = writer.write(this.#file, this.#origin);
    const number = ++this.revision;
    this.#blocks.set(number, block);
    for (const place of replaced)
      this.#blockAt(place).replacedIn[place % PLACES_OF_A_BLOCK] ||= number;
    block.hashes.forEach((hash, at) => {
      this.#table.add(hash, number * PLACES_OF_A_BLOCK + at);
    });
  }

  /** Has the summary of the trace at a place made anew. */
  #renew(place: number): void {
    const { key, isSampled, items } = this.#partAt(place);
    this.add({ spans: [], logs: [] }, this.#blockAt(place).origin);
    if (items.length > 0) this.#pending.set(key, { key, isSampled, items: [] });
  }

  #partsWith(hash: number): Map<number, TracePart> {
    return new Map(this.#table.placesOf(hash).map((place) => [place, this.#partAt(place)]));
  }

  #hashAt(place: number): number {
    return this.#blockAt(place).hashes[place % PLACES_OF_A_BLOCK] as number;
  }

  #partAt(place: number): TracePart {
    const block = this.#blockAt(place);
    const rows = this.#rows.get(block) ?? block.rows();
    if (!this.#rows.has(block)) setBounded(this.#rows, block, rows, MAX_ROWS_KEPT);
    return block.partAt(place % PLACES_OF_A_BLOCK, rows);
  }

  #blockAt(place: number): Block {
    return this.#blocks.get(blockNumberOf(place)) as Block;
  }
}

function blockNumberOf(place: number): number {
  return Math.floor(place / PLACES_OF_A_BLOCK);
}

function joined(parts: Iterable<TracePart>): BoundedTrace {
  const trace = emptyTrace();
  for (const { items } of parts) for (const item of items) addToTrace(trace, item);
  return trace;
}

function idOf(item: FoundSpan | FoundLog): string {
  return 'time' in item
    ? JSON.stringify([item.spanId, item.time, ...item.attributes])
    : item.spanId;
}
