// Cuts the file exporter's `proto` form into its messages. Each has its length in the four bytes before it.

import { InputError, MAX_DOCUMENT } from './documents.js';

const LENGTH_BYTES = 4;
/** The tag of a message's first field. */
const FIRST_TAG = 0x0a;

/** Whether a file begins as that form does. */
export function isProtobuf(start: Buffer): boolean {
  return start[LENGTH_BYTES] === FIRST_TAG && start.readUInt32BE() <= MAX_DOCUMENT;
}

/** Takes the chunks of a stream in turn. */
export class ProtobufMessages {
  readonly #take: (bytes: Buffer, number: number) => void;
  #rest: Buffer = Buffer.alloc(0);
  #count = 0;

  constructor(take: (bytes: Buffer, number: number) => void) {
    this.#take = take;
  }

  add(chunk: Buffer): void {
    let rest = Buffer.concat([this.#rest, chunk]);
    while (rest.length >= LENGTH_BYTES) {
      const end = LENGTH_BYTES + rest.readUInt32BE();
      if (end > MAX_DOCUMENT)
        throw new InputError(
          this.#count + 1,
          `this message is damaged, or over ${MAX_DOCUMENT / 2 ** 20} MB`,
        );
      if (end > rest.length) break;
      this.#take(rest.subarray(LENGTH_BYTES, end), ++this.#count);
      rest = rest.subarray(end);
    }
    this.#rest = rest;
  }

  /** Gives the number of a last message that is still being written. */
  end(): number | undefined {
    return this.#rest.length > 0 ? this.#count + 1 : undefined;
  }
}
