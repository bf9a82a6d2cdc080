// Some traces of the index, on the disk: the spans that came together, and the summary of each trace as a whole.

import { logKeyOf } from '../files/logged-twice.js';
import { type Row, Rows } from '../files/rows.js';
import type { Extent, TemporaryFile } from '../files/temporary-file.js';
import type { FoundAttributes, FoundLog, FoundSpan, FoundTrace } from '../formats/found.js';
import type { Filter } from '../store.js';
import { hashOf } from '../tally/rank.js';
import { type FoundRequest, requestsIn, withBaggage } from '../tally/requests.js';
import { summaryOf } from '../tally/summaries.js';
import { decodeSummaries, encodeSummaries, type TraceSummary } from './summaries-of-block.js';

/** The items of a trace that one block has. */
export interface TracePart {
  readonly key: string;
  readonly isSampled: boolean;
  readonly items: readonly (FoundSpan | FoundLog)[];
}

const [BETWEEN_PAIRS, BETWEEN_REQUESTS] = ['\0', '\u0001'];
/** A longer value is no name of anything, and cannot be filtered by. */
const MAX_VALUE_SEARCHED = 1024;

/** Gathers the traces of a block. */
export class BlockWriter {
  readonly #rows = new Rows();
  readonly #parts: string[] = [];
  readonly #hashes: number[] = [];
  readonly #summaries: TraceSummary[] = [];
  readonly #attributes: string[] = [];
  readonly #times = { from: Infinity, to: 0 };

  get size(): number {
    return this.#parts.length;
  }

  /** @param whole - The trace with this part and all earlier ones. */
  add({ key, isSampled, items }: TracePart, whole: FoundTrace): void {
    const rows = items.map((item) =>
      'time' in item ? this.#rows.ofLog(item) : this.#rows.ofSpan(item),
    );
    this.#parts.push(JSON.stringify([key, isSampled, rows]));
    this.#hashes.push(hashOf(key));
    const lastStarts = new Map<string, number>();
    const noteTime = (service: string, time: number): void => {
      lastStarts.set(service, Math.max(time, lastStarts.get(service) ?? 0));
      this.#times.from = Math.min(this.#times.from, time || Infinity);
      this.#times.to = Math.max(this.#times.to, time);
    };
    for (const { service, start } of whole.spans) noteTime(service, start);
    for (const { service, time } of whole.logs) noteTime(service, time);
    const requests = requestsIn(whole);
    this.#summaries.push({
      at: this.#summaries.length,
      firstRequest: this.#attributes.length,
      isTrace: !!requests[0]?.traceId,
      isSampled,
      logKey: logKeyOf(whole),
      requests: requests.map(summaryOf),
      lastStarts: requests.map(({ service }) => lastStarts.get(service) ?? 0),
    });
    for (const request of requests) this.#attributes.push(this.#attributesOf(request));
  }

  write(file: TemporaryFile, origin: unknown): Block {
    const write = (text: string): Extent => file.append(Buffer.from(text));
    const offsets = new Float64Array(this.size + 1).fill(write(this.#parts.join('')).position);
    this.#parts.forEach((part, at) => {
      offsets[at + 1] = (offsets[at] as number) + Buffer.byteLength(part);
    });
    const { json, numbers } = encodeSummaries(this.#summaries);
    return new Block(file, origin, this.#times, Uint32Array.from(this.#hashes), offsets, {
      json: file.append(json),
      numbers: file.append(numbers),
      attributes: write(this.#attributes.join(BETWEEN_REQUESTS)),
      resources: write(this.#rows.resourcesAsJson()),
    });
  }

  /** The number of its resource, and then all other attributes. */
  #attributesOf({ spans, failures }: FoundRequest): string {
    let text = `${this.#rows.numberOf(spans[0] as FoundSpan)}${BETWEEN_PAIRS}`;
    for (const { attributes } of spans) text += pairsOf(attributes);
    for (const { attributes } of failures) text += pairsOf(attributes);
    return text.replaceAll(BETWEEN_REQUESTS, '');
  }
}

/** A block that has been written. Only a few numbers of each trace stay in memory. */
export class Block {
  /** For each trace, the number of the later block that has its summary now, or 0. */
  readonly replacedIn: Uint32Array;

  /** @param origin - What its spans were read from. */
  constructor(
    readonly file: TemporaryFile,
    readonly origin: unknown,
    readonly times: { readonly from: number; readonly to: number },
    readonly hashes: Uint32Array,
    readonly offsets: Float64Array,
    readonly extents: Readonly<Record<'json' | 'numbers' | 'attributes' | 'resources', Extent>>,
  ) {
    this.replacedIn = new Uint32Array(hashes.length);
  }

  /** What revives its parts. */
  rows(): Rows {
    return new Rows(this.file.textAt(this.extents.resources));
  }

  partAt(at: number, rows: Rows): TracePart {
    const position = this.offsets[at] as number;
    const text = this.file.textAt({
      position,
      length: (this.offsets[at + 1] as number) - position,
    });
    const [key, isSampled, own] = JSON.parse(text) as [string, boolean, Row[]];
    return { key, isSampled, items: own.map((row) => rows.revive(row)) };
  }

  forEachSummary(take: (summary: TraceSummary) => void): void {
    const { file, extents } = this;
    decodeSummaries(
      { json: file.bytesAt(extents.json), numbers: file.bytesAt(extents.numbers) },
      take,
    );
  }

  /** For each request of the summaries in turn, whether it has some attributes. */
  matches(where: Filter['where']): boolean[] {
    const rows = this.rows();
    const tests = where.map(([name, value]) => {
      const keys = withBaggage(name);
      const pairs = keys.map((key) => `${BETWEEN_PAIRS}${key}=${value}${BETWEEN_PAIRS}`);
      return (text: string): boolean => {
        const resource = rows.resourceAt(Number.parseInt(text, 10));
        return (
          keys.some((key) => resource.get(key)?.toString() === value) ||
          pairs.some((pair) => text.includes(pair))
        );
      };
    });
    return this.file
      .textAt(this.extents.attributes)
      .split(BETWEEN_REQUESTS)
      .map((text) => tests.every((test) => test(text)));
  }
}

function pairsOf(attributes: FoundAttributes): string {
  let text = '';
  for (const [key, value] of attributes)
    if (typeof value !== 'string' || value.length <= MAX_VALUE_SEARCHED)
      text += `${key}=${value}${BETWEEN_PAIRS}`;
  return text;
}
