// Cuts a stream into its JSON documents, whether each is one line or is printed over many.

import { quietly } from '../../../base/values.js';
import { parseExactly } from '../formats/found.js';

/** A mistake in a file, at a line. */
export class InputError extends Error {
  /** @param isForeign - Whether what stands there has nothing to do with traces. */
  constructor(
    readonly line: number,
    message: string,
    readonly isForeign = false,
  ) {
    super(message);
  }
}

/** The most bytes of one document. Parsed, it takes several times as much. */
export const MAX_DOCUMENT = 32 * 2 ** 20;
const [QUOTE, BACKSLASH, NEWLINE, OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY] =
  Buffer.from('"\\\n{}[]');
/** Between documents: white space, the bytes of a byte order mark, and the end-of-file mark of DOS. */
const BETWEEN = new Set(Buffer.from(' \t\r\n\uFEFF\u001A'));
const CUT_OFF = 'the JSON breaks off; delete that line';

/** Takes the chunks of a stream in turn. */
export class Documents {
  readonly #take: (document: unknown, line: number) => void;
  #parts: Buffer[] = [];
  #size = 0;
  #depth = 0;
  #line = 1;
  #firstLine = 1;
  #isInString = false;
  #isEscaped = false;
  #isAtLineStart = false;
  /** The start of a line that may be a whole document. */
  #lineParts: Buffer[] = [];
  #lineSize = 0;

  /** @param onDamage - If given, it is told of a line that cannot be read, and the next one is read. */
  constructor(
    take: (document: unknown, line: number) => void,
    readonly onDamage?: (error: InputError) => void,
  ) {
    this.#take = take;
  }

  /** @throws InputError for what is no JSON. */
  add(chunk: Buffer): void {
    for (let start = 0; start < chunk.length; ) {
      // Within a document of many lines, no line is worth trying.
      const newline =
        this.#depth > 0 && !this.onDamage ? chunk.lastIndexOf('\n') : chunk.indexOf('\n', start);
      const end = newline < start ? chunk.length : newline + 1;
      this.#lineParts.push(chunk.subarray(start, end));
      this.#lineSize += end - start;
      if (newline >= start || this.#lineSize > MAX_DOCUMENT) this.#readLine();
      start = end;
    }
  }

  /** Gives the line on which a last document begins that is still being written. */
  end(): number | undefined {
    const hasEnded = this.#lineSize === 0;
    this.#readLine();
    // A line that is still being written has no end, and the first line of a pretty document only a bracket.
    if (this.#depth > 1 && hasEnded && this.#line === this.#firstLine + 1)
      this.#passOver(new InputError(this.#firstLine, CUT_OFF));
    return this.#depth > 0 ? this.#firstLine : undefined;
  }

  #readLine(): void {
    const [first, second] = this.#lineParts;
    const line = first && !second ? first : Buffer.concat(this.#lineParts);
    [this.#lineParts, this.#lineSize] = [[], 0];
    this.#readOrPassOver(line);
  }

  #readOrPassOver(line: Buffer): void {
    const [number, hadBegun] = [this.#line, this.#depth > 0];
    try {
      this.#read(line);
    } catch (thrown) {
      this.#passOver(thrown);
      this.#line = hadBegun ? number : number + 1;
      // It may be the line before that broke off.
      if (hadBegun) this.#readOrPassOver(line);
    }
  }

  #passOver(thrown: unknown): void {
    if (!this.onDamage || !(thrown instanceof InputError)) throw thrown;
    this.onDamage(thrown);
    [this.#parts, this.#size, this.#depth] = [[], 0, 0];
    [this.#isInString, this.#isEscaped] = [false, false];
  }

  /** Most lines are one document, and parsing finds that out far faster than a look at each byte. */
  #read(line: Buffer): void {
    const mayBeWhole = this.#depth === 0 && line[0] === OPEN_OBJECT && line.length <= MAX_DOCUMENT;
    const document = mayBeWhole ? quietly(() => parseExactly(line.toString())) : undefined;
    if (document === undefined) this.#scan(line);
    else this.#take(document, this.#line++);
  }

  #scan(chunk: Buffer): void {
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      if (this.#isInString) {
        at = this.#endOfString(chunk, at);
        continue;
      }
      const byte = chunk[at] as number;
      if (this.#depth === 0 && !BETWEEN.has(byte)) {
        if (byte !== OPEN_OBJECT && byte !== OPEN_ARRAY)
          throw noJsonAt(this.#line, chunk.subarray(at));
        [start, this.#firstLine] = [at, this.#line];
      } else if (byte === OPEN_OBJECT && this.#isAtLineStart && this.#beginsAnother(chunk, at))
        throw new InputError(this.#firstLine, CUT_OFF);
      this.#isAtLineStart = byte === NEWLINE;
      if (byte === QUOTE) this.#isInString = true;
      else if (byte === NEWLINE) this.#line++;
      else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.#depth++;
      else if ((byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) && --this.#depth === 0)
        this.#finish(chunk.subarray(start, at + 1));
    }
    if (this.#depth > 0) this.#keep(chunk.subarray(start));
  }

  /** Where the string ends, or else the end of the chunk. */
  #endOfString(chunk: Buffer, from: number): number {
    let at = this.#isEscaped ? from + 1 : from;
    for (; at < chunk.length && chunk[at] !== QUOTE; at++) {
      if (chunk[at] === BACKSLASH) at++;
      else if (chunk[at] === NEWLINE) throw new InputError(this.#line, CUT_OFF);
    }
    this.#isEscaped = at > chunk.length;
    this.#isInString = at >= chunk.length;
    return at;
  }

  /** Within a list of messages, one may stand at the start of a line. */
  #beginsAnother(chunk: Buffer, at: number): boolean {
    return (
      this.#depth > 1 &&
      chunk.toString('latin1', at, at + 10) === '{"resource' &&
      chunk[at + 10] !== QUOTE
    );
  }

  #keep(part: Buffer): void {
    this.#parts.push(part);
    this.#size += part.length;
    if (this.#size > MAX_DOCUMENT)
      throw new InputError(
        this.#firstLine,
        `this JSON is over ${MAX_DOCUMENT / 2 ** 20} MB; have the Collector write smaller batches, with send_batch_max_size`,
      );
  }

  #finish(last: Buffer): void {
    this.#keep(last);
    const text = Buffer.concat(this.#parts).toString();
    [this.#parts, this.#size] = [[], 0];
    const document: unknown = quietly(() => parseExactly(text));
    if (document === undefined)
      throw new InputError(
        this.#firstLine,
        'this is not valid JSON; mend or delete it',
        !text.includes('"resource'),
      );
    this.#take(document, this.#firstLine);
  }
}

function noJsonAt(line: number, bytes: Buffer): InputError {
  // The file exporter puts four bytes of length before each message that is not plain JSON.
  const isZstd = bytes.subarray(0, 8).includes(Buffer.from('28b52ffd', 'hex'));
  const message = isZstd
    ? 'this is compressed with zstd; leave "compression" out of the file exporter, or gzip the file'
    : 'this is no JSON; give a file of OTLP JSON, as the file exporter of the Collector writes it';
  return new InputError(line, message, !isZstd);
}
