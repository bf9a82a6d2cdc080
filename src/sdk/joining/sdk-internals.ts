// Every read of the private fields of the SDK's provider and processors. Each shape is checked first.

import { isObject, quietly, read } from '../../base/values.js';
import type { SpanProcessor } from '../spans/sdk-types.js';

/** The queue of a `BatchSpanProcessor`, which drops what does not fit. */
export interface ExportQueue {
  readonly capacity: number;
  readonly batchSize: number;
  length(): number;
}

/** The SDK's sampler. */
export interface Sampler {
  shouldSample(...args: unknown[]): { readonly decision: number };
  toString(): string;
}

/** What joining a provider needs. Each change gives a function that undoes it. */
export interface ProviderInternals {
  processors(): readonly SpanProcessor[];
  replaceProcessors(processors: SpanProcessor[]): () => void;
  replaceSamplers(around: (sampler: Sampler) => Sampler): () => void;
  /** SDK 1 can be given more processors later. `around` is called in place of that. */
  aroundAdding(around: (add: () => void) => void): () => void;
}

/** How far beneath a processor that wraps others those are looked for. */
const MAX_WRAPPING = 3;
const MAX_WRAPPED = 16;

/** The internals of a provider of SDK 1.30, 2 or 3. Nothing, if it has another shape. */
export function internalsOf(provider: object): ProviderInternals | undefined {
  const isSdk1 = Array.isArray(read(provider, '_registeredSpanProcessors'));
  const active = (): unknown =>
    read(provider, isSdk1 ? 'activeSpanProcessor' : '_activeSpanProcessor');
  // Until it is given a processor, SDK 1 has a single one, in no list.
  const listOf = (): unknown => read(active(), '_spanProcessors') ?? (isSdk1 && [active()]);
  const list = listOf();
  if (!Array.isArray(list) || !list.every(isProcessor) || Object.isFrozen(active()))
    return undefined;

  return {
    processors: () => [...(listOf() as SpanProcessor[])],
    replaceProcessors(processors) {
      if (!read(active(), '_spanProcessors'))
        return replace([[provider, 'activeSpanProcessor', processors[0]]]);
      // The tracers that exist already hold the active processor, so its list is what must change.
      const fields: Field[] = [[active() as object, '_spanProcessors', processors]];
      if (isSdk1) fields.push([provider, '_registeredSpanProcessors', processors]);
      return replace(fields);
    },
    replaceSamplers(around) {
      const options = read(provider, '_tracerOptions') ?? read(provider, '_config');
      const tracers = (): unknown[] =>
        quietly(() => [...(read(provider, '_tracers') as Map<string, unknown>).values()]) ?? [];
      const stock = read(options, 'sampler') as Sampler | undefined;
      if (typeof stock?.shouldSample !== 'function') return () => {};
      const swap = (from: Sampler, to: Sampler): void => {
        Reflect.set(options as object, 'sampler', to);
        for (const tracer of tracers())
          if (read(tracer, '_sampler') === from) Reflect.set(tracer as object, '_sampler', to);
      };
      const ours = around(stock);
      swap(stock, ours);
      return () => swap(ours, stock);
    },
    aroundAdding(around) {
      const add = read(provider, 'addSpanProcessor');
      if (!isSdk1 || typeof add !== 'function') return () => {};
      const adding = (processor: unknown): void => around(() => add.call(provider, processor));
      return replace([[provider, 'addSpanProcessor', adding]]);
    },
  };
}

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

type Field = [holder: object, key: string, value: unknown];

function replace(fields: readonly Field[]): () => void {
  const earlier = fields.map(([holder, key]): Field => [holder, key, read(holder, key)]);
  const assign = (all: readonly Field[]): void => {
    for (const [holder, key, value] of all) Reflect.set(holder, key, value);
  };
  assign(fields);
  return () => assign(earlier);
}

function isProcessor(value: unknown): value is SpanProcessor {
  return isObject(value) && typeof read(value, 'onEnd') === 'function';
}
