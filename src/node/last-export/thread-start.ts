// Whether a thread can start. Node reports most failures to start only through the event loop, which no
// longer turns, and dies of a lack of address space.

import { closeSync, openSync, readFileSync, realpathSync } from 'node:fs';
import { devNull } from 'node:os';
import { MEGABYTE } from '../../base/heap.js';
import { quietly, rawCodeOf } from '../../base/values.js';
import { process } from '../process.js';

/** A thread's event loop takes some, and its connections the others. */
const DESCRIPTORS_NEEDED = 12;
const STDERR = 2;
const ADDRESS_SPACE_NEEDED = 160 * MEGABYTE;

/** What the thread may reserve. By default, that is more than half a gigabyte. */
export const THREAD_LIMITS = { codeRangeSizeMb: 16, maxYoungGenerationSizeMb: 8 };

/** Whether this process can start a thread while it exits. */
export function canSendSynchronously(): boolean {
  const { permission, versions } = process as {
    permission?: { has(scope: string): boolean };
  } & typeof process;
  return !versions.bun && !versions.deno && permission?.has('worker') !== false;
}

/** Why no thread can start now. Nothing, if one can. */
export function obstacleToThread(): string | undefined {
  if (!hasDescriptors()) return 'no file descriptor is free';
  if (freeAddressSpace() < ADDRESS_SPACE_NEEDED) return 'the address space is used up';
  return hasWorkingFolder() ? undefined : 'the working folder has been deleted';
}

function hasDescriptors(): boolean {
  const opened: number[] = [];
  try {
    while (opened.length < DESCRIPTORS_NEEDED) opened.push(openSync(devNull, 'r'));
    return true;
  } catch (thrown) {
    return rawCodeOf(thrown) !== 'EMFILE' && rawCodeOf(thrown) !== 'ENFILE';
  } finally {
    // A standard stream that the program has closed stays filled. Node aborts if a thread gets its place.
    for (const descriptor of opened) if (descriptor > STDERR) closeSync(descriptor);
  }
}

/** Only Linux tells. */
function freeAddressSpace(): number {
  const numberIn = (file: string, pattern: RegExp): number =>
    Number(quietly(() => pattern.exec(readFileSync(`/proc/self/${file}`, 'latin1'))?.[1]));
  const limit = numberIn('limits', /^Max address space {1,64}(\d{1,20})/m);
  return limit ? limit - 1024 * numberIn('status', /^VmSize:\s{1,64}(\d{1,20})/m) : Infinity;
}

/** A process that is ending has no use for a folder that is gone, so it is given another. */
function hasWorkingFolder(): boolean {
  try {
    realpathSync.native('.');
    return true;
  } catch (thrown) {
    if (rawCodeOf(thrown) !== 'ENOENT') return true;
    return !!quietly(() => {
      process.chdir('/');
      return true;
    });
  }
}
