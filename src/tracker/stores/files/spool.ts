// Brings the spans of each trace together, though they are spread over files that no heap could hold.
// They are sorted into buckets by their trace, and each bucket is small enough to be read at once.

import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { quietly } from '../../../base/values.js';
import { messageOf } from '../../../tree/message.js';
import { entryOf } from '../../collections.js';
import type { FoundLog, FoundSpan, FoundTrace } from '../formats/found.js';
import { type Row, Rows } from './rows.js';

/** A trace, and how many of its spans and log records it has no room for. */
export interface SpooledTrace extends FoundTrace {
  readonly spans: FoundSpan[];
  readonly logs: FoundLog[];
  healthy: number;
  leftOut: number;
}

interface Bucket {
  /** Outside the heap, where a row that waits costs no garbage collection. */
  pending: Buffer | undefined;
  used: number;
  readonly blocks: { readonly position: number; readonly length: number }[];
}

/** A trace keeps so many healthy spans, and as many others. */
export const MAX_SPANS_OF_A_TRACE = 20_000;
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
  #file: { readonly folder: string; readonly descriptor: number; size: number } | undefined;

  add({ spans, logs }: FoundTrace): void {
    for (const span of spans) this.#add(span.traceId, this.#rows.ofSpan(span));
    for (const log of logs) this.#add(keyOf(log), this.#rows.ofLog(log));
  }

  /** Each trace. A log record that has none is one by itself. */
  *traces(): Generator<SpooledTrace> {
    for (const bucket of this.#buckets) {
      const traces = new Map<string, SpooledTrace>();
      for (const text of this.#textsOf(bucket))
        for (const row of JSON.parse(`[${text.slice(0, -1)}]`) as Row[]) {
          const item = this.#rows.revive(row);
          addTo(entryOf(traces, keyOf(item), emptyTrace), item);
        }
      yield* traces.values();
    }
  }

  close(): void {
    if (!this.#file) return;
    closeSync(this.#file.descriptor);
    rmSync(this.#file.folder, { recursive: true, force: true });
    this.#file = undefined;
  }

  #add(key: string, row: Row): void {
    let hash = 0;
    for (let at = 0; at < key.length; at++) hash = (Math.imul(hash, 31) + key.charCodeAt(at)) >>> 0;
    const bucket = this.#buckets[hash % BUCKETS] as Bucket;
    const text = `${JSON.stringify(row)},`;
    bucket.pending ??= Buffer.allocUnsafe(BLOCK);
    const most = text.length * MAX_BYTES_OF_A_CHARACTER;
    if (bucket.used + most > BLOCK) {
      this.#writeOut(bucket, bucket.pending.subarray(0, bucket.used));
      bucket.used = 0;
    }
    if (most > BLOCK) this.#writeOut(bucket, Buffer.from(text));
    else bucket.used += bucket.pending.write(text, bucket.used);
  }

  *#textsOf({ blocks, pending, used }: Bucket): Generator<string> {
    for (const { position, length } of blocks) {
      const bytes = Buffer.allocUnsafe(length);
      readSync(this.#file?.descriptor as number, bytes, 0, length, position);
      yield bytes.toString();
    }
    if (pending) yield pending.toString('utf8', 0, used);
  }

  #writeOut(bucket: Bucket, bytes: Buffer): void {
    try {
      this.#file ??= openTemporaryFile();
      for (let written = 0; written < bytes.length; )
        written += writeSync(this.#file.descriptor, bytes, written);
      bucket.blocks.push({ position: this.#file.size, length: bytes.length });
      this.#file.size += bytes.length;
    } catch (thrown) {
      throw new Error(
        `cannot sort the spans in ${tmpdir()}: ${messageOf(thrown)}; set TMPDIR to a folder with room`,
      );
    }
  }
}

/** A log record with no trace that was sent twice meets its copy under this key. */
function keyOf(item: FoundSpan | FoundLog): string {
  return item.traceId || `${item.service} ${'time' in item && item.time}`;
}

function emptyTrace(): SpooledTrace {
  return { spans: [], logs: [], healthy: 0, leftOut: 0 };
}

function addTo(trace: SpooledTrace, item: FoundSpan | FoundLog): void {
  const { spans, logs, healthy } = trace;
  const isHealthy = 'name' in item && !item.isRed && item.exceptions.length === 0;
  const kept = isHealthy ? healthy : spans.length + logs.length - healthy;
  // The top span ends last, and so comes last.
  if (
    kept >= MAX_SPANS_OF_A_TRACE &&
    ('time' in item || item.parentId || kept >= 2 * MAX_SPANS_OF_A_TRACE)
  )
    trace.leftOut++;
  else if ('time' in item) logs.push(item);
  else {
    spans.push(item);
    if (isHealthy) trace.healthy++;
  }
}

function openTemporaryFile(): { folder: string; descriptor: number; size: number } {
  const folder = mkdtempSync(join(tmpdir(), 'otel-errors-'));
  const descriptor = openSync(join(folder, 'spans'), 'w+', 0o600);
  // Where the system allows it, the file has no name from now on, so that no end of the process leaves it behind.
  quietly(() => rmSync(folder, { recursive: true }));
  return { folder, descriptor, size: 0 };
}
