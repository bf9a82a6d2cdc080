// Looks places up in the `mappings` of a source map. A full index of a large map takes over a hundred
// megabytes, so this keeps only the text and a few points from which decoding can go on.

/** A place in a source, with indexes into the map's lists. Lines and columns count from 0. */
export interface Mapping {
  readonly source: number;
  readonly line: number;
  readonly column: number;
  readonly name: number | undefined;
}

/** The state of the decoder after a segment. */
interface Point {
  at: number;
  builtLine: number;
  builtColumn: number;
  source: number;
  line: number;
  column: number;
  name: number;
  /** How many fields that segment had. With one, it maps to nothing. */
  fields: number;
}

const BYTES_BETWEEN_POINTS = 8192;
const COMMA = 44;
const SEMICOLON = 59;
const CONTINUES = 32;
const DIGITS = /* @__PURE__ */ Array.from({ length: 256 }, (_, code) =>
  Math.max(
    0,
    'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/'.indexOf(
      String.fromCharCode(code),
    ),
  ),
);

/** The mappings of one map. They are decoded only as far as they are asked for. */
export class Mappings {
  readonly #bytes: Uint8Array;
  readonly #points: Point[] = [
    { at: 0, builtLine: 0, builtColumn: 0, source: 0, line: 0, column: 0, name: 0, fields: 0 },
  ];

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  get size(): number {
    return this.#bytes.length;
  }

  /** The mapping at a place of the built file, or the nearest before it on the same line. */
  at(builtLine: number, builtColumn: number): Mapping | undefined {
    const isBefore = (point: Point): boolean =>
      point.builtLine < builtLine ||
      (point.builtLine === builtLine && point.builtColumn < builtColumn);
    const points = this.#points;
    const start = points.findLast(isBefore) ?? (points[0] as Point);
    const point = { ...start };
    let found = start.builtLine === builtLine ? start : undefined;
    while (this.#advance(point)) {
      if (point.at >= (points.at(-1) as Point).at + BYTES_BETWEEN_POINTS) points.push({ ...point });
      if (point.builtLine < builtLine) continue;
      if (point.builtLine > builtLine || point.builtColumn > builtColumn) break;
      found = Object.assign(found === start || !found ? {} : found, point);
      if (point.builtColumn === builtColumn) break;
    }
    if (!found || found.fields < 4) return undefined;
    const { source, line, column, name, fields } = found;
    return { source, line, column, name: fields > 4 ? name : undefined };
  }

  /** Decodes the next segment. Says whether there was one. */
  #advance(point: Point): boolean {
    const bytes = this.#bytes;
    for (; bytes[point.at] === COMMA || bytes[point.at] === SEMICOLON; point.at++) {
      if (bytes[point.at] === COMMA) continue;
      point.builtLine++;
      point.builtColumn = 0;
    }
    for (
      point.fields = 0;
      point.at < bytes.length && bytes[point.at] !== COMMA && bytes[point.at] !== SEMICOLON;
    ) {
      const change = this.#readNumber(point);
      const field = point.fields++;
      if (field === 0) point.builtColumn += change;
      else if (field === 1) point.source += change;
      else if (field === 2) point.line += change;
      else if (field === 3) point.column += change;
      else if (field === 4) point.name += change;
    }
    return point.fields > 0;
  }

  /** A number has five bits in each digit, the lowest first, and its sign in the very lowest bit. */
  #readNumber(point: Point): number {
    let [bits, digit] = [0, CONTINUES];
    for (let shift = 0; digit & CONTINUES; shift += 5) {
      digit = DIGITS[this.#bytes[point.at++] ?? 0] as number;
      bits |= (digit & (CONTINUES - 1)) << shift;
    }
    return bits & 1 ? -(bits >>> 1) : bits >>> 1;
  }
}
