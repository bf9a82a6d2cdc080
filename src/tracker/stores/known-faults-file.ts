import { existsSync, mkdirSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { quietly, rawCodeOf } from '../../base/values.js';
import { type NewStatus, withStatus } from '../analysis/edit-known-faults.js';
import { type KnownFault, parseKnownFaults } from '../analysis/known-faults.js';
import { nameOfFile, textChunksOf } from './files/input.js';
import { replaceFile } from './replace-file.js';

const MAX_BYTES = 2 ** 24;
/** An edit takes milliseconds, so an older lock is that of a process which was killed. */
const LOCK_MILLIS = 5000;

/** Reads the file of `--known`. */
export async function readKnownFaults(path: string): Promise<KnownFault[]> {
  return parseKnownFaults(await textOf(path), nameOfFile(path));
}

/** Changes the status of one fault. Edits take turns, also those of two servers. The file is made if need be. */
export async function editKnownFaults(
  given: string,
  fingerprint: string,
  change: NewStatus,
): Promise<void> {
  const path = quietly(() => realpathSync(given)) ?? given;
  const lock = `${path}.lock`;
  mkdirSync(dirname(path), { recursive: true });
  while (!takeLock(lock)) await sleep(5);
  try {
    const text = existsSync(path) ? await textOf(path) : '';
    parseKnownFaults(text, given);
    replaceFile(path, withStatus(text, fingerprint, change));
  } finally {
    rmSync(lock, { force: true });
  }
}

function takeLock(lock: string): boolean {
  try {
    writeFileSync(lock, '', { flag: 'wx' });
    return true;
  } catch (thrown) {
    if (rawCodeOf(thrown) !== 'EEXIST') throw thrown;
    const age = Date.now() - (quietly(() => statSync(lock).mtimeMs) ?? Date.now());
    if (Math.abs(age) > LOCK_MILLIS) rmSync(lock, { force: true });
    return false;
  }
}

async function textOf(path: string): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of textChunksOf(path)) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > MAX_BYTES) throw new Error(`${path} is too large for a list of fingerprints`);
  }
  return Buffer.concat(chunks).toString();
}
