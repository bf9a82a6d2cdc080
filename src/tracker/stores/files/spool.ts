// Brings the spans of each trace together, though they are spread over files that no heap could hold.
// They are sorted into buckets by their trace, and each bucket is small enough to be read at once.

import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { hash } from '../../../base/hash.js';
import { quietly } from '../../../base/values.js';
import { messageOf } from '../../../tree/message.js';
import { entryOf, groupBy } from '../../collections.js';
import type { FoundAttributes, FoundSpan, FoundValue } from '../formats/otlp.js';

const BUCKETS = 512;
/** A bucket goes to the disk each time that it has so many characters. */
const BLOCK = 32_768;

interface Bucket {
  pending: string;
  readonly blocks: { readonly position: number; readonly length: number }[];
}

type Pairs = [string, FoundValue][];
type StoredSpan = Omit<FoundSpan, 'attributes' | 'resource' | 'exceptions'> & {
  attributes: Pairs;
  resource: number;
  exceptions: { time: number; attributes: Pairs }[];
};

/** Spans, in memory as long as they are few, and else in a temporary file. */
export class Spool {
  readonly #buckets = Array.from({ length: BUCKETS }, (): Bucket => ({ pending: '', blocks: [] }));
  /** A service has few resources, and each of its spans repeats one. */
  readonly #resources: FoundAttributes[] = [];
  readonly #resourceNumbers = new Map<string, number>();
  #file: { readonly folder: string; readonly descriptor: number; size: number } | undefined;

  add(spans: readonly FoundSpan[]): void {
    for (const [resource, own] of groupBy(spans, (span) => span.resource)) {
      const number = entryOf(
        this.#resourceNumbers,
        JSON.stringify([...resource]),
        () => this.#resources.push(resource) - 1,
      );
      for (const span of own) {
        const exceptions = span.exceptions.map(({ time, attributes }) => ({
          time,
          attributes: [...attributes],
        }));
        const stored: StoredSpan = {
          ...span,
          resource: number,
          attributes: [...span.attributes],
          exceptions,
        };
        const bucket = this.#buckets[
          Number.parseInt(hash(span.traceId).slice(0, 6), 16) % BUCKETS
        ] as Bucket;
        bucket.pending += `${JSON.stringify(stored)},`;
        if (bucket.pending.length >= BLOCK) this.#writeOut(bucket);
      }
    }
  }

  /** The spans of each trace. */
  *traces(): Generator<FoundSpan[]> {
    for (const { pending, blocks } of this.#buckets) {
      const texts = blocks.map(({ position, length }) => {
        const bytes = Buffer.allocUnsafe(length);
        readSync(this.#file?.descriptor as number, bytes, 0, length, position);
        return bytes.toString();
      });
      const spans = [...texts, pending].flatMap((text) =>
        (JSON.parse(`[${text.slice(0, -1)}]`) as StoredSpan[]).map(this.#revive),
      );
      yield* groupBy(spans, ({ traceId }) => traceId).values();
    }
  }

  close(): void {
    if (!this.#file) return;
    closeSync(this.#file.descriptor);
    rmSync(this.#file.folder, { recursive: true, force: true });
    this.#file = undefined;
  }

  readonly #revive = (span: StoredSpan): FoundSpan => ({
    ...span,
    resource: this.#resources[span.resource] as FoundAttributes,
    attributes: new Map(span.attributes),
    exceptions: span.exceptions.map(({ time, attributes }) => ({
      time,
      attributes: new Map(attributes),
    })),
  });

  #writeOut(bucket: Bucket): void {
    try {
      this.#file ??= openTemporaryFile();
      const bytes = Buffer.from(bucket.pending);
      for (let written = 0; written < bytes.length; )
        written += writeSync(this.#file.descriptor, bytes, written);
      bucket.blocks.push({ position: this.#file.size, length: bytes.length });
      this.#file.size += bytes.length;
      bucket.pending = '';
    } catch (thrown) {
      throw new Error(
        `cannot sort the spans in ${tmpdir()}: ${messageOf(thrown)}; set TMPDIR to a folder with room`,
      );
    }
  }
}

function openTemporaryFile(): { folder: string; descriptor: number; size: number } {
  const folder = mkdtempSync(join(tmpdir(), 'otel-errors-'));
  const descriptor = openSync(join(folder, 'spans'), 'w+', 0o600);
  // Where the system allows it, the file has no name from now on, so that no end of the process leaves it behind.
  quietly(() => rmSync(folder, { recursive: true }));
  return { folder, descriptor, size: 0 };
}
