import { writeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { quietly, rawCodeOf } from '../base/values.js';
import { process } from './process.js';

const STDERR = 2;
const RETRY_MILLIS = 5;
/** A reader that takes nothing for a second is given up. */
const MAX_RETRIES = 200;

/**
 * Writes to stderr at once, and never fails. Through `process.stderr`, a reader that has gone would
 * come back as an uncaught exception.
 */
export function writeToStderr(text: string): void {
  // A worker's stderr is its parent's to direct.
  if (!isMainThread) {
    quietly(() => process.stderr.write(text));
    return;
  }
  const bytes = Buffer.from(text);
  for (let written = 0, retries = 0; written < bytes.length; ) {
    try {
      written += writeSync(STDERR, bytes, written);
    } catch (thrown) {
      if (rawCodeOf(thrown) !== 'EAGAIN' || ++retries > MAX_RETRIES) return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MILLIS);
    }
  }
}
