// The processor of 0.2 writes the events of the spans that it watches, so it must be given our records.

import type { Context } from '@opentelemetry/api';
import { OLDER_PROCESSOR } from '../base/between-copies.js';
import { read } from '../base/values.js';
import { spanOf } from '../guard/contexts.js';
import type { Tree, Visit } from '../tree/walk.js';
import type { FailureLayer } from './call.js';

/** The processor of 0.2, which writes the events of the records that it is handed. */
export interface OlderProcessor {
  take(record: {
    tree: Tree;
    verdict: { outcome: string; failures: readonly Visit[] };
    layers: readonly FailureLayer[];
    context: Context;
    event: boolean;
    handled: boolean;
  }): void;
}

/** The processor of 0.2, if one watches the span of a Context. */
export function olderProcessorAt(place: Context): OlderProcessor | undefined {
  const processor = read(spanOf(place), OLDER_PROCESSOR);
  return typeof processor === 'object' ? (processor as OlderProcessor) : undefined;
}
