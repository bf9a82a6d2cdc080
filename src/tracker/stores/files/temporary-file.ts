import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { quietly } from '../../../base/values.js';
import { messageOf } from '../../../tree/message.js';

/** Where some bytes are in a file. */
export interface Extent {
  readonly position: number;
  readonly length: number;
}

/** A file that only grows, and that is gone with the process. It is made by the first write. */
export class TemporaryFile {
  size = 0;
  #open: { readonly folder: string; readonly descriptor: number } | undefined;

  append(bytes: Buffer): Extent {
    const [position, { length }] = [this.size, bytes];
    try {
      this.#open ??= open();
      for (let done = 0; done < length; )
        done += writeSync(this.#open.descriptor, bytes, done, length - done, position + done);
    } catch (thrown) {
      throw new Error(
        `cannot sort the spans in ${tmpdir()}: ${messageOf(thrown)}; set TMPDIR to a folder with room`,
      );
    }
    this.size += length;
    return { position, length };
  }

  textAt(extent: Extent): string {
    return this.#read(extent, Buffer.allocUnsafe(extent.length)).toString();
  }

  /** They begin a memory of their own, so a typed array can be laid over them. */
  bytesAt(extent: Extent): Buffer {
    return this.#read(extent, Buffer.allocUnsafeSlow(extent.length));
  }

  #read({ position, length }: Extent, bytes: Buffer): Buffer {
    readSync(this.#open?.descriptor as number, bytes, 0, length, position);
    return bytes;
  }

  close(): void {
    if (!this.#open) return;
    closeSync(this.#open.descriptor);
    rmSync(this.#open.folder, { recursive: true, force: true });
    this.#open = undefined;
  }
}

function open(): { folder: string; descriptor: number } {
  const folder = mkdtempSync(join(tmpdir(), 'otel-errors-'));
  const descriptor = openSync(join(folder, 'spans'), 'w+', 0o600);
  // Where the system allows it, the file has no name from now on, so that no end of the process leaves it behind.
  quietly(() => rmSync(folder, { recursive: true }));
  return { folder, descriptor };
}
