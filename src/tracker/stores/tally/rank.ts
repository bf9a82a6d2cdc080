import { crc32 } from 'node:zlib';
import { type Comparison, operationKeyOf } from '../../analysis/counts.js';
import { traceKeyAt } from '../files/bounded-trace.js';
import type { RequestSummary } from './summaries.js';

type Ranked = Pick<RequestSummary, 'service' | 'name' | 'version' | 'traceId' | 'start'>;

/** A number from 0 to 1 by which requests are sampled, whatever the order in which they are read. */
export function rankOf(request: Ranked): number {
  return crc32(traceKeyAt(request, request.start)) / 2 ** 32;
}

/** Whether a comparison takes a request. */
export function isCompared(
  { versions, failedBelow, othersBelow }: Comparison,
  request: Ranked,
  hasFault: boolean,
): boolean {
  const below = hasFault ? failedBelow : othersBelow.get(operationKeyOf(request));
  return !!below && (!versions || versions.has(request.version)) && rankOf(request) < below;
}
