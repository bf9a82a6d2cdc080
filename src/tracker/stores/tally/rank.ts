// Requests are sampled by a rank from 0 to 1, so the order in which they are read makes no difference.

import { crc32 } from 'node:zlib';
import { type Comparison, type Operation, operationKeyOf } from '../../analysis/counts.js';
import { traceKeyAt } from '../files/bounded-trace.js';
import type { FoundRequest } from './requests.js';

/** The hash of a trace's key. */
export function hashOf(key: string): number {
  return crc32(key);
}

/** The rank of the trace with a hash. */
export function rankOfHash(hash: number): number {
  return hash / 2 ** 32;
}

/** The rank of a request, which is that of its trace. */
export function rankOf(request: FoundRequest): number {
  return rankOfHash(hashOf(traceKeyAt(request, request.start, request.failures[0]?.attributes)));
}

/** Whether a comparison takes a request. */
export function isCompared(
  { versions, failedBelow, othersBelow }: Comparison,
  request: Operation,
  { rank, hasFault }: { readonly rank: number; readonly hasFault: boolean },
): boolean {
  const below = hasFault ? failedBelow : (othersBelow.get(operationKeyOf(request)) ?? 0);
  return rank < below && (!versions || versions.has(request.version));
}
