// Every read of the private fields of the SDK's tracer provider. Each shape is checked first.

import { override } from '../../base/override.js';
import { classNameOf, isObject, quietly, read } from '../../base/values.js';
import { isProcessor } from '../exporting/processor-internals.js';
import type { SpanProcessor } from '../spans/sdk-types.js';

/** The SDK's sampler. */
export interface Sampler {
  shouldSample(...args: unknown[]): { readonly decision: number };
  toString(): string;
}

/** What joining a provider needs. Each change gives a function that undoes it. */
export interface ProviderInternals {
  /** The owner's processors, in the owner's own list, which may change. */
  processors(): readonly SpanProcessor[];
  /** Calls `change` with the object that hands each span to those processors, and with any later one. */
  changeDispatcher(change: (dispatcher: object) => () => void): () => void;
  replaceSamplers(around: (sampler: Sampler) => Sampler): () => void;
}

/** The internals of a provider of SDK 1.30, 2 or 3. Nothing, if it has another shape. */
export function internalsOf(provider: object): ProviderInternals | undefined {
  const isSdk1 = Array.isArray(read(provider, '_registeredSpanProcessors'));
  const activeKey = isSdk1 ? 'activeSpanProcessor' : '_activeSpanProcessor';
  const listIn = (active: unknown): unknown => read(active, '_spanProcessors');
  const first = read(provider, activeKey);
  // Until it is given a processor, SDK 1 has a single one, in no list.
  let list: unknown = listIn(first) ?? (isSdk1 && [first]);
  if (!Array.isArray(list) || !list.every(isProcessor) || !Object.isExtensible(first))
    return undefined;

  function changeSdk1Dispatchers(change: (dispatcher: object) => () => void): () => void {
    const dispatcher = listIn(first) ? undefined : (Object.create(first as object) as object);
    const putBack = (): void => {
      if (read(provider, activeKey) === dispatcher) Reflect.set(provider, activeKey, first);
    };
    if (dispatcher) Reflect.set(provider, activeKey, dispatcher);
    const undos = [change(dispatcher ?? (first as object)), putBack];
    // Each processor that is added brings a new dispatcher. Open spans still have the old one.
    const stopWatching = override(provider, 'addSpanProcessor', (add) => (...args) => {
      putBack();
      add.apply(provider, args);
      list = listIn(read(provider, activeKey));
      undos.push(change(read(provider, activeKey) as object));
    });
    return () => {
      for (const undo of [stopWatching, ...undos]) undo();
    };
  }

  return {
    processors: () =>
      ((first as { _spanProcessors?: unknown })._spanProcessors ?? list) as SpanProcessor[],
    changeDispatcher: (change) =>
      isSdk1 ? changeSdk1Dispatchers(change) : change(first as object),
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
  };
}

/** The vendor whose own provider this is. Those take no span processor of the SDK's kind. */
export function vendorOf(provider: object): string | undefined {
  if (classNameOf(provider) === 'SentryTracerProvider') return 'Sentry';
  const isDatadogs = ['_processors', '_activeProcessor', '_contextManager'].every((key) =>
    isObject(read(provider, key)),
  );
  return isDatadogs ? 'dd-trace' : undefined;
}
