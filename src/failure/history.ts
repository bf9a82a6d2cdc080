// Keeps the records of each error beside it. What they mean is for same-failure.ts to say.

import type { Context } from '@opentelemetry/api';
import { type ErrorHistory, type PastRecord, shared } from '../base/between-copies.js';
import { setBounded } from '../base/bounded.js';
import { hash } from '../base/hash.js';
import { sideTable } from '../base/side-table.js';
import { isObject } from '../base/values.js';
import { idsOf, isSampled, spanOf } from '../guard/contexts.js';
import type { GrowingMessage } from '../redact/growing-message.js';
import type { Visit } from '../tree/walk.js';
import type { FailureLayer } from './call.js';
import { Failure } from './failure.js';
import { spanKeysOf } from './lineage.js';

/** What is known of a record beside the fields that all copies of the library share. */
export interface Notes {
  /** The failures that the record is of. An aggregate may hold several, and an expected error has none. */
  readonly failures: readonly Failure[];
  /** The error's own message at the time, and its message with all words so far. */
  readonly said?: { readonly own: string; readonly message: GrowingMessage } | undefined;
  /** The hints and properties that its span shows. */
  readonly shown?: readonly FailureLayer[] | undefined;
}

/** No other copy has this key. */
const NOTES: unique symbol = /* @__PURE__ */ Symbol('notes');
type NotedRecord = PastRecord & { [NOTES]?: Notes };

const MAX_RECORDS = 64;
const MAX_PRIMITIVES = 4096;
const MIN_SWEEP = 256;

const histories = /* @__PURE__ */ shared('histories', () => ({
  objects: sideTable<ErrorHistory>(),
  primitives: new Map<string, ErrorHistory>(),
}));

/** The history of an error, if it has ever been recorded. */
export function historyOf({ state, thrown }: Visit): ErrorHistory | undefined {
  if (state) return state.history;
  const { objects, primitives } = histories();
  return isObject(thrown) ? objects.get(thrown) : primitives.get(keyOf(thrown));
}

/** The record that is likeliest to be beneath the span of `place`. Earlier ones are its `previous`. */
export function nearestRecord(history: ErrorHistory, place: Context): PastRecord | undefined {
  const ids = idsOf(place);
  const { last, bySpan, byTrace } = history;
  if (last || !ids) return last;
  const span = spanOf(place) as object;
  return bySpan?.get(span) ?? bySpan?.get(ids) ?? byTrace?.get(ids.traceId)?.deref();
}

/** The latest record in the trace of `place`. Outside any trace, that of an error's only failure. */
export function latestRecord(
  history: ErrorHistory,
  place: Context | undefined,
): PastRecord | undefined {
  const traceId = idsOf(place)?.traceId;
  if (!traceId) return history.crossedTraces ? undefined : history.last;
  const latest = history.last ?? history.byTrace?.get(traceId)?.deref();
  return idsOf(latest?.layer.context)?.traceId === traceId ? latest : undefined;
}

/** The notes of a record. If another copy made it, they name a failure whose event that copy writes. */
export function notesOf(record: NotedRecord): Notes {
  record[NOTES] ??= { failures: failuresElsewhere(record) };
  return record[NOTES];
}

/** Adds to the history of an error, which stays untouched. */
export function remember(
  error: Visit,
  { layer, placeOnly, previous }: Pick<PastRecord, 'layer' | 'placeOnly' | 'previous'>,
  notes: Notes,
): void {
  const below = previous && previous.count >= MAX_RECORDS ? previous.previous : previous;
  const record: NotedRecord = {
    layer,
    placeOnly,
    previous: below,
    count: (below?.count ?? 0) + 1,
    at: Date.now(),
    reported: notes.failures.length > 0,
    [NOTES]: notes,
  };

  const traceId = idsOf(record.layer.context)?.traceId;
  const history = historyOf(error) ?? startHistory(error, traceId);
  history.crossedTraces ||= traceId !== history.firstTrace;
  const { last } = history;
  const isFirstFailure = !history.bySpan && (!last || previous) && isObject(error.thrown);
  history.last = isFirstFailure ? record : undefined;
  if (isFirstFailure) return;
  if (last) keepBySpans(history, last);
  keepBySpans(history, record);
}

function failuresElsewhere({ layer, previous, reported, summary }: PastRecord): readonly Failure[] {
  const below = previous ? notesOf(previous).failures : [];
  if (!reported || below.length > 0) return below;
  const failure = new Failure(layer.context);
  const spanId = summary?.originId ?? idsOf(layer.context)?.spanId;
  failure.close({ spanId, isExported: !!summary?.logged || isSampled(layer.context) });
  return [failure];
}

function keyOf(primitive: unknown): string {
  const text = String(primitive);
  return `${typeof primitive}${text.length}${hash(text.slice(0, 1024))}`;
}

function startHistory({ state, thrown }: Visit, traceId?: string): ErrorHistory {
  const madeIn = state && !state.arrivedIn ? idsOf(state.context)?.traceId : undefined;
  const history: ErrorHistory = {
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

function keepBySpans(history: ErrorHistory, record: PastRecord): void {
  history.bySpan ??= new WeakMap();
  history.byTrace ??= new Map();
  const { bySpan, byTrace } = history;
  const traceId = idsOf(record.layer.context)?.traceId;
  if (!traceId) return;
  const keys = spanKeysOf(record.layer.context);
  for (const key of keys) bySpan.set(key, record);
  const top = keys.at(-1) as object;
  if (byTrace.get(traceId)?.top?.deref() !== top) byTrace.set(traceId, keptUnder(top, bySpan));
  if (byTrace.size < history.sweepAt) return;
  for (const [id, reference] of byTrace) if (!reference.deref()) byTrace.delete(id);
  history.sweepAt = Math.max(MIN_SWEEP, byTrace.size * 2);
}

/** A weak reference to each record would keep all that fail in one turn of the event loop. */
function keptUnder(span: object, bySpan: WeakMap<object, PastRecord>) {
  const top = new WeakRef(span);
  return { top, deref: (): PastRecord | undefined => bySpan.get(top.deref() as object) };
}
