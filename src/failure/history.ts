// Every loaded copy of the library reads these shapes, so they may gain fields but not change any.

import { type Context, trace } from '@opentelemetry/api';
import { setBounded } from '../base/bounded.js';
import { hash } from '../base/hash.js';
import { shared } from '../base/shared.js';
import { sideTable } from '../base/side-table.js';
import { isObject } from '../base/values.js';
import { idsOf } from '../guard/contexts.js';
import { framesOf } from '../tree/frames.js';
import { type Layer, stateOf, thrownValueOf } from '../tree/state.js';
import { isBeneath, knownSpans, parentOf } from './lineage.js';

/** What a record says of its failure, for the spans that the failure passes later. */
export interface Summary {
  readonly errorType: string;
  readonly originId: string | undefined;
  /** Whether the failure went to the log signal, which sampling does not drop. */
  readonly logged?: boolean | undefined;
}

/** One call that recorded an error. */
export interface HistoryEntry {
  /** Where it was made, and the words, hint and properties that it was given. */
  readonly layer: Layer;
  /** Whether the layer only says where, because `recordAndWrap` put the rest in its wrapper. */
  readonly placeOnly: boolean;
  /** Whether the failure has an event by now. */
  readonly reported: boolean;
  readonly summary?: Summary | undefined;
}

/** An entry of an error's history, linked to that of the same failure further down. */
export interface PastRecord extends HistoryEntry {
  readonly previous: PastRecord | undefined;
  readonly count: number;
  readonly at: number;
}

/**
 * Most errors fail once, and keep their `last` record. A sentinel fails again and again, so from its
 * second failure on each record is kept by its spans, and lives no longer than they do.
 */
interface History {
  last: PastRecord | undefined;
  bySpan: WeakMap<object, PastRecord> | undefined;
  byTrace: Map<string, WeakRef<PastRecord>> | undefined;
  sweepAt: number;
  readonly firstTrace: string | undefined;
  crossedTraces: boolean;
}

const MAX_RECORDS = 64;
const MAX_PRIMITIVES = 4096;
const MIN_SWEEP = 256;
/** Outside any span, only nearness in time ties two records of an unwrapped error to one failure. */
const SAME_FAILURE_MS = 1000;

const histories = /* @__PURE__ */ shared('histories', () => ({
  objects: sideTable<History>(),
  primitives: new Map<string, History>(),
}));

/** Whether an error has been recorded before, anywhere. */
export function hasFailedBefore(error: unknown): boolean {
  return historyOf(error) !== undefined;
}

/** Whether an error has turned up in more than one trace. */
export function hasCrossedTraces(error: unknown): boolean {
  return historyOf(error)?.crossedTraces === true;
}

/** The latest record of an error on the span of `place` or beneath it. */
export function recordBeneath(error: unknown, place: Context | undefined): PastRecord | undefined {
  const history = historyOf(error);
  if (!history) return undefined;
  const ids = idsOf(place);
  const isWrapper = stateOf(error)?.wrapped !== undefined;
  if (!place || !ids) {
    const only = onlyRecord(history);
    return only && (isWrapper || isStillInFlight(error, only)) ? only : undefined;
  }
  let past =
    history.last ??
    history.bySpan?.get(trace.getSpan(place) as object) ??
    history.bySpan?.get(ids) ??
    history.byTrace?.get(ids.traceId)?.deref();
  while (past && !isBeneath(past.layer.context, place, isWrapper)) past = past.previous;
  return past;
}

/** The latest record in the trace of `place`. Outside any trace, that of an error's only failure. */
export function latestRecord(error: unknown, place: Context | undefined): PastRecord | undefined {
  const history = historyOf(error);
  const traceId = idsOf(place)?.traceId;
  if (!history || !traceId) return history && onlyRecord(history);
  const past = history.last ?? history.byTrace?.get(traceId)?.deref();
  return idsOf(past?.layer.context)?.traceId === traceId ? past : undefined;
}

/** Adds to the history of an error that was recorded at `place`. The error stays untouched. */
export function remember(error: unknown, entry: HistoryEntry, place: Context): void {
  const previous = recordBeneath(error, place);
  const kept = previous && previous.count >= MAX_RECORDS ? previous.previous : previous;
  const { layer, placeOnly, summary } = entry;
  const reported = entry.reported || previous?.reported === true;
  const count = (kept?.count ?? 0) + 1;
  const past = { layer, placeOnly, reported, summary, previous: kept, count, at: Date.now() };

  const traceId = idsOf(layer.context)?.traceId;
  const history = historyOf(error) ?? startHistory(error, traceId);
  history.crossedTraces ||= traceId !== history.firstTrace;
  const { last } = history;
  const isFirstFailure = !history.bySpan && (!last || previous) && isObject(thrownValueOf(error));
  history.last = isFirstFailure ? past : undefined;
  if (isFirstFailure) return;
  if (last) keepBySpans(history, last);
  keepBySpans(history, past);
}

function historyOf(error: unknown): History | undefined {
  const state = stateOf(error);
  if (state) return state.history as History | undefined;
  const thrown = thrownValueOf(error);
  const { objects, primitives } = histories();
  return isObject(thrown) ? objects.get(thrown) : primitives.get(keyOf(thrown));
}

function keyOf(primitive: unknown): string {
  const text = String(primitive);
  return `${typeof primitive}${text.length}${hash(text.slice(0, 1024))}`;
}

function startHistory(error: unknown, traceId: string | undefined): History {
  const state = stateOf(error);
  const madeIn = state && !state.arrivedIn ? idsOf(state.context)?.traceId : undefined;
  const history: History = {
    last: undefined,
    bySpan: undefined,
    byTrace: undefined,
    sweepAt: MIN_SWEEP,
    firstTrace: madeIn ?? traceId,
    crossedTraces: false,
  };
  const thrown = thrownValueOf(error);
  const { objects, primitives } = histories();
  if (state) state.history = history;
  else if (isObject(thrown)) objects.add(thrown, history);
  else setBounded(primitives, keyOf(thrown), history, MAX_PRIMITIVES);
  return history;
}

function keepBySpans(history: History, past: PastRecord): void {
  history.bySpan ??= new WeakMap();
  history.byTrace ??= new Map();
  const { bySpan, byTrace } = history;
  const traceId = idsOf(past.layer.context)?.traceId;
  if (!traceId) return;
  for (const span of knownSpans(past.layer.context)) {
    bySpan.set(span, past);
    const parent = parentOf(span);
    if (parent) bySpan.set(parent, past);
  }
  byTrace.set(traceId, new WeakRef(past));
  if (byTrace.size < history.sweepAt) return;
  for (const [id, reference] of byTrace) if (!reference.deref()) byTrace.delete(id);
  history.sweepAt = Math.max(MIN_SWEEP, byTrace.size * 2);
}

function onlyRecord(history: History): PastRecord | undefined {
  return history.crossedTraces ? undefined : history.last;
}

function isStillInFlight(error: unknown, past: PastRecord): boolean {
  if (Date.now() - past.at > SAME_FAILURE_MS) return false;
  const { hint, properties } = past.layer;
  // Reading frames formats the stack, so it is done only where a wrong answer has a price.
  return !(past.reported || hint || properties) || !framesOf(error).atModuleLoad;
}
