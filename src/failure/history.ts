import { type Context, type SpanContext, trace } from '@opentelemetry/api';
import { hash } from '../base/hash.js';
import { shared } from '../base/shared.js';
import { sideTable } from '../base/side-table.js';
import { isObject } from '../base/values.js';
import { idsOf } from '../guard/contexts.js';
import { framesOf } from '../tree/frames.js';
import { type ErrorState, type Layer, stateOf, thrownValueOf } from '../tree/state.js';
import { isBeneath, knownSpans, parentOf } from './lineage.js';

/** The little that is written on each span that a recorded failure climbs through. */
export interface Summary {
  readonly errorType: string;
  readonly originId: string | undefined;
  /** The parent of the span that was written to, where the SDK tells. */
  readonly parent?: SpanContext | undefined;
  /** The message as it was written, if nothing in it needed a second look. */
  readonly plainMessage?: string | undefined;
  /** What the `stack` of a further wrapper is made of, where that has been read. */
  readonly stack?: { readonly name: string; readonly frames: string } | undefined;
}

/** One time that an error was recorded. It is kept beside the error, which stays untouched. */
export interface Sighting {
  /** Where it was recorded, and what `record` or `withSpan` learnt there. */
  readonly layer: Layer;
  /** Whether the layer is only a place, since a wrapper holds what was learnt. */
  readonly placeOnly: boolean;
  /** Whether the failure has an event by now. */
  readonly reported: boolean;
  /** What a span further up is told, so that it need not read the whole error again. */
  readonly summary?: Summary | undefined;
  /** The sighting of the same failure further down. */
  readonly previous: Sighting | undefined;
  readonly count: number;
  readonly at: number;
}

/** What a record tells of itself. */
export type Seen = Pick<Sighting, 'layer' | 'placeOnly' | 'reported' | 'summary'>;

/**
 * Most errors fail once, and keep their `last` sighting. One that fails again is shared, like a
 * sentinel: from then on each sighting is kept by its spans, and lives no longer than they do.
 */
interface History {
  last: Sighting | undefined;
  bySpan: WeakMap<object, Sighting> | undefined;
  byTrace: Map<string, WeakRef<Sighting>> | undefined;
  sweepAt: number;
  readonly firstTrace: string | undefined;
  crossedTraces: boolean;
}

const MAX_SIGHTINGS = 64;
const MAX_PRIMITIVES = 4096;
const MIN_SWEEP = 256;
/** Outside any span, only nearness in time ties two records of a bare error to one failure. */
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

/** The latest sighting of an error that has failed once, wherever that was. `state` is the error's. */
export function lastSighting(error: unknown, state: ErrorState | undefined): Sighting | undefined {
  return historyOf(error, state)?.last;
}

/** The sighting of the failure that is now at `place`: one on its span or beneath it. */
export function sightingAt(error: unknown, place: Context | undefined): Sighting | undefined {
  const state = stateOf(error);
  const history = historyOf(error, state);
  if (!history) return undefined;
  const ids = idsOf(place);
  // Nothing but `recordAndWrap` or a group hands out a recorded wrapper, so it came from there.
  const travelled = state?.wrapped !== undefined;
  if (!place || !ids) {
    const only = onlySighting(history);
    return only && (travelled || isStillInFlight(error, only)) ? only : undefined;
  }
  let sighting =
    history.last ??
    history.bySpan?.get(trace.getSpan(place) as object) ??
    history.bySpan?.get(ids) ??
    history.byTrace?.get(ids.traceId)?.deref();
  while (sighting && !isBeneath(sighting.layer.context, place, travelled)) {
    sighting = sighting.previous;
  }
  return sighting;
}

/** The latest sighting in the trace of `place`, or outside any trace that of an only failure. */
export function latestSighting(error: unknown, place: Context | undefined): Sighting | undefined {
  const history = historyOf(error);
  const traceId = idsOf(place)?.traceId;
  if (!history || !traceId) return history && onlySighting(history);
  const sighting = history.last ?? history.byTrace?.get(traceId)?.deref();
  return idsOf(sighting?.layer.context)?.traceId === traceId ? sighting : undefined;
}

