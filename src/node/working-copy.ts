import { library, type Shared } from '../base/between-copies.js';
import { addAttachCall } from './attachment.js';
import { watchForCaller } from './ending/process-watch.js';

/** The copy of the library that watches this process: the first that was asked to. */
export function workingCopy(): NonNullable<Shared['library']['node']> {
  const working = library();
  working.node ??= { attach: addAttachCall, recordCrashes: watchForCaller };
  return working.node;
}
