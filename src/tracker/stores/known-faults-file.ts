import { type KnownFault, parseKnownFaults } from '../analysis/known-faults.js';
import { nameOfFile, textChunksOf } from './files/input.js';

const MAX_BYTES = 2 ** 24;

/** Reads the file of `--known`. */
export async function readKnownFaults(path: string): Promise<KnownFault[]> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of textChunksOf(path)) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > MAX_BYTES) throw new Error(`${path} is too large for a list of fingerprints`);
  }
  return parseKnownFaults(Buffer.concat(chunks).toString(), nameOfFile(path));
}
