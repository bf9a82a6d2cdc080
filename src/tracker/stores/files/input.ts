// Opens what people have: a file, a folder of rotated files or a pipe, plain or gzipped, in UTF-8 or UTF-16.

import { createReadStream, readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { constants, createGunzip } from 'node:zlib';
import { quietly } from '../../../base/values.js';
import { messageOf } from '../../../tree/message.js';

const CHUNK = 2 ** 20;
const GZIP = '1f8b';
const UTF_16 = new Map([
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
]);

/** Whether a path is that of a folder. */
export function isFolder(path: string): boolean {
  return path !== '-' && quietly(() => statSync(path).isDirectory()) === true;
}

/** Whether a path is that of a regular file. A pipe may never end, and cannot be read twice. */
export function isFile(path: string): boolean {
  return path !== '-' && quietly(() => statSync(path).isFile()) === true;
}

/** The files of a folder and of its subfolders, but for hidden ones. A link may lead in a circle. */
export function filesIn(folder: string, seen = new Set<string>()): string[] {
  const real = realpathSync(folder);
  if (seen.has(real)) return [];
  seen.add(real);
  return readdirSync(folder)
    .filter((name) => !name.startsWith('.'))
    .sort()
    .map((name) => join(folder, name))
    .flatMap((path) => (isFolder(path) ? filesIn(path, seen) : path));
}

/** How a file is named in a message. */
export function nameOfFile(path: string): string {
  return path === '-' ? 'standard input' : path;
}

/** Whether a file that begins so is neither compressed nor in UTF-16. */
export function isPlain(start: Buffer): boolean {
  const mark = start.toString('hex', 0, 2);
  return mark !== GZIP && !UTF_16.has(mark);
}

/** The text of a file, in UTF-8. `-` is standard input. */
export async function* textChunksOf(path: string): AsyncGenerator<Buffer> {
  try {
    const [mark, raw] = await withStart(
      path === '-' ? process.stdin : createReadStream(path, { highWaterMark: CHUNK }),
    );
    // A file that is still being written ends within a block.
    const unzip = (): AsyncIterable<Buffer> =>
      pipeline(
        Readable.from(raw),
        createGunzip({ finishFlush: constants.Z_SYNC_FLUSH, chunkSize: CHUNK }),
        () => {},
      );
    const [byteOrder, bytes] = mark === GZIP ? await withStart(unzip()) : [mark, raw];
    const encoding = UTF_16.get(byteOrder);
    const decoder = encoding && new TextDecoder(encoding);
    for await (const chunk of bytes)
      yield decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk;
  } catch (thrown) {
    throw new Error(`cannot read ${nameOfFile(path)}: ${messageOf(thrown)}`);
  }
}

/** The first two bytes of a stream in hex, and all of the stream, of which the first chunk tells its format. */
async function withStart(stream: AsyncIterable<Buffer>): Promise<[string, AsyncIterable<Buffer>]> {
  const chunks = stream[Symbol.asyncIterator]();
  let start = Buffer.alloc(0);
  for (let next = await chunks.next(); !next.done; next = await chunks.next()) {
    start = Buffer.concat([start, next.value]);
    if (start.length >= 8) break;
  }
  async function* all(): AsyncGenerator<Buffer> {
    yield start;
    yield* { [Symbol.asyncIterator]: () => chunks };
  }
  return [start.toString('hex', 0, 2), all()];
}