/** Notes that an error was recorded. `previous` is what `sightingAt` gave for that place. */
export function remember(error: unknown, seen: Seen, previous: Sighting | undefined): void {
  const sighting = sightingOf(seen, previous, Date.now());
  const traceId = idsOf(seen.layer.context)?.traceId;
  const history = historyOf(error) ?? startHistory(error, traceId);
  history.crossedTraces ||= traceId !== history.firstTrace;

  const { last } = history;
  if (!history.bySpan && (!last || previous) && isObject(thrownValueOf(error))) {
    history.last = sighting;
    return;
  }
  history.last = undefined;
  if (last) keepBySpans(history, last);
  keepBySpans(history, sighting);
}

/** `remember` for a wrapper that is being made in the trace `traceId`. */
export function rememberOnWrapper(state: ErrorState, seen: Seen, traceId: string): void {
  // A wrapper is never asked when it was seen.
  state.history = newHistory(traceId, sightingOf(seen, undefined, 0));
}

function sightingOf(seen: Seen, previous: Sighting | undefined, at: number): Sighting {
  const kept = previous && previous.count >= MAX_SIGHTINGS ? previous.previous : previous;
  return {
    layer: seen.layer,
    placeOnly: seen.placeOnly,
    reported: seen.reported || previous?.reported === true,
    summary: seen.summary,
    previous: kept,
    count: (kept?.count ?? 0) + 1,
    at,
  };
}

function newHistory(firstTrace: string | undefined, last?: Sighting): History {
  return {
    last,
    bySpan: undefined,
    byTrace: undefined,
    sweepAt: MIN_SWEEP,
    firstTrace,
    crossedTraces: false,
  };
}

function historyOf(error: unknown, state = stateOf(error)): History | undefined {
  if (state) return state.history as History | undefined;
  const thrown = thrownValueOf(error);
  return isObject(thrown)
    ? histories().objects.get(thrown)
    : histories().primitives.get(keyOf(thrown));
}

function keyOf(primitive: unknown): string {
  const text = String(primitive);
  return `${typeof primitive}${text.length}${hash(text.slice(0, 1024))}`;
}

function startHistory(error: unknown, traceId: string | undefined): History {
  const state = stateOf(error);
  const madeIn = state && !state.arrivedIn ? idsOf(state.context)?.traceId : undefined;
  const history = newHistory(madeIn ?? traceId);
  const thrown = thrownValueOf(error);
  const { objects, primitives } = histories();
  if (state) state.history = history;
  else if (isObject(thrown)) objects.add(thrown, history);
  else {
    if (primitives.size >= MAX_PRIMITIVES)
      primitives.delete(primitives.keys().next().value as string);
    primitives.set(keyOf(thrown), history);
  }
  return history;
}

function keepBySpans(history: History, sighting: Sighting): void {
  history.bySpan ??= new WeakMap();
  history.byTrace ??= new Map();
  const { bySpan, byTrace } = history;
  const traceId = idsOf(sighting.layer.context)?.traceId;
  if (!traceId) return;
  for (const span of knownSpans(sighting.layer.context)) {
    bySpan.set(span, sighting);
    const parent = parentOf(span);
    if (parent) bySpan.set(parent, sighting);
  }
  byTrace.set(traceId, new WeakRef(sighting));
  if (byTrace.size < history.sweepAt) return;
  for (const [id, reference] of byTrace) if (!reference.deref()) byTrace.delete(id);
  history.sweepAt = Math.max(MIN_SWEEP, byTrace.size * 2);
}

function onlySighting(history: History): Sighting | undefined {
  return history.crossedTraces ? undefined : history.last;
}

function isStillInFlight(error: unknown, sighting: Sighting): boolean {
  if (Date.now() - sighting.at > SAME_FAILURE_MS) return false;
  const { hint, properties } = sighting.layer;
  // Reading frames formats the stack, so it is done only where a wrong answer has a price.
  return !(sighting.reported || hint || properties) || !framesOf(error).atModuleLoad;
}
