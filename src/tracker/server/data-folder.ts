// The folder of `--data`. One server has it at a time.

import {
  existsSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { quietly, rawCodeOf, read } from '../../base/values.js';
import { messageOf } from '../../tree/message.js';

const FORMAT_VERSION = 1;
/** A server touches its lock this often. One that is much older is of a server that is gone. */
const HEARTBEAT_MILLIS = 2000;
const STALE_MILLIS = { here: 60_000, elsewhere: 15_000 };

/** The paths within a data folder. */
export function pathsIn(folder: string): Readonly<Record<'traces' | 'known' | 'alerts', string>> {
  return {
    traces: join(folder, 'traces'),
    known: join(folder, 'known-faults.txt'),
    alerts: join(folder, 'alerts.json'),
  };
}

/**
 * Makes the folder if need be, and locks it.
 *
 * @returns What unlocks it.
 * @throws Error that says what to do, if it is in use or of another version.
 */
export function openDataFolder(folder: string): () => void {
  try {
    const isNew = mkdirSync(folder, { recursive: true, mode: 0o700 }) !== undefined;
    if (isNew) writeFileSync(join(folder, '.gitignore'), '*\n!known-faults.txt\n');
    checkVersion(folder);
    return lock(folder);
  } catch (thrown) {
    if (!rawCodeOf(thrown)) throw thrown;
    throw new Error(
      `cannot use ${folder}: ${messageOf(thrown)}; give a folder that can be written as --data`,
    );
  }
}

function checkVersion(folder: string): void {
  const path = join(folder, '.format-version');
  const version = existsSync(path) ? readFileSync(path, 'utf8').trim() : '';
  if (version === '') writeFileSync(path, `${FORMAT_VERSION}\n`);
  else if (version !== `${FORMAT_VERSION}`)
    throw new Error(
      `${folder} was written by a later version of otel-errors; upgrade, or give another folder as --data`,
    );
}

function lock(folder: string): () => void {
  const path = join(folder, '.lock');
  const owner = ownerOf(path);
  if (owner)
    throw new Error(
      `${folder} is in use by another otel-errors, ${owner}; stop that one, or give another folder as --data`,
    );
  if (existsSync(path) && !ownerOf(path)) rmSync(path, { force: true });
  try {
    writeFileSync(path, JSON.stringify({ pid: process.pid, host: hostname() }), { flag: 'wx' });
  } catch (thrown) {
    // Another server has started at the same moment.
    if (rawCodeOf(thrown) === 'EEXIST') return lock(folder);
    throw thrown;
  }
  const heartbeat = setInterval(
    () => quietly(() => utimesSync(path, new Date(), new Date())),
    HEARTBEAT_MILLIS,
  ).unref();
  return () => {
    clearInterval(heartbeat);
    quietly(() => rmSync(path));
  };
}

/** Who holds a lock, if anyone still does. The process of another container cannot be looked for. */
function ownerOf(path: string): string | undefined {
  const age = Date.now() - (quietly(() => statSync(path).mtimeMs) ?? 0);
  const held: unknown = quietly(() => JSON.parse(readFileSync(path, 'utf8')));
  const [pid, host] = [Number(read(held, 'pid')), read(held, 'host')];
  if (!(pid > 0)) return age < HEARTBEAT_MILLIS ? 'which is starting' : undefined;
  if (host !== hostname()) return age < STALE_MILLIS.elsewhere ? `on ${host}` : undefined;
  return age < STALE_MILLIS.here && pid !== process.pid && isRunning(pid)
    ? `process ${pid}`
    : undefined;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (thrown) {
    return rawCodeOf(thrown) === 'EPERM';
  }
}
