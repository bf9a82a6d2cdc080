import type { Attributes, Context } from '@opentelemetry/api';
import { ATTR_BATCH_ITEM_INDEX } from '../base/attribute-names.js';
import { flatten } from '../describe/properties.js';
import { copyProperties } from '../error/options.js';
import { wrapAny } from '../error/wrap.js';
import { enterSpan } from '../failure/lineage.js';
import {
  type Check,
  MAX_TIMER,
  ofType,
  requireFunction,
  requireOptions,
  requireString,
  requireType,
  wholeNumber,
} from '../guard/arguments.js';
import { activeContext } from '../guard/contexts.js';
import { guarded } from '../guard/diagnostics.js';
import { cleanName } from '../redact/text.js';
import { recordOriginal } from '../trace/record.js';
import { endSpan, isRecording, startSpan } from '../trace/spans.js';
import { runIn } from '../trace/with-span.js';
import { BatchInput, requireIterable } from './batch-input.js';
import type { BatchOptions, BatchResult } from './batch-types.js';
import { type Ending, Operation, type ResultOf } from './operation.js';
import { Pacer } from './pacer.js';
import { groupChecks, Runner } from './runner.js';
import { summaryAttributes, Tally } from './tally.js';
import type { ItemContext } from './task.js';

const batchChecks: Record<keyof BatchOptions<unknown>, Check> = {
  ...groupChecks,
  timeout: wholeNumber(1, MAX_TIMER),
  spanName: requireFunction,
  attributes: requireFunction,
  onProgress: requireFunction,
  keepResults: ofType('boolean'),
  maxFailures: wholeNumber(0),
  spans: (value, name) =>
    requireType(value === 'all' || value === 'failures', name, '"all" or "failures"', value),
  flush: requireFunction,
};

/**
 * Runs `fn` for each item of any iterable, pulled lazily, under one parent span and with a child
 * span an item. The promise never rejects: see the result's `error`.
 *
 * @throws TypeError or RangeError for an invalid argument, before anything runs.
 */
export function batch<T, R>(
  name: string,
  items: Iterable<T> | AsyncIterable<T>,
  fn: (item: T, context: ItemContext) => R,
  options: BatchOptions<T> = {},
): Promise<BatchResult<T, ResultOf<R>>> {
  requireString(name, 'name');
  requireIterable(items);
  requireFunction(fn, 'fn');
  requireOptions(options, 'options', batchChecks);
  return runBatch({ name, items, fn, options: { ...options } });
}

interface Job<T> {
  readonly name: string;
  readonly items: Iterable<T> | AsyncIterable<T>;
  readonly fn: (item: T, context: ItemContext) => unknown;
  readonly options: BatchOptions<T>;
}

async function runBatch<T, R>(job: Job<T>): Promise<BatchResult<T, R>> {
  const parent = activeContext();
  const span = startSpan(job.name, undefined, parent);
  const context = enterSpan(parent, span);
  const pacer = new Pacer(job.options.flush);
  const result = (await runIn(
    context,
    () => runItems(job, context, pacer),
    undefined,
  )) as BatchResult<T, R>;
  if (isRecording(span)) guarded('a span', () => span.setAttributes(summaryAttributes(result)));
  if (result.error) recordOriginal(result.error, { context }, runBatch);
  endSpan(span);
  await pacer.flush();
  return result;
}

async function runItems<T, R>(
  job: Job<T>,
  context: Context,
  pacer: Pacer,
): Promise<BatchResult<T, R>> {
  const { name, fn, options } = job;
  const { concurrency = 16, keepResults = true, maxFailures = 1000, onProgress, timeout } = options;
  const tally = new Tally<T, R>(keepResults, maxFailures);
  const stops: Error[] = [];
  let pulled = 0;
  let finished = false;
  let wake = (): void => {};
  const change = (): Promise<void> =>
    new Promise((resolve) => {
      wake = resolve;
    });

  const runner = new Runner(options, () => wake());
  const input = new BatchInput(job.items, {
    onItem(item) {
      const index = pulled++;
      const operation = operationFor(job, item, index, context);
      const done = (ending: Ending): void => {
        if (finished) return;
        tally.add(index, item, ending);
        if (onProgress) guarded('onProgress', () => onProgress(tally.progress()));
        wake();
      };
      if (!finished) tally.reserve();
      if (runner.stopReason) done(operation.endAs('skipped'));
      else runner.start(operation, index, (task) => fn(item, task), done, timeout);
    },
    onError(thrown) {
      const error = wrapAny(thrown, 'read items', { context }, runItems);
      // Once the batch has returned, an error can only be recorded on the trace.
      if (finished) recordOriginal(error, { context }, runItems);
      else stops.push(error);
    },
    onAnswer: () => wake(),
  });

  runner.listen();
  while (!input.exhausted && !runner.stopReason) {
    if (input.pulling || runner.running >= concurrency) await change();
    else {
      input.pull();
      const pause = pacer.afterItem();
      if (pause) await pause;
    }
  }
  await input.close();
  while (runner.running > 0) await change();
  runner.unlisten();
  finished = true;
  if (runner.interruption) stops.push(runner.interruption);
  return tally.result(name, stops);
}

function operationFor<T>(
  { name, options }: Job<T>,
  item: T,
  index: number,
  context: Context,
): Operation {
  const { spanName, attributes: attributesOf } = options;
  const properties = { [ATTR_BATCH_ITEM_INDEX]: index };
  const ownName: unknown = spanName && guarded('spanName', () => spanName(item));
  const attributes: Attributes | undefined =
    attributesOf && guarded('attributes', () => flatten(copyProperties(attributesOf(item))).values);
  return new Operation(typeof ownName === 'string' ? cleanName(ownName) : `${name} item`, context, {
    attributes: attributes ? { ...attributes, ...properties } : properties,
    properties,
    spanOnlyOnFailure: options.spans === 'failures',
  });
}
