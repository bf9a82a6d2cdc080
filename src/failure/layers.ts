import type { Context, SpanContext } from '@opentelemetry/api';
import type { PastRecord } from '../base/between-copies.js';
import type { Properties } from '../base/settings.js';
import { idsOf, isRoot } from '../guard/contexts.js';
import type { Layer } from '../tree/state.js';
import type { Tree, Visit } from '../tree/walk.js';
import type { FailureLayer } from './call.js';
import { historyOf, latestRecord } from './history.js';
import { earlierRecord } from './same-failure.js';

/**
 * Whose failure an error is, as far as the errors above it tell.
 *
 * - `unknown`: it is read outside any trace, and no layer has named a span yet.
 * - `reader`: it is that of the span from which it is read.
 * - `layer`: it is that of the span which a layer above has captured.
 * - `nobody`: it is read outside any trace, and has failed in several, as a cached error does.
 */
interface Owner {
  kind: 'unknown' | 'reader' | 'layer' | 'nobody';
  context: Context | undefined;
  ids: SpanContext | undefined;
}

/** A record takes nothing from a sibling span, where the same error was another failure. A view may. */
type Purpose = 'record' | 'view';

const MAX_LAYERS_SHOWN = 64;

/**
 * All that is known about a failure, innermost first and first member first. This is the one place
 * that decides what belongs to the request at `place`, and what to another.
 */
export function layersOf(
  tree: Tree,
  place: Context | undefined,
  purpose: Purpose = 'view',
): FailureLayer[] {
  const layers: FailureLayer[] = [];
  // Last member first, so that the reversed list has the first member first.
  const pending: [Visit, Owner][] = [[tree[0], readerAt(place)]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [visit, owner] = next;
    if (!visit.repeated) addLayers(layers, visit, owner, purpose);
    const { children } = visit;
    for (const child of children) pending.push([child, children[1] ? { ...owner } : owner]);
  }
  return layers.reverse();
}

/** The layers of some errors, given outermost first, without what earlier records have added to them. */
export function ownLayersOf(visits: readonly Visit[], place: Context): FailureLayer[] {
  const owner = readerAt(place);
  const layers: FailureLayer[] = [];
  for (const visit of visits) if (visit.state) layers.push(claim(visit.state, visit, owner));
  return layers.reverse();
}

/** The innermost Context that says something about the failure. */
export function contextOf(layers: readonly FailureLayer[]): Context | undefined {
  return layers.find(({ hasContext }) => hasContext)?.layer.context;
}

/** The innermost layer with a span, which may be in another trace. */
export function originOf(layers: readonly FailureLayer[]): Layer | undefined {
  return layers.find(({ layer }) => idsOf(layer.context))?.layer;
}

/** The first layers that have a hint or properties, which a span shows as attributes. */
export function withSpanAttributes(layers: readonly FailureLayer[]): FailureLayer[] {
  return layers.filter(({ layer }) => layer.hint || layer.properties).slice(0, MAX_LAYERS_SHOWN);
}

/** The properties of all layers, not to be changed. The innermost wins. */
export function mergedProperties(layers: readonly FailureLayer[]): Properties | undefined {
  const sources: Properties[] = [];
  for (const { layer, withheld } of layers) {
    if (layer.properties && !withheld) sources.push(layer.properties);
  }
  return sources.length > 1 ? merge(sources.flatMap(Object.entries)) : sources[0];
}

/** Entries as an object. The first value of a key wins. */
export function merge(entries: [string, unknown][]): Properties {
  const merged = new Map<string, unknown>();
  for (const [key, value] of entries) if (merged.get(key) === undefined) merged.set(key, value);
  return Object.fromEntries(merged);
}

/** The hints of all layers, innermost first, without repeats. */
export function mergedHints(layers: readonly FailureLayer[]): string[] {
  const hints: string[] = [];
  for (const { layer } of layers) if (layer.hint) hints.push(layer.hint);
  return hints.length > 1 ? [...new Set(hints)] : hints;
}

function readerAt(place: Context | undefined): Owner {
  const ids = idsOf(place);
  return { kind: ids ? 'reader' : 'unknown', context: ids && place, ids };
}

/** Adds the layers of one error, outermost first, and updates `owner` for the errors beneath it. */
function addLayers(layers: FailureLayer[], visit: Visit, owner: Owner, purpose: Purpose): void {
  const { state } = visit;
  if (owner.kind === 'unknown' && historyOf(visit)?.crossedTraces) owner.kind = 'nobody';
  for (let past = pastRecordOf(visit, owner, purpose); past; past = past.previous) {
    const spanId = idsOf(past.layer.context)?.spanId;
    // `recordAndWrap` notes its span on the root cause too. Its wrapper has said that already, and
    // without the wrapper, outside any trace, the root cause may be a sentinel that failed anew.
    const isRepeat = owner.kind === 'layer' && spanId === owner.ids?.spanId;
    const isDoubtful = owner.kind === 'unknown' && !state?.wrapped;
    if (!(past.placeOnly && (isRepeat || isDoubtful))) layers.push(claim(past.layer, visit, owner));
  }
  if (state) layers.push(claim(state, visit, owner));
}

function pastRecordOf(error: Visit, owner: Owner, purpose: Purpose): PastRecord | undefined {
  const { kind, context } = owner;
  const history = kind === 'nobody' ? undefined : historyOf(error);
  if (!history) return undefined;
  if (purpose === 'record' || kind === 'layer') return earlierRecord(error, context);
  return (context && earlierRecord(error, context)) ?? latestRecord(history, context);
}

/** Judges a layer. One with a span in the owner's trace becomes the owner of what lies beneath. */
function claim(layer: Layer, visit: Visit, owner: Owner): FailureLayer {
  const ids = idsOf(layer.context);
  const ownTrace = owner.ids?.traceId;
  if (!ids) {
    const isTelling = !isRoot(layer.context) && (!ownTrace || !!layer.contextGiven);
    const hasContext = isTelling && owner.kind !== 'nobody';
    return { layer, visit, withheld: false, hasContext };
  }
  if (owner.kind === 'unknown' || ids.traceId === ownTrace) {
    owner.kind = 'layer';
    owner.context = layer.context;
    owner.ids = ids;
    return { layer, visit, withheld: false, hasContext: true };
  }
  // A deserialized error was made in another trace, but belongs to the request that received it.
  const received = layer.arrivedIn && (idsOf(layer.arrivedIn)?.traceId ?? ownTrace) === ownTrace;
  return { layer, visit, withheld: !received, hasContext: false };
}
