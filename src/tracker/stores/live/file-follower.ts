import { statSync } from 'node:fs';
import { rawCodeOf } from '../../../base/values.js';
import { messageOf } from '../../../tree/message.js';
import type { Coverage } from '../../analysis/counts.js';
import { filesIn, isFolder } from '../files/input.js';
import { notesOfForeign, readPaths } from '../files/read-paths.js';
import type { OnProgress } from '../store.js';
import { FollowedFile } from './followed-file.js';
import type { Follower } from './indexed-store.js';
import type { TraceIndex } from './trace-index.js';

/** Follows files and folders as they grow and rotate. What is deleted there is forgotten here. */
export class FileFollower implements Follower {
  /** By inode, which a file keeps when it is renamed. */
  readonly #files = new Map<string, { readonly file: FollowedFile; readonly stamp: string }>();

  constructor(readonly paths: readonly string[]) {}

  async poll(index: TraceIndex): Promise<void> {
    const present = new Set<string>();
    for (const path of this.paths)
      for (const each of isFolder(path) ? filesIn(path) : [path])
        try {
          present.add(await this.#read(each, index));
        } catch (thrown) {
          // A file of a folder may be rotated away at any moment.
          if (each !== path && rawCodeOf(thrown) === 'ENOENT') continue;
          throw rawCodeOf(thrown) ? new Error(`cannot read ${each}: ${messageOf(thrown)}`) : thrown;
        }
    for (const inode of this.#files.keys()) if (!present.has(inode)) this.#files.delete(inode);
    const files = this.#all();
    const origins = new Set<unknown>(files);
    index.drop(({ origin }) => !origins.has(origin));
    if (files.length > 0 && files.every(({ isForeign }) => isForeign))
      throw new Error(files[0]?.doubt);
  }

  coverage(): Omit<Coverage, 'traceCount'> {
    const files = this.#all();
    const own = files.filter(({ isForeign }) => !isForeign);
    const foreign = files.filter(({ isForeign }) => isForeign).map(({ path }) => path);
    return {
      isWhole: true,
      doubts: own.flatMap(({ doubt }) => doubt ?? []),
      unread: own.filter(({ isUnread }) => isUnread).map(({ path }) => path),
      notes: [...own.flatMap(({ notes }) => notes), ...notesOfForeign(foreign)],
    };
  }

  /** Gives the file's inode. */
  async #read(path: string, index: TraceIndex): Promise<string> {
    const stats = statSync(path, { bigint: true });
    if (!stats.isFile()) {
      if (this.paths.includes(path))
        throw new Error(`${path} is no regular file, so it cannot be followed`);
      return '';
    }
    const [inode, stamp, size] = [
      `${stats.dev}:${stats.ino}`,
      `${stats.size}:${stats.mtimeNs}`,
      Number(stats.size),
    ];
    const known = this.#files.get(inode);
    let file = known?.file ?? new FollowedFile(path, index);
    file.path = path;
    if (stamp === known?.stamp) return inode;
    this.#files.set(inode, { file, stamp: '' });
    if (!(await file.readOn(size))) {
      file = new FollowedFile(path, index);
      await file.readOn(size);
    }
    this.#files.set(inode, { file, stamp });
    return inode;
  }

  #all(): FollowedFile[] {
    return [...this.#files.values()].map(({ file }) => file);
  }
}

/** Reads files once, as the command does: also a pipe, and with no patience for a damaged line. */
export function singleReading(paths: readonly string[], onProgress: OnProgress): Follower {
  const [notes, unread] = [[] as string[], [] as string[]];
  let bytes = 0;
  return {
    poll: (index) =>
      readPaths(paths, {
        keys: undefined,
        take: (found) => index.add(found, paths),
        onBytes(count) {
          bytes += count;
          onProgress('Reading', Math.round(bytes / 2 ** 20), 'megabyte');
        },
        note: (text) => notes.push(text),
        noteUnread: (path) => unread.push(path),
      }),
    coverage: () => ({ isWhole: true, doubts: [], notes, unread }),
  };
}
