import type { Context } from '@opentelemetry/api';
import type { Properties } from '../base/settings.js';
import type { FailureLayer } from '../failure/call.js';
import { contextOf, layersOf, mergedHints, mergedProperties } from '../failure/layers.js';
import { activeContext } from '../guard/contexts.js';
import { guarded } from '../guard/diagnostics.js';
import { walk } from '../tree/walk.js';
import type { ErrorWithContext } from './error-with-context.js';

/**
 * The innermost Context of a failure, else `fallback`. The root Context is passed over, and so is
 * one from another trace than the wrapper or active span around it.
 */
export function contextFrom(error: unknown, fallback: Context): Context;
/** The innermost Context of a failure, if it has one. */
export function contextFrom(error: unknown, fallback?: Context): Context | undefined;
export function contextFrom(error: unknown, fallback?: Context): Context | undefined {
  return contextOf(layersHere(error)) ?? fallback;
}

/** Every `ErrorWithContext` in an error's tree, depth first and outermost first. */
export function unwrapContext(error: unknown): ErrorWithContext[] {
  return walk(error)
    .filter((visit) => visit.state && !visit.repeated)
    .map((visit) => visit.value as ErrorWithContext);
}

/** The properties of an error and all beneath it; the innermost wins. They are not redacted. */
export function propertiesOf(error: unknown): Properties {
  return Object.fromEntries(Object.entries(mergedProperties(layersHere(error)) ?? {}));
}

/** The hints of an error and all beneath it, innermost first, without repeats. */
export function hintsOf(error: unknown): string[] {
  return mergedHints(layersHere(error));
}

function layersHere(error: unknown): FailureLayer[] {
  return guarded('reading an error', () => layersOf(walk(error), activeContext())) ?? [];
}
