// Reads JSON where it lies in a buffer. `JSON.parse` would bring all of a large source map into the heap.

const [QUOTE, BACKSLASH, COMMA, COLON, SPACE] = [34, 92, 44, 58, 32];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [91, 93, 123, 125];
const MAX_KEY = 64;
const MAX_SCALAR = 4096;

/** One value of a document. Its methods throw where the document is cut off. */
export class JsonBytes {
  /** @param bytes - The value's own, from its first character to its last. */
  constructor(readonly bytes: Buffer) {}

  get isString(): boolean {
    return this.bytes[0] === QUOTE;
  }

  /** The value, if it is a string of at most so many bytes. */
  text(limit = MAX_SCALAR): string | undefined {
    const fits = this.isString && this.bytes.length <= limit;
    return fits ? (JSON.parse(this.bytes.toString()) as string) : undefined;
  }

  /** The value as a number, which is `NaN` for any other. */
  number(): number {
    return this.bytes.length <= MAX_KEY ? Number(this.bytes.toString()) : Number.NaN;
  }

  /** The members of an object that have one of some keys. Any other value has none. */
  members<K extends string>(keys: readonly K[]): Partial<Record<K, JsonBytes>> {
    const found: Partial<Record<K, JsonBytes>> = {};
    let key: K | undefined;
    let isKey = true;
    for (const part of this.#parts(OPEN_OBJECT)) {
      if (isKey) key = part.text(MAX_KEY) as K;
      else if (key && keys.includes(key)) found[key] = part;
      isKey = !isKey;
    }
    return found;
  }

  /** The items of a list. Any other value has none. */
  items(): Iterable<JsonBytes> {
    return this.#parts(OPEN_LIST);
  }

  /** One item of a list, found by passing over those before it. */
  item(index: number): JsonBytes | undefined {
    const { bytes } = this;
    if (bytes[0] !== OPEN_LIST || index < 0) return undefined;
    let start = startOfValue(bytes, 1);
    for (let passed = 0; passed < index && start >= 0; passed++)
      start = startOfValue(bytes, endOfValue(bytes, start));
    return start < 0 ? undefined : new JsonBytes(bytes.subarray(start, endOfValue(bytes, start)));
  }

  /** The same value in a buffer of its own, which lets the rest of the document go. */
  copy(): JsonBytes {
    return new JsonBytes(Buffer.from(this.bytes));
  }

  *#parts(opener: number): Iterable<JsonBytes> {
    const { bytes } = this;
    if (bytes[0] !== opener) return;
    for (let start = startOfValue(bytes, 1); start >= 0; ) {
      const end = endOfValue(bytes, start);
      yield new JsonBytes(bytes.subarray(start, end));
      start = startOfValue(bytes, end);
    }
  }
}

/** Where the next key or value begins, or -1 at the end of its list or object. */
function startOfValue(bytes: Buffer, from: number): number {
  for (let at = from; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) return -1;
    if (byte > SPACE && byte !== COMMA && byte !== COLON) return at;
  }
  throw new SyntaxError('the JSON is cut off');
}

function endOfValue(bytes: Buffer, start: number): number {
  let open = 0;
  for (let at = start; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    if (byte === QUOTE) {
      at = closingQuote(bytes, at);
      if (open === 0) return at + 1;
    } else if (byte === OPEN_LIST || byte === OPEN_OBJECT) open++;
    else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
      if (open <= 1) return at + open;
      open--;
    } else if (open === 0 && (byte <= SPACE || byte === COMMA)) return at;
  }
  throw new SyntaxError('the JSON is cut off');
}

function closingQuote(bytes: Buffer, opening: number): number {
  let at = opening + 1;
  for (; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
  return at;
}
