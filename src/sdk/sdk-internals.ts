// Every read of the private fields of the SDK's provider and processors. Each shape is checked first.

import { isObject, quietly, read } from '../base/values.js';

/** The queue of a `BatchSpanProcessor`, which drops what does not fit. */
export interface ExportQueue {
  readonly capacity: number;
  readonly batchSize: number;
  length(): number;
}

/** How far beneath a processor that wraps others its queue is looked for. */
const MAX_WRAPPING = 3;

/** The queue that the spans of a processor enter, if it can be found. */
export function exportQueueOf(processor: unknown, depth = 0): ExportQueue | undefined {
  const [capacity, batchSize] = [
    read(processor, '_maxQueueSize'),
    read(processor, '_maxExportBatchSize'),
  ];
  const isBatching = Array.isArray(read(processor, '_finishedSpans'));
  if (isBatching && typeof capacity === 'number' && typeof batchSize === 'number') {
    const length = (): number => (processor as { _finishedSpans: unknown[] })._finishedSpans.length;
    return { capacity, batchSize, length };
  }
  if (depth === MAX_WRAPPING || !isObject(processor)) return undefined;
  const fields = quietly(() => Object.values(Object.getOwnPropertyDescriptors(processor))) ?? [];
  const wrapped = fields
    .flatMap(({ value }) => (Array.isArray(value) ? value.slice(0, 16) : [value]))
    .filter((value) => typeof read(value, 'onEnd') === 'function');
  // Behind a processor that feeds several, one dead exporter would hold up the others.
  return wrapped.length === 1 ? exportQueueOf(wrapped[0], depth + 1) : undefined;
}
