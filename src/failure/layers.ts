import { type Context, ROOT_CONTEXT } from '@opentelemetry/api';
import type { Properties } from '../base/settings.js';
import { idsOf } from '../guard/contexts.js';
import type { Layer } from '../tree/state.js';
import type { Tree, Visit } from '../tree/walk.js';
import { hasCrossedTraces, latestSighting, sightingAt } from './history.js';

/** A layer that adds to a failure's hints and properties. */
export interface Contribution {
  readonly layer: Layer;
  /** Whether it belongs to another request, so that its properties are withheld. */
  readonly withheld: boolean;
}

/** A layer of an error, as seen from one place. */
export interface SeenLayer extends Contribution {
  readonly visit: Visit;
  /** Whether its Context says something about this failure. */
  readonly hasContext: boolean;
  /** The span that has already been given this layer, if one has. */
  readonly shownOn: string | undefined;
}

/** What the layers above an error have established. */
interface Surroundings {
  /** The nearest Context with a span that belongs to this failure. */
  anchor: Context | undefined;
  /** Whether that Context came from the error, rather than from the place it is seen from. */
  anchoredByError: boolean;
  /** Outside any trace, nobody can tell whose failure an error of several traces is. */
  unowned: boolean;
  shownOn: string | undefined;
}

/**
 * All that is known about a failure, innermost first and first member first. This is the one place
 * that decides what belongs to the request at `place`, and what to another.
 *
 * @param recording - Whether this may be a new failure, which takes nothing from its siblings.
 */
export function layersOf(tree: Tree, place: Context | undefined, recording = false): SeenLayer[] {
  const layers: SeenLayer[] = [];
  const open: { visit: Visit; around: Surroundings; own: SeenLayer[] }[] = [];
  const closeUpTo = (parent: Visit | undefined): void => {
    for (let last = open.at(-1); last && last.visit !== parent; last = open.at(-1)) {
      for (const layer of last.own.reverse()) layers.push(layer);
      open.pop();
    }
  };
  const anchor = idsOf(place) && place;
  const outside = { anchor, anchoredByError: false, unowned: false, shownOn: undefined };
  for (const visit of tree) {
    closeUpTo(visit.parent);
    const around = { ...(open.at(-1)?.around ?? outside) };
    open.push({ visit, around, own: ownLayers(visit, around, recording) });
  }
  closeUpTo(undefined);
  return layers;
}

/** The innermost Context that says something about the failure. */
export function contextOf(layers: readonly SeenLayer[]): Context | undefined {
  return layers.find((seen) => seen.hasContext)?.layer.context;
}

/** The innermost layer with a span, which may be in another trace. */
export function originOf(layers: readonly SeenLayer[]): Layer | undefined {
  return layers.find((seen) => idsOf(seen.layer.context))?.layer;
}

/** The properties of all layers, not to be changed. The innermost wins. */
export function mergedProperties(layers: readonly Contribution[]): Properties | undefined {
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
export function mergedHints(layers: readonly Contribution[]): string[] {
  const hints: string[] = [];
  for (const { layer } of layers) if (layer.hint) hints.push(layer.hint);
  return hints.length > 1 ? [...new Set(hints)] : hints;
}

/** The layers of one error, outermost first. Updates `around` for the errors beneath it. */
function ownLayers(visit: Visit, around: Surroundings, recording: boolean): SeenLayer[] {
  const own: SeenLayer[] = [];
  if (visit.repeated) return own;
  const { value, state } = visit;
  around.unowned ||= !around.anchor && hasCrossedTraces(value);

  const lenient = !recording && !(around.anchor && around.anchoredByError);
  const latest = around.unowned
    ? undefined
    : lenient && !around.anchor
      ? latestSighting(value, undefined)
      : (sightingAt(value, around.anchor) ??
        (lenient ? latestSighting(value, around.anchor) : undefined));
  for (let sighting = latest; sighting; sighting = sighting.previous) {
    const spanId = idsOf(sighting.layer.context)?.spanId;
    if (sighting.reported) around.shownOn = spanId;
    // A mere place adds nothing to a wrapper from the same span, and outside any trace it is given
    // out only for the wrapper that was made there.
    const addsNothing =
      sighting.placeOnly &&
      (around.anchor
        ? around.anchoredByError && spanId === idsOf(around.anchor)?.spanId
        : !state?.wrapped);
    if (!addsNothing) own.push(see(sighting.layer, visit, around));
  }
  if (state) own.push(see(state, visit, around));
  return own;
}

function see(layer: Layer, visit: Visit, around: Surroundings): SeenLayer {
  const traceId = idsOf(layer.context)?.traceId;
  const ownTrace = idsOf(around.anchor)?.traceId;
  const foreign = !!traceId && (around.unowned || (!!ownTrace && traceId !== ownTrace));
  const hasContext = traceId
    ? !foreign
    : layer.context !== ROOT_CONTEXT && !around.unowned && (!ownTrace || !!layer.contextGiven);
  if (traceId && !foreign) {
    around.anchor = layer.context;
    around.anchoredByError = true;
  }
  // A deserialized error was handed to the request that received it.
  const handedOver =
    !!layer.arrivedIn && (idsOf(layer.arrivedIn)?.traceId ?? ownTrace) === ownTrace;
  return { layer, visit, hasContext, withheld: foreign && !handedOver, shownOn: around.shownOn };
}
