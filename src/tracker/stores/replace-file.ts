import { renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { quietly, rawCodeOf } from '../../base/values.js';

/** Writes a file so that a reader, or a crash, finds either the old text or the new. */
export function replaceFile(path: string, text: string): void {
  const next = `${path}.next`;
  try {
    writeFileSync(next, text, { mode: quietly(() => statSync(path).mode) ?? 0o666, flush: true });
    renameSync(next, path);
  } catch (thrown) {
    rmSync(next, { force: true });
    // A single file that is mounted into a container cannot be renamed over.
    if (rawCodeOf(thrown) !== 'EBUSY') throw thrown;
    writeFileSync(path, text);
  }
}
