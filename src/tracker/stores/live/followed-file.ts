import { type FileHandle, open } from 'node:fs/promises';
import { messageOf } from '../../../tree/message.js';
import { counted } from '../../counted.js';
import { InputError } from '../files/documents.js';
import { isPlain } from '../files/input.js';
import { FileParser, type FileReader, ForeignFile, readFile } from '../files/read-file.js';
import type { TraceIndex } from './trace-index.js';

const CHUNK = 2 ** 20;
/** So many bytes are parsed before they are written to the index, however few spans they have. */
const BYTES_OF_A_BLOCK = 2 ** 23;
const START_COMPARED = 256;
/** A file with so many lines that cannot be read, and none that can, is read no further. */
const MAX_FOREIGN_LINES = 1000;

/** One file, of which each byte is read once. A line that cannot be read is passed over, and told of. */
export class FollowedFile {
  notes: string[] = [];
  isUnread = false;
  #offset = 0;
  #start: Buffer = Buffer.alloc(0);
  #parser: FileParser | undefined;
  #damage: { readonly first: string; count: number; isForeign: boolean } | undefined;
  #isGivenUp = false;
  #unflushed = 0;

  /** @param path - It changes when the file is rotated. */
  constructor(
    public path: string,
    readonly index: TraceIndex,
  ) {}

  /** Whether it is no telemetry at all. */
  get isForeign(): boolean {
    return this.#damage?.isForeign === true && !this.#parser?.taken;
  }

  /** What could not be read of it. */
  get doubt(): string | undefined {
    const { first, count = 0 } = this.#damage ?? {};
    return (
      first &&
      `${first}. ${this.#isGivenUp ? 'The rest was' : `${counted(count, 'line')} of it ${count === 1 ? 'was' : 'were'}`} left out.`
    );
  }

  /** Reads what has been added. Gives false if the file has been emptied or written anew. */
  async readOn(size: number): Promise<boolean> {
    const file = await open(this.path);
    try {
      const start = await bytesAt(file, 0, START_COMPARED);
      if (size < this.#offset || !start.subarray(0, this.#start.length).equals(this.#start))
        return false;
      this.#start = start;
      // The first bytes tell the form.
      if (size === this.#offset || start.length < 8 || this.#isGivenUp) return true;
      [this.notes, this.isUnread] = [[], false];
      await (isPlain(start) ? this.#readFromOffset(file, size) : this.#readWhole(size));
      return true;
    } finally {
      await file.close();
    }
  }

  async #readFromOffset(file: FileHandle, size: number): Promise<void> {
    this.#parser ??= new FileParser(this.#reader, (error) => this.#noteDamage(error));
    try {
      while (this.#offset < size && !this.#isGivenUp) {
        const chunk = await bytesAt(file, this.#offset, Math.min(CHUNK, size - this.#offset));
        if (chunk.length === 0) break;
        await this.#parser.add(chunk);
        this.#offset += chunk.length;
        this.#reader.onBytes(chunk.length);
      }
      this.#parser.end(this.path, this.#reader);
    } catch (thrown) {
      if (!(thrown instanceof InputError)) {
        // The parser is somewhere within a chunk. The index passes over what it is given again.
        [this.#parser, this.#offset, this.#damage] = [undefined, 0, undefined];
        throw thrown;
      }
      this.#noteDamage(thrown);
      this.#isGivenUp = true;
    }
  }

  async #readWhole(size: number): Promise<void> {
    this.#damage = undefined;
    try {
      await readFile(this.path, this.#reader);
    } catch (thrown) {
      this.#damage = {
        first: messageOf(thrown),
        count: 1,
        isForeign: thrown instanceof ForeignFile,
      };
    }
    this.#offset = size;
  }

  #noteDamage({ line, message, isForeign }: InputError): void {
    this.#damage ??= {
      first: `${this.path}, ${this.#parser?.unit} ${line}: ${message}`,
      count: 0,
      isForeign,
    };
    this.#damage.count++;
    this.#isGivenUp ||= this.#damage.count >= MAX_FOREIGN_LINES && !this.#parser?.taken;
  }

  readonly #reader: FileReader = {
    keys: undefined,
    take: (found) => this.index.add(found, this),
    onBytes: (count) => {
      this.#unflushed += count;
      if (this.#unflushed < BYTES_OF_A_BLOCK) return;
      this.#unflushed = 0;
      this.index.flush();
    },
    note: (text) => this.notes.push(text),
    noteUnread: () => {
      this.isUnread = true;
    },
  };
}

async function bytesAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}
