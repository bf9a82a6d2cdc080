// A copy of 0.1 or 0.2 may be loaded beside this one. Those know no `Failure`: they keep plain entries
// in an error's history, and read ours. This file translates, both ways.

import type { Context } from '@opentelemetry/api';
import { read } from '../base/values.js';
import { idsOf, isSampled, spanOf } from '../guard/contexts.js';
import type { Tree, Visit } from '../tree/walk.js';
import { Failure, type FailureLayer, type FailureRecord } from './failure.js';

/** A record as it is kept. Every copy reads and writes these, so no field may change. */
export interface Entry extends FailureRecord {
  readonly previous: Entry | undefined;
  /** Its place in the chain, and when it was made. */
  readonly count: number;
  readonly at: number;
  /** Whether the failure has an event. */
  readonly reported: boolean;
  readonly summary?: { readonly originId?: string; readonly logged?: boolean } | undefined;
}

/** The entry for a record. With no `summary`, an older copy reads the whole error again. */
export function entryOf(record: FailureRecord, previous: Entry | undefined): Entry {
  const { layer, placeOnly, failures, said, shown } = record;
  const count = (previous?.count ?? 0) + 1;
  const reported = failures.length > 0;
  return { layer, placeOnly, failures, said, shown, previous, count, at: Date.now(), reported };
}

/** An entry as a record. One of an older copy is given the failure whose event that copy wrote. */
export function adopted(entry: Entry | undefined): Entry | undefined {
  if (!entry || entry.failures) return entry;
  const { layer, reported, summary } = entry;
  let failures = adopted(entry.previous)?.failures ?? [];
  if (reported && failures.length === 0) {
    const failure = new Failure(layer.context);
    const spanId = summary?.originId ?? idsOf(layer.context)?.spanId;
    failure.close({ spanId, isExported: !!summary?.logged || isSampled(layer.context) });
    failures = [failure];
  }
  return Object.assign(entry, { failures });
}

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

/** The key under which that processor is found on a span. */
export const OLDER_PROCESSOR: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v1.watched');

/** The processor of 0.2, if one watches the span of a Context. */
export function olderProcessorAt(place: Context): OlderProcessor | undefined {
  const processor = read(spanOf(place), OLDER_PROCESSOR);
  return typeof processor === 'object' ? (processor as OlderProcessor) : undefined;
}
