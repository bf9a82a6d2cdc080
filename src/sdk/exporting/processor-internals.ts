// Every read of the private fields of the SDK's processors. Each shape is checked first.

import { TraceFlags } from '../../base/api.js';
import { PARTS } from '../../base/between-copies.js';
import { isOfBaseClass, override } from '../../base/override.js';
import { isObject, quietly, read } from '../../base/values.js';
import type { SdkSpan, SpanProcessor } from '../spans/sdk-types.js';

/** What the processors of spans and of log records have in common. */
export type Processor = Pick<SpanProcessor, 'forceFlush' | 'shutdown'>;

/** The queue of a `BatchSpanProcessor`, which drops what does not fit. */
export interface ExportQueue {
  readonly capacity: number;
  readonly batchSize: number;
  spans(): readonly SdkSpan[];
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
  const batching = only as unknown as { _finishedSpans: SdkSpan[] };
  return { capacity, batchSize, spans: () => batching._finishedSpans };
}

/** A processor, and those that it wraps, as far as its fields show. */
export function processorsWithin(processor: Processor, depth = 0): Processor[] {
  if (depth === MAX_WRAPPING) return [processor];
  const fields = quietly(() => Object.values(Object.getOwnPropertyDescriptors(processor))) ?? [];
  const wrapped = [...fields, { value: read(read(processor, PARTS), 'next') }]
    .flatMap(({ value }) => (Array.isArray(value) ? value.slice(0, MAX_WRAPPED) : [value]))
    .filter(isProcessor);
  return [processor, ...wrapped.flatMap((inner) => processorsWithin(inner, depth + 1))];
}

/** Whether a value can be a processor of spans or of log records. */
export function isProcessor(value: unknown): value is Processor {
  return isObject(value) && typeof (read(value, 'onEnd') ?? read(value, 'onEmit')) === 'function';
}

/** The exporter of one of the SDK's batch or simple processors. */
export function exporterOf(processor: Processor): object | undefined {
  const exporter = read(processor, '_exporter');
  return isObject(read(processor, '_shutdownOnce')) && isObject(exporter) ? exporter : undefined;
}

/** The spans or log records that one of the SDK's batch processors has queued, in its own list. */
export function queueOf(processor: Processor): object[] | undefined {
  const queue = read(processor, '_finishedSpans') ?? read(processor, '_finishedLogRecords');
  return Array.isArray(queue) ? queue : undefined;
}

/**
 * Calls `taken` with each item that one of the SDK's processors accepts and does not hand to its exporter
 * at once. What the processor would drop, or a subclass filters out, is left out.
 *
 * @param taken - Says whether the processor is to have the item too.
 * @returns A function that stops this.
 */
export function watchIntake(processor: Processor, taken: (item: object) => boolean): () => void {
  if (queueOf(processor)) {
    const capacity = Number(read(processor, '_maxQueueSize'));
    return override(processor, '_addToBuffer', (add) => (item: never) => {
      const isFull = (queueOf(processor)?.length ?? 0) >= capacity;
      if (isFull || taken(item)) add.call(processor, item);
    });
  }
  // A simple processor holds an item only while the detectors of its resource have not answered.
  const method = read(processor, 'onEnd') ? 'onEnd' : 'onEmit';
  if (!isOfBaseClass(processor, method)) return () => {};
  return override(processor, method, (take) => (item: never, ...rest) => {
    const isPending = read(read(item, 'resource'), 'asyncAttributesPending') === true;
    const isHeld =
      isPending && !isShutDown(processor) && (method === 'onEmit' || isSampledSpan(item));
    if (!isHeld || taken(item)) take.call(processor, item, ...rest);
  });
}

function isShutDown(processor: Processor): boolean {
  return read(read(processor, '_shutdownOnce'), 'isCalled') === true;
}

function isSampledSpan(span: SdkSpan): boolean {
  return (span.spanContext().traceFlags & TraceFlags.SAMPLED) !== 0;
}
