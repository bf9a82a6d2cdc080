import {
  closeSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { quietly } from '../../base/values.js';

const FILES = 16;
const NAME = /^\d{9}\.jsonl$/;
const CHUNK = 65_536;

/** The received traces, in numbered files. When they are too large together, the oldest goes. */
export class TraceFiles {
  readonly #files: { readonly number: number; size: number }[];
  #descriptor: number | undefined;

  constructor(
    readonly folder: string,
    readonly maxSize: number,
  ) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const numbers = readdirSync(folder)
      .filter((name) => NAME.test(name))
      .sort()
      .map((name) => Number.parseInt(name, 10));
    const last = numbers.at(-1);
    if (last !== undefined) cutOpenLine(this.#pathOf(last));
    this.#files = numbers.map((number) => ({ number, size: statSync(this.#pathOf(number)).size }));
    this.#makeRoom(0);
  }

  /**
   * Hands some lines to the system, so that no end of this process loses them.
   *
   * @throws Error if they cannot all be written. None of them is kept then.
   */
  append(lines: readonly string[]): void {
    const bytes = Buffer.from(lines.join(''));
    if (bytes.length === 0) return;
    const file = this.#current();
    const descriptor = this.#descriptor as number;
    this.#makeRoom(bytes.length);
    try {
      for (let done = 0; done < bytes.length; )
        done += writeSync(descriptor, bytes, done, bytes.length - done, file.size + done);
    } catch (thrown) {
      quietly(() => ftruncateSync(descriptor, file.size));
      throw thrown;
    }
    file.size += bytes.length;
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  /** Someone may have deleted the file that is open, to start afresh. */
  #current(): { size: number } {
    const last = this.#files.at(-1);
    const hasRoom = last && last.size < this.maxSize / FILES;
    const isOpen = (): boolean =>
      statSync(this.#pathOf(last?.number ?? 0), { throwIfNoEntry: false })?.size === last?.size;
    if (hasRoom && this.#descriptor !== undefined && isOpen()) return last;
    this.close();
    const next = { number: (last?.number ?? 0) + 1, size: 0 };
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    this.#descriptor = openSync(this.#pathOf(next.number), 'w', 0o600);
    this.#files.push(next);
    return next;
  }

  #makeRoom(wanted: number): void {
    let total = this.#files.reduce((sum, { size }) => sum + size, wanted);
    for (
      let [oldest] = this.#files;
      oldest && this.#files.length > 1 && total > this.maxSize;
      [oldest] = this.#files
    ) {
      rmSync(this.#pathOf(oldest.number), { force: true });
      total -= oldest.size;
      this.#files.shift();
    }
  }

  #pathOf(number: number): string {
    return join(this.folder, `${`${number}`.padStart(9, '0')}.jsonl`);
  }
}

/** A process that was killed while it wrote has left half a line, of a request that it never answered. */
function cutOpenLine(path: string): void {
  const [descriptor, chunk] = [openSync(path, 'r+'), Buffer.alloc(CHUNK)];
  const { size } = statSync(path);
  let end = size;
  for (let newline = -1; end > 0 && newline < 0; ) {
    const from = Math.max(0, end - CHUNK);
    newline = chunk.subarray(0, readSync(descriptor, chunk, 0, end - from, from)).lastIndexOf('\n');
    end = from + newline + 1;
  }
  if (end < size) ftruncateSync(descriptor, end);
  closeSync(descriptor);
}
