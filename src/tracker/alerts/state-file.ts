import { existsSync, readFileSync, renameSync } from 'node:fs';
import { hash } from '../../base/hash.js';
import { isObject, quietly, read } from '../../base/values.js';
import { replaceFile } from '../stores/replace-file.js';
import { type AlertState, emptyState } from './state.js';

const FORMAT_VERSION = 1;

/** The state as JSON holds it. */
type Stored = Omit<AlertState, 'faults' | 'versions' | 'targets'> &
  Record<'faults' | 'versions' | 'targets', [string, never][]>;

/**
 * Reads the state. A damaged file is set aside, and the faults are then learnt in silence, as at a first start.
 *
 * @throws Error for a file of a later version.
 */
export function readState(path: string, onDamage: (problem: string) => void): AlertState {
  if (!existsSync(path)) return emptyState();
  const text = readFileSync(path, 'utf8');
  const file: unknown = quietly(() => JSON.parse(text));
  const [version, stored] = [read(file, 'version'), read(file, 'state')];
  if (typeof version === 'number' && version > FORMAT_VERSION)
    throw new Error(
      `${path} was written by a later version of otel-errors; upgrade, or give another folder as --data`,
    );
  if (isObject(stored) && read(file, 'checksum') === hash(JSON.stringify(stored))) {
    const { faults, versions, targets, ...rest } = stored as Stored;
    return {
      ...rest,
      faults: new Map(faults),
      versions: new Map(versions),
      targets: new Map(targets),
    };
  }
  renameSync(path, `${path}.damaged`);
  onDamage(
    `${path} was damaged, and is now ${path}.damaged. The faults that the store has now were learnt in silence, and any alert that was still to be sent is lost.`,
  );
  return emptyState();
}

/** Writes the state, so that a kill leaves either the old one or the new. */
export function writeState(path: string, { faults, versions, targets, ...rest }: AlertState): void {
  const json = JSON.stringify({
    ...rest,
    faults: [...faults],
    versions: [...versions],
    targets: [...targets],
  });
  replaceFile(path, `{"version":${FORMAT_VERSION},"checksum":"${hash(json)}","state":${json}}\n`);
}
