// The only place that reads files for a failure: code, and the maps that code names.

import { readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, isAbsolute, resolve } from 'node:path';
import { quietly } from '../../base/values.js';
import { isNews, warn } from '../../guard/diagnostics.js';
import { SourceMap } from './source-map.js';

/** What is known of a file of code. */
export interface CodeFile {
  readonly map: SourceMap | undefined;
  /** Its text, unless it is too large to be a source. */
  readonly text: string | undefined;
}

const MEGABYTE = 2 ** 20;
/** Reading a map takes about three times its size, for a moment. */
const MAX_MAP = 64 * MEGABYTE;
const MAX_CODE = 96 * MEGABYTE;
const MAX_SOURCE = 2 * MEGABYTE;
const MAX_CACHED = 48 * MEGABYTE;
const COST_OF_AN_ENTRY = 16_384;
const CODE = /\.[cm]?[jt]sx?$/;
const MAP = /\.map$/;
const COMMENT = '//# sourceMappingURL=';
const UNREADABLE: CodeFile = { map: undefined, text: undefined };

/** Reads each file once, and keeps those that were used last. */
export class CodeFiles {
  readonly #known = new Map<string, { readonly file: CodeFile; readonly size: number }>();
  #size = 0;

  /** A file that is missing, or is of another kind, has neither a map nor a text. */
  at(path: string): CodeFile {
    if (!isAbsolute(path) || !CODE.test(path)) return UNREADABLE;
    const known = this.#known.get(path) ?? this.#read(path);
    this.#known.delete(path);
    for (const [oldest, { size }] of this.#known) {
      if (this.#size <= MAX_CACHED) break;
      this.#known.delete(oldest);
      this.#size -= size;
    }
    this.#known.set(path, known);
    return known.file;
  }

  #read(path: string): { file: CodeFile; size: number } {
    const bytes = bytesOf(path, CODE, MAX_CODE);
    const map = bytes && quietly(() => mapNamedBy(bytes, path));
    const text = bytes && bytes.length <= MAX_SOURCE ? bytes.toString() : undefined;
    const size = COST_OF_AN_ENTRY + (map?.size ?? 0) + 2 * (text?.length ?? 0);
    this.#size += size;
    return { file: { map, text }, size };
  }
}

function mapNamedBy(code: Buffer, path: string): SourceMap | undefined {
  const at = code.lastIndexOf(COMMENT);
  const url = at < 0 ? '' : code.toString('utf8', at + COMMENT.length).trim();
  // With code after it, the comment is only quoted, or is that of a package within a bundle.
  if (!url || url.includes('\n')) return undefined;
  const isInline = url.startsWith('data:');
  if (!isInline && url.includes('://')) return undefined;
  const mapPath = isInline ? path : resolve(dirname(path), decodeURIComponent(url));
  const json = isInline ? inlineMapIn(url, path) : bytesOf(mapPath, MAP, MAX_MAP)?.toString();
  // A map may begin with a byte order mark, or with a line that keeps browsers from running it.
  const map = json
    ? new SourceMap(JSON.parse(json.slice(Math.max(0, json.indexOf('{')))), mapPath)
    : undefined;
  return map?.isEmpty ? undefined : map;
}

function inlineMapIn(url: string, path: string): string | undefined {
  const comma = url.indexOf(',');
  if (!fits(path, url.length * 0.75, MAX_MAP)) return undefined;
  const data = url.slice(comma + 1);
  return url.slice(0, comma).endsWith(';base64')
    ? Buffer.from(data, 'base64').toString()
    : decodeURIComponent(data);
}

/** A link may lead to any file, and a pipe or a device may never end. */
function bytesOf(path: string, kind: RegExp, limit: number): Buffer | undefined {
  return quietly(() => {
    const real = realpathSync(path);
    const stats = statSync(real);
    return kind.test(real) && stats.isFile() && fits(path, stats.size, limit)
      ? readFileSync(real)
      : undefined;
  });
}

function fits(path: string, size: number, limit: number): boolean {
  const message = `${path} is over ${limit / MEGABYTE} MB, so it is not read, and its frames stay as they are`;
  if (size > limit && isNews(message)) warn(message);
  return size <= limit;
}
