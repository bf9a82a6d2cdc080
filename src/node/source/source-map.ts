import { dirname, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { quietly, read, readList, readText } from '../../base/values.js';
import { isOfApplication } from '../../tree/frame-text.js';
import { Mappings } from './mappings.js';

/** A file that a map leads to. */
export interface MappedFile {
  /** Its path, or its name within the project where a bundler tells no more. */
  readonly path: string;
  /** Whether it is a package's, or the bundler's own. */
  readonly isLibrary: boolean;
  /** Its text in UTF-8, if the map has it. */
  readonly content: Buffer | undefined;
}

/** A place in such a file. Lines and columns count from 0. */
export interface MappedPlace {
  readonly file: MappedFile;
  readonly line: number;
  readonly column: number;
  readonly name: string | undefined;
}

/** A map, or one section of it, which begins at a line and a column of the built file. */
interface Section {
  readonly line: number;
  readonly column: number;
  readonly mappings: Mappings;
  readonly files: readonly MappedFile[];
  readonly names: readonly unknown[];
}

/** How much of the application's own source is kept of one map. That of packages is never shown. */
const MAX_CONTENT = 16 * 2 ** 20;
const MAX_NESTING = 4;
/** As in `webpack://shop/./src/a.ts` and `turbopack:///[project]/src/a.ts`. */
const BUNDLERS_PREFIX = /^[a-z][a-z-]{1,31}:\/\/[^/]{0,128}\/(?:\[project\]\/|\.\/)?/;

/** A source map, of version 3. Whatever is of the wrong type in it reads as missing. */
export class SourceMap {
  readonly #sections: Section[] = [];
  readonly #folder: string;
  #contentSize = 0;

  /** @param path - That of the map, from which its sources are found. */
  constructor(json: unknown, path: string) {
    this.#folder = dirname(path);
    this.#add(json, 0, 0, 0);
  }

  /** About how many bytes it keeps. */
  get size(): number {
    const sizeOf = ({ mappings, files, names }: Section): number =>
      mappings.size + 128 * files.length + 32 * names.length;
    return this.#sections.reduce((sum, section) => sum + sizeOf(section), this.#contentSize);
  }

  get isEmpty(): boolean {
    return this.#sections.length === 0;
  }

  /** Where a place of the built file comes from. */
  originOf(line: number, column: number): MappedPlace | undefined {
    const section = this.#sections.findLast(
      (each) => each.line < line || (each.line === line && each.column <= column),
    );
    const mapping = section?.mappings.at(
      line - section.line,
      line === section.line ? column - section.column : column,
    );
    const file = mapping && section?.files[mapping.source];
    if (!file || mapping.line < 0 || mapping.column < 0) return undefined;
    const name = section?.names[mapping.name ?? -1];
    return {
      file,
      line: mapping.line,
      column: mapping.column,
      name: typeof name === 'string' ? name : undefined,
    };
  }

  #add(map: unknown, line: number, column: number, nesting: number): void {
    for (const section of nesting < MAX_NESTING ? readList(map, 'sections') : []) {
      const [down = 0, across = 0] = ['line', 'column'].map((key) =>
        Number(read(read(section, 'offset'), key)),
      );
      this.#add(
        read(section, 'map'),
        line + down,
        down === 0 ? column + across : across,
        nesting + 1,
      );
    }
    const mappings = read(map, 'mappings');
    if (typeof mappings !== 'string') return;
    const ignored = new Set([
      ...readList(map, 'ignoreList'),
      ...readList(map, 'x_google_ignoreList'),
    ]);
    const contents = readList(map, 'sourcesContent');
    const files = readList(map, 'sources').map((source, at) => {
      const path = this.#pathOf(
        readText(map, 'sourceRoot'),
        typeof source === 'string' ? source : '',
      );
      const isLibrary = ignored.has(at) || !isOfApplication({ file: path });
      return { path, isLibrary, content: isLibrary ? undefined : this.#kept(contents[at]) };
    });
    this.#sections.push({
      line,
      column,
      mappings: new Mappings(mappings),
      files,
      names: readList(map, 'names'),
    });
  }

  #kept(content: unknown): Buffer | undefined {
    if (typeof content !== 'string' || this.#contentSize + content.length > MAX_CONTENT)
      return undefined;
    const bytes = Buffer.from(content);
    this.#contentSize += bytes.length;
    return bytes;
  }

  #pathOf(root: string | undefined, source: string): string {
    const isWhole = isAbsolute(source) || source.includes('://');
    const whole = root && !isWhole ? `${root}${root.endsWith('/') ? '' : '/'}${source}` : source;
    if (whole.startsWith('file:')) return quietly(() => fileURLToPath(whole)) ?? whole;
    if (whole.includes('://')) return whole.replace(BUNDLERS_PREFIX, '');
    const path = quietly(() => decodeURI(whole)) ?? whole;
    return isAbsolute(path) ? path : join(this.#folder, path);
  }
}
