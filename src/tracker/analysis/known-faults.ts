import { cut } from '../../redact/text.js';
import { nameOfFile, textChunksOf } from '../stores/files/input.js';

const MAX_BYTES = 2 ** 24;

/**
 * Reads the file of `--ignore`: one fingerprint, or its start, a line, with `#` before a comment.
 *
 * @returns A test for whether a fingerprint is among them.
 */
export async function knownFaultsIn(
  path: string | undefined,
): Promise<(fingerprint: string) => boolean> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of path ? textChunksOf(path) : []) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > MAX_BYTES) throw new Error(`${path} is too large for a list of fingerprints`);
  }
  const starts = Buffer.concat(chunks)
    .toString()
    .split(/\r\n|[\r\n]/)
    .flatMap((line, at) => {
      const start = (line.split('#', 1)[0] as string).trim().toLowerCase();
      if (/^[\da-f]{0,16}$/.test(start)) return start || [];
      throw new Error(
        `${nameOfFile(path as string)}, line ${at + 1}: "${cut(start, 60)}" is no fingerprint; give up to 16 hex digits a line, with # before a comment`,
      );
    });
  return (fingerprint) => starts.some((start) => fingerprint.startsWith(start));
}
