// Every read of the private fields of the SDK's processors. Each shape is checked first.

import { isObject, quietly, read } from '../../base/values.js';
import type { SpanProcessor } from '../spans/sdk-types.js';

/** The queue of a `BatchSpanProcessor`, which drops what does not fit. */
export interface ExportQueue {
  readonly capacity: number;
  readonly batchSize: number;
  length(): number;
}

/** How far beneath a processor that wraps others those are looked for. */
const MAX_WRAPPING = 3;
const MAX_WRAPPED = 16;

/** The queue that the spans of a processor enter, if it can be found. */
export function exportQueueOf(processor: SpanProcessor): ExportQueue | undefined {
  const [only, other] = processorsWithin(processor).filter((one) =>
    Array.isArray(read(one, '_finishedSpans')),
  );
  const [capacity, batchSize] = [read(only, '_maxQueueSize'), read(only, '_maxExportBatchSize')];
  // Behind a processor that feeds several, one dead exporter would hold up the others.
  if (other || typeof capacity !== 'number' || typeof batchSize !== 'number') return undefined;
  const batching = only as unknown as { _finishedSpans: unknown[] };
  return { capacity, batchSize, length: () => batching._finishedSpans.length };
}

/** A processor, and those that it wraps, as far as its fields show. */
export function processorsWithin(processor: SpanProcessor, depth = 0): SpanProcessor[] {
  if (depth === MAX_WRAPPING) return [processor];
  const fields = quietly(() => Object.values(Object.getOwnPropertyDescriptors(processor))) ?? [];
  const wrapped = fields
    .flatMap(({ value }) => (Array.isArray(value) ? value.slice(0, MAX_WRAPPED) : [value]))
    .filter(isProcessor);
  return [processor, ...wrapped.flatMap((inner) => processorsWithin(inner, depth + 1))];
}

/** Whether a value can be a span processor. */
export function isProcessor(value: unknown): value is SpanProcessor {
  return isObject(value) && typeof read(value, 'onEnd') === 'function';
}
