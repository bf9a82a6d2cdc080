// Brings the spans of each trace together, though they are spread over files that no heap could hold.
// They are sorted into buckets by their trace, and each bucket is small enough to be read at once.

import { entryOf } from '../../collections.js';
import type { FoundTrace } from '../formats/found.js';
import { addToTrace, type BoundedTrace, emptyTrace, traceKeyOf } from './bounded-trace.js';
import { type Row, Rows } from './rows.js';
import { type Extent, TemporaryFile } from './temporary-file.js';

interface Bucket {
  /** Outside the heap, where a row that waits costs no garbage collection. */
  pending: Buffer | undefined;
  used: number;
  readonly blocks: Extent[];
}

const BUCKETS = 512;
/** A bucket goes to the disk each time that it has so many bytes. */
const BLOCK = 65_536;
const MAX_BYTES_OF_A_CHARACTER = 3;

/** Spans and log records, in memory as long as they are few, and else in a temporary file. */
export class Spool {
  readonly #buckets = Array.from(
    { length: BUCKETS },
    (): Bucket => ({ pending: undefined, used: 0, blocks: [] }),
  );
  readonly #rows = new Rows();
  readonly #file = new TemporaryFile();

  add({ spans, logs }: FoundTrace): void {
    for (const span of spans) this.#add(span.traceId, this.#rows.ofSpan(span));
    for (const log of logs) this.#add(traceKeyOf(log), this.#rows.ofLog(log));
  }

  /** Each trace. A log record that has none is one by itself. */
  *traces(): Generator<BoundedTrace> {
    for (const bucket of this.#buckets) {
      const traces = new Map<string, BoundedTrace>();
      for (const text of this.#textsOf(bucket))
        for (const row of JSON.parse(`[${text.slice(0, -1)}]`) as Row[]) {
          const item = this.#rows.revive(row);
          addToTrace(entryOf(traces, traceKeyOf(item), emptyTrace), item);
        }
      yield* traces.values();
    }
  }

  close(): void {
    this.#file.close();
  }

  #add(key: string, row: Row): void {
    let hash = 0;
    for (let at = 0; at < key.length; at++) hash = (Math.imul(hash, 31) + key.charCodeAt(at)) >>> 0;
    const bucket = this.#buckets[hash % BUCKETS] as Bucket;
    const text = `${JSON.stringify(row)},`;
    bucket.pending ??= Buffer.allocUnsafe(BLOCK);
    const most = text.length * MAX_BYTES_OF_A_CHARACTER;
    if (bucket.used + most > BLOCK) {
      bucket.blocks.push(this.#file.append(bucket.pending.subarray(0, bucket.used)));
      bucket.used = 0;
    }
    if (most > BLOCK) bucket.blocks.push(this.#file.append(Buffer.from(text)));
    else bucket.used += bucket.pending.write(text, bucket.used);
  }

  *#textsOf({ blocks, pending, used }: Bucket): Generator<string> {
    for (const block of blocks) yield this.#file.textAt(block);
    if (pending) yield pending.toString('utf8', 0, used);
  }
}
