// Keeps the records of each error beside it. What they mean is for same-failure.ts to say.

import type { Context } from '@opentelemetry/api';
import { setBounded } from '../base/bounded.js';
import { hash } from '../base/hash.js';
import { shared } from '../base/shared.js';
import { sideTable } from '../base/side-table.js';
import { isObject } from '../base/values.js';
import { idsOf, spanOf } from '../guard/contexts.js';
import type { Visit } from '../tree/walk.js';
import type { FailureRecord } from './failure.js';
import { spanKeysOf } from './lineage.js';
import { adopted, type Entry, entryOf } from './older-copies.js';

/**
 * Most errors fail once, and keep their `last` record. A cached one fails again and again, so from its
 * second failure on each record is kept by its spans, and lives no longer than they do. Every loaded
 * copy of the library reads this shape.
 */
export interface History {
  last: Entry | undefined;
  bySpan: WeakMap<object, Entry> | undefined;
  byTrace: Map<string, { readonly top?: WeakRef<object>; deref(): Entry | undefined }> | undefined;
  sweepAt: number;
  readonly firstTrace: string | undefined;
  crossedTraces: boolean;
}

const MAX_RECORDS = 64;
const MAX_PRIMITIVES = 4096;
const MIN_SWEEP = 256;

const histories = /* @__PURE__ */ shared('histories', () => ({
  objects: sideTable<History>(),
  primitives: new Map<string, History>(),
}));

/** The history of an error, if it has ever been recorded. */
export function historyOf({ state, thrown }: Visit): History | undefined {
  if (state) return state.history as History | undefined;
  const { objects, primitives } = histories();
  return isObject(thrown) ? objects.get(thrown) : primitives.get(keyOf(thrown));
}

/** The record that is likeliest to be beneath the span of `place`. Earlier ones are its `previous`. */
export function nearestRecord(history: History, place: Context): Entry | undefined {
  const ids = idsOf(place);
  const { last, bySpan, byTrace } = history;
  if (last || !ids) return adopted(last);
  const span = spanOf(place) as object;
  return adopted(bySpan?.get(span) ?? bySpan?.get(ids) ?? byTrace?.get(ids.traceId)?.deref());
}

/** The latest record in the trace of `place`. Outside any trace, that of an error's only failure. */
export function latestRecord(history: History, place: Context | undefined): Entry | undefined {
  const traceId = idsOf(place)?.traceId;
  if (!traceId) return history.crossedTraces ? undefined : adopted(history.last);
  const latest = history.last ?? history.byTrace?.get(traceId)?.deref();
  return idsOf(latest?.layer.context)?.traceId === traceId ? adopted(latest) : undefined;
}

/** Adds to the history of an error, which stays untouched. */
export function remember(error: Visit, record: FailureRecord): void {
  const previous = record.previous as Entry | undefined;
  const isFull = previous && previous.count >= MAX_RECORDS;
  const entry = entryOf(record, isFull ? previous.previous : previous);

  const traceId = idsOf(record.layer.context)?.traceId;
  const history = historyOf(error) ?? startHistory(error, traceId);
  history.crossedTraces ||= traceId !== history.firstTrace;
  const { last } = history;
  const isFirstFailure = !history.bySpan && (!last || previous) && isObject(error.thrown);
  history.last = isFirstFailure ? entry : undefined;
  if (isFirstFailure) return;
  if (last) keepBySpans(history, last);
  keepBySpans(history, entry);
}

function keyOf(primitive: unknown): string {
  const text = String(primitive);
  return `${typeof primitive}${text.length}${hash(text.slice(0, 1024))}`;
}

function startHistory({ state, thrown }: Visit, traceId?: string): History {
  const madeIn = state && !state.arrivedIn ? idsOf(state.context)?.traceId : undefined;
  const history: History = {
    last: undefined,
    bySpan: undefined,
    byTrace: undefined,
    sweepAt: MIN_SWEEP,
    firstTrace: madeIn ?? traceId,
    crossedTraces: false,
  };
  if (state) state.history = history;
  else if (isObject(thrown)) histories().objects.add(thrown, history);
  else setBounded(histories().primitives, keyOf(thrown), history, MAX_PRIMITIVES);
  return history;
}

function keepBySpans(history: History, entry: Entry): void {
  history.bySpan ??= new WeakMap();
  history.byTrace ??= new Map();
  const { bySpan, byTrace } = history;
  const traceId = idsOf(entry.layer.context)?.traceId;
  if (!traceId) return;
  const keys = spanKeysOf(entry.layer.context);
  for (const key of keys) bySpan.set(key, entry);
  const top = keys.at(-1) as object;
  if (byTrace.get(traceId)?.top?.deref() !== top) byTrace.set(traceId, keptUnder(top, bySpan));
  if (byTrace.size < history.sweepAt) return;
  for (const [id, reference] of byTrace) if (!reference.deref()) byTrace.delete(id);
  history.sweepAt = Math.max(MIN_SWEEP, byTrace.size * 2);
}

/** A weak reference to each record would keep all that fail in one turn of the event loop. */
function keptUnder(span: object, bySpan: WeakMap<object, Entry>) {
  const top = new WeakRef(span);
  return { top, deref: (): Entry | undefined => bySpan.get(top.deref() as object) };
}
