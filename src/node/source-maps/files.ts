// The only place that reads files for a failure: code, and the maps that code names.

import { lstatSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, isAbsolute } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { MEGABYTE } from '../../base/heap.js';
import { quietly } from '../../base/values.js';
import { isFirstNotice, warn } from '../../guard/diagnostics.js';
import { JsonBytes } from './json-bytes.js';
import type { LoadTimes } from './load-times.js';
import { MAX_SOURCE, SourceMap } from './source-map.js';
import { SourceText } from './source-text.js';

/** What is known of a file of code. */
export interface CodeFile {
  readonly map: SourceMap | undefined;
  /** Its text, unless it is too large to be a source. */
  readonly text: SourceText | undefined;
}

/** A map is read outside the heap, and takes up to twice its size there for a moment. */
const MAX_MAP = 64 * MEGABYTE;
const MAX_CODE = 96 * MEGABYTE;
const MAX_CACHED = 48 * MEGABYTE;
const MAX_URL = 4096;
/** A multiple of four, so that each part of a text in base64 can be decoded by itself. */
const DECODED_AT_ONCE = MEGABYTE;
const COST_OF_AN_ENTRY = 16_384;
const CODE = /\.(?:[cm]?[jt]sx?|vue|svelte|astro)$/;
const MAP = /\.map$/;
const NAME_OF_THE_URL = 'sourceMappingURL=';
const START_OF_THE_COMMENT = /\/\/[#@][ \t]{1,4}$/;
/** A debug id or a licence may follow the comment. */
const MAX_AFTER_THE_COMMENT = 4096;
const UNREADABLE: CodeFile = { map: undefined, text: undefined };

/** Reads each file once, and keeps those that were used last. */
export class CodeFiles {
  readonly #known = new Map<string, { readonly file: CodeFile; readonly size: number }>();
  readonly #loadTimes: LoadTimes;
  #size = 0;

  constructor(loadTimes: LoadTimes) {
    this.#loadTimes = loadTimes;
  }

  /**
   * A file that is missing, of another kind, or changed since it was loaded has neither a map nor a text.
   *
   * @param loaded - The file that the process loaded, if this one is its source.
   */
  at(path: string, loaded = path): CodeFile {
    if (!isAbsolute(path) || !CODE.test(path)) return UNREADABLE;
    const known = this.#known.get(path) ?? this.#read(path, this.#loadTimes.of(loaded));
    this.#known.delete(path);
    for (const [oldest, { size }] of this.#known) {
      if (this.#size <= MAX_CACHED) break;
      this.#known.delete(oldest);
      this.#size -= size;
    }
    this.#known.set(path, known);
    return known.file;
  }

  #read(path: string, loadedAt: number): { file: CodeFile; size: number } {
    const bytes = bytesOf(path, CODE, MAX_CODE, loadedAt);
    const map = bytes && quietly(() => mapNamedBy(bytes, path, loadedAt));
    const text = bytes && bytes.length <= MAX_SOURCE ? new SourceText(bytes) : undefined;
    const size = COST_OF_AN_ENTRY + (map?.size ?? 0) + 2 * (text?.size ?? 0);
    this.#size += size;
    return { file: { map, text }, size };
  }
}

function mapNamedBy(code: Buffer, path: string, loadedAt: number): SourceMap | undefined {
  const url = mapUrlIn(code);
  if (!url?.length) return undefined;
  const start = url.toString('utf8', 0, MAX_URL);
  const isInline = start.startsWith('data:');
  if (!isInline && start.includes('://')) return undefined;
  const mapPath = isInline ? path : fileURLToPath(new URL(start, pathToFileURL(path)));
  const json = isInline ? inlineMapIn(url, path) : bytesOf(mapPath, MAP, MAX_MAP, loadedAt);
  // A map may begin with a byte order mark, or with a line that keeps browsers from running it.
  const map = json && new SourceMap(new JsonBytes(json.subarray(json.indexOf('{'))), mapPath);
  return map?.isEmpty ? undefined : map;
}

function mapUrlIn(code: Buffer): Buffer | undefined {
  const at = code.lastIndexOf(NAME_OF_THE_URL);
  if (at < 0 || !START_OF_THE_COMMENT.test(code.toString('latin1', Math.max(0, at - 8), at)))
    return undefined;
  const lineEnd = code.indexOf('\n', at);
  const end = lineEnd < 0 ? code.length : lineEnd;
  if (code.length - end > MAX_AFTER_THE_COMMENT) return undefined;
  const isCode = (line: string): boolean => !/^(?:\/\/|\/\*|\*|$)/.test(line.trim());
  // With code after it, the comment is only quoted, or is that of a package within a bundle.
  return code.toString('latin1', end).split('\n').some(isCode)
    ? undefined
    : trimmed(code.subarray(at + NAME_OF_THE_URL.length, end));
}

function trimmed(bytes: Buffer): Buffer {
  const isVisible = (byte: number): boolean => byte > 32;
  return bytes.subarray(bytes.findIndex(isVisible), bytes.findLastIndex(isVisible) + 1);
}

function inlineMapIn(url: Buffer, path: string): Buffer | undefined {
  const comma = url.indexOf(',');
  const data = url.subarray(comma + 1);
  if (url.toString('latin1', comma - ';base64'.length, comma) !== ';base64')
    return fits(path, data.length, MAX_SOURCE)
      ? Buffer.from(decodeURIComponent(data.toString()))
      : undefined;
  if (!fits(path, data.length * 0.75, MAX_MAP)) return undefined;
  const json = Buffer.allocUnsafe(Math.ceil(data.length * 0.75));
  let size = 0;
  for (let at = 0; at < data.length; at += DECODED_AT_ONCE)
    size += json.write(data.toString('latin1', at, at + DECODED_AT_ONCE), size, 'base64');
  return json.subarray(0, size);
}

/** A link may lead to any file, and a pipe or a device may never end. */
function bytesOf(path: string, kind: RegExp, limit: number, loadedAt: number): Buffer | undefined {
  return quietly(() => {
    const real = realpathSync(path);
    const stats = statSync(real);
    if (!kind.test(real) || !stats.isFile() || !fits(path, stats.size, limit)) return undefined;
    // A copy may keep the time of modification, but not that of the last change.
    if (stats.ctimeMs <= loadedAt && !wasMovedSince(path, loadedAt)) return readFileSync(real);
    passOver(path, 'has changed since it was loaded');
    return undefined;
  });
}

/** Whether another folder has been put in the place of one above a file, by its name or by a link. */
function wasMovedSince(path: string, time: number): boolean {
  const folder = dirname(path);
  if (folder === path) return false;
  const stats = quietly(() => lstatSync(folder));
  // A file that is added to a folder sets both of its times, and a move only one.
  const isMoved =
    stats && stats.ctimeMs > time && (stats.isSymbolicLink() || stats.ctimeMs > stats.mtimeMs);
  return isMoved || wasMovedSince(folder, time);
}

function fits(path: string, size: number, limit: number): boolean {
  if (size > limit) passOver(path, `is over ${limit / MEGABYTE} MB`);
  return size <= limit;
}

function passOver(path: string, reason: string): void {
  const message = `${path} ${reason}, so it is not read, and its frames stay as they are`;
  if (isFirstNotice(message)) warn(message);
}
