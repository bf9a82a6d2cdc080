import { read } from '../base/values.js';
import {
  exporterOf,
  type Processor,
  processorsWithin,
} from '../sdk/exporting/processor-internals.js';
import { finishAll } from '../sdk/joining/front.js';
import { DEFAULT_TIMEOUT, waitFor } from './ending/bounded-wait.js';
import { processorsOf } from './last-export/last-export.js';
import { registeredProviders, type Signal } from './providers/registered.js';

/**
 * Exports all spans that have ended, with the failures that wait, and all log records. It is for code
 * that has no provider at hand. It never rejects, and gives up after five seconds.
 */
export async function flush(): Promise<void> {
  await waitFor(
    'flushing',
    () => Promise.all(registeredProviders().map(flushProvider)),
    DEFAULT_TIMEOUT,
  );
}

async function flushProvider([signal, provider]: [Signal, object]): Promise<void> {
  const processors = processorsOf(signal, provider);
  await finishAll(processors ?? [provider].filter(canFlush), 'forceFlush');
  // A processor does not wait for an export that was under way already, but its exporter does.
  const within = processors?.flatMap((processor) => processorsWithin(processor)) ?? [];
  await finishAll(within.map(exporterOf).filter(canFlush), 'forceFlush');
}

function canFlush(value: unknown): value is Processor {
  return typeof read(value, 'forceFlush') === 'function';
}
