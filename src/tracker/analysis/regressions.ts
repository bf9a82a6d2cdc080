import type { FailureCounts } from './counts.js';
import type { KnownFault } from './known-faults.js';
import { isAtLeast, type Version } from './releases.js';

/**
 * Whether some failures of a resolved fault show that it has come back. Gives nothing if that cannot be told.
 *
 * @param versions - Those of their service.
 */
export function hasRegressed(
  { version, lastSeen }: FailureCounts,
  { resolvedIn, resolvedAt = Infinity }: KnownFault,
  versions: readonly Version[],
): boolean | undefined {
  return resolvedIn === undefined
    ? lastSeen > resolvedAt
    : isAtLeast(version, resolvedIn, versions);
}
