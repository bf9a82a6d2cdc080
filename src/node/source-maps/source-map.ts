import { dirname, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MEGABYTE } from '../../base/heap.js';
import { quietly } from '../../base/values.js';
import { mayBeOfApplication } from '../app-packages.js';
import type { JsonBytes } from './json-bytes.js';
import { Mappings } from './mappings.js';
import { SourceText } from './source-text.js';

/** A file that a map leads to. */
export interface MappedFile {
  /** Its path, or its name within the project where a bundler tells no more. */
  readonly path: string;
  /** Whether it is a package's, or the bundler's own. */
  readonly isLibrary: boolean;
  /** Its text, if the map has it. */
  readonly content: SourceText | undefined;
}

/** A place in such a file. Lines and columns count from 0. */
export interface OriginalPosition {
  readonly file: MappedFile;
  readonly line: number;
  readonly column: number;
  /** Gives the name there, which takes a search. */
  name(): string | undefined;
}

/** A map, or one section of it, which begins at a line and a column of the built file. */
interface Section {
  readonly line: number;
  readonly column: number;
  readonly mappings: Mappings;
  readonly root: string | undefined;
  readonly sources: JsonBytes | undefined;
  readonly names: JsonBytes | undefined;
  readonly ignored: ReadonlySet<number>;
  /** The application's own sources by their index, as the map spells them, until a frame needs them. */
  readonly contents: Map<number, JsonBytes>;
  readonly files: Map<number, MappedFile>;
}

/** How much of the application's own source is kept of one map. That of packages is never shown. */
const MAX_CONTENT = 16 * MEGABYTE;
/** A larger file is not one that somebody wrote. */
export const MAX_SOURCE = 2 * MEGABYTE;
/** What a section or a source takes beside its bytes, which bounds how many there are. */
const COST_OF_A_PART = 1024;
const MAX_IGNORED = 100_000;
const FIELDS = [
  'sections',
  'mappings',
  'sources',
  'sourceRoot',
  'sourcesContent',
  'names',
  'ignoreList',
  'x_google_ignoreList',
] as const;
const MAX_NESTING = 4;
const BACKSLASH = 92;
/** As in `webpack://shop/./src/a.ts` and `turbopack:///[project]/src/a.ts`. */
const BUNDLERS_PREFIX = /^[a-z][a-z-]{1,31}:\/\/[^/]{0,128}\/(?:\[project\]\/|\.\/)?/;

/** A source map, of version 3. Whatever is of the wrong type in it reads as missing. */
export class SourceMap {
  readonly #sections: Section[] = [];
  readonly #folder: string;
  #contentSize = 0;
  #indexSize = 0;

  /** @param path - That of the map, from which its sources are found. */
  constructor(json: JsonBytes, path: string) {
    this.#folder = dirname(path);
    this.#add(json, 0, 0, 0);
  }

  /** About how many bytes it keeps. */
  get size(): number {
    return this.#indexSize + this.#contentSize;
  }

  get isEmpty(): boolean {
    return this.#sections.length === 0;
  }

  /** Where a place of the built file comes from. */
  originOf(line: number, column: number): OriginalPosition | undefined {
    const section = this.#sections.findLast(
      (each) => each.line < line || (each.line === line && each.column <= column),
    );
    const mapping = section?.mappings.at(
      line - section.line,
      line === section.line ? column - section.column : column,
    );
    if (!section || !mapping || mapping.line < 0 || mapping.column < 0) return undefined;
    const file = section.files.get(mapping.source) ?? this.#open(section, mapping.source);
    const name = (): string | undefined =>
      quietly(() => section.names?.item(mapping.name ?? -1)?.text());
    return file && { file, line: mapping.line, column: mapping.column, name };
  }

  #add(map: JsonBytes | undefined, line: number, column: number, nesting: number): void {
    const fields = map?.members(FIELDS) ?? {};
    for (const section of (nesting < MAX_NESTING && fields.sections?.items()) || []) {
      const { offset, map: inner } = section.members(['offset', 'map']);
      const start = offset?.members(['line', 'column']);
      const [down, across] = [start?.line?.number() ?? 0, start?.column?.number() ?? 0];
      this.#add(inner, line + down, down === 0 ? column + across : across, nesting + 1);
    }
    const isFull = this.#sections.length * COST_OF_A_PART > MAX_CONTENT;
    if (!fields.mappings?.isString || isFull) return;
    const section: Section = {
      line,
      column,
      mappings: new Mappings(withoutEscapes(fields.mappings.bytes.subarray(1, -1))),
      root: fields.sourceRoot?.text(),
      sources: fields.sources?.copy(),
      names: fields.names?.copy(),
      ignored: numbersIn(fields.ignoreList ?? fields.x_google_ignoreList),
      contents: new Map(),
      files: new Map(),
    };
    this.#keepContents(section, fields.sourcesContent);
    this.#sections.push(section);
    for (const list of [section.sources, section.names]) this.#indexSize += list?.bytes.length ?? 0;
    this.#indexSize += COST_OF_A_PART + section.mappings.size;
  }

  #keepContents(section: Section, all: JsonBytes | undefined): void {
    const sources = (section.sources?.items() ?? [])[Symbol.iterator]();
    let index = -1;
    for (const content of all?.items() ?? []) {
      const source: JsonBytes | undefined = sources.next().value;
      const cost = COST_OF_A_PART + content.bytes.length;
      const fits = cost <= MAX_SOURCE && this.#contentSize + cost <= MAX_CONTENT;
      if (!source || this.#placeOf(section, source, ++index).isLibrary || !fits) continue;
      section.contents.set(index, content.copy());
      this.#contentSize += cost;
    }
  }

  #open(section: Section, index: number): MappedFile | undefined {
    const source = quietly(() => section.sources?.item(index));
    if (!source) return undefined;
    const text = quietly(() => section.contents.get(index)?.text(MAX_SOURCE));
    const content = text === undefined ? undefined : new SourceText(Buffer.from(text));
    const file = { ...this.#placeOf(section, source, index), content };
    section.contents.delete(index);
    section.files.set(index, file);
    return file;
  }

  #placeOf(
    { root, ignored }: Section,
    source: JsonBytes,
    index: number,
  ): Omit<MappedFile, 'content'> {
    const path = this.#pathOf(root, quietly(() => source.text()) ?? '');
    return { path, isLibrary: ignored.has(index) || !mayBeOfApplication({ file: path }) };
  }

  #pathOf(root: string | undefined, source: string): string {
    const isWhole = isAbsolute(source) || source.includes('://');
    const whole = root && !isWhole ? `${root}${root.endsWith('/') ? '' : '/'}${source}` : source;
    if (whole.startsWith('file:')) return quietly(() => fileURLToPath(whole)) ?? whole;
    if (whole.includes('://')) return whole.replace(BUNDLERS_PREFIX, '');
    const path = quietly(() => decodeURIComponent(whole)) ?? whole;
    return isAbsolute(path) ? path : join(this.#folder, path);
  }
}

function numbersIn(list: JsonBytes | undefined): Set<number> {
  const numbers = new Set<number>();
  for (const item of list?.items() ?? []) if (numbers.add(item.number()).size > MAX_IGNORED) break;
  return numbers;
}

/** A copy of some mappings. A writer of JSON may put a backslash before each of their slashes. */
function withoutEscapes(mappings: Buffer): Uint8Array {
  const copy = Buffer.from(mappings);
  if (!copy.includes(BACKSLASH)) return copy;
  let size = 0;
  for (const byte of mappings) if (byte !== BACKSLASH) copy[size++] = byte;
  return copy.subarray(0, size);
}
