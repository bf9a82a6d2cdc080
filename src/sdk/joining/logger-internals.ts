// Every read of the private fields of the SDK's logger provider. Each shape is checked first.

import { read } from '../../base/values.js';
import { isProcessor, type Processor } from '../exporting/processor-internals.js';

/** The owner's processors of log records. Nothing, if the provider is of no SDK that we know. */
export function logProcessorsOf(provider: object): Processor[] | undefined {
  const list = read(read(provider, '_sharedState'), 'registeredLogRecordProcessors');
  return Array.isArray(list) && list.every(isProcessor) ? list : undefined;
}

/** The object and the key under which a provider has what hands each record to its processors. */
export function logDispatcherOf(provider: object): [holder: object, key: string] | undefined {
  const holder = read(provider, '_sharedState');
  return isProcessor(read(holder, 'activeProcessor'))
    ? [holder as object, 'activeProcessor']
    : undefined;
}
