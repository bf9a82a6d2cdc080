import type { Context } from '@opentelemetry/api';
import { ROOT_CONTEXT } from '../base/api.js';
import { toError } from '../error/panic-error.js';
import type { FailureLayer } from '../failure/call.js';
import { layersOf } from '../failure/layers.js';
import { activeContext } from '../guard/contexts.js';
import { guarded } from '../guard/diagnostics.js';
import { type Tree, walk } from '../tree/walk.js';
import { type Description, describe } from './description.js';

/** A view of a failure as it is seen from `place`. */
export type View<T> = (tree: Tree, layers: readonly FailureLayer[], place: Context) => T;

/** Never on the stack, so a panic made only to be read gets no frames. */
export function nowhere(): void {}

/** Applies a view to any thrown value. If that throws, the view is of an error that says so. */
export function viewOf<T>(thrown: unknown, view: View<T>): T {
  const seen = guarded('reading an error', () => {
    const place = activeContext();
    const tree = walk(toError(thrown, nowhere));
    return view(tree, layersOf(tree, place), place);
  });
  return seen ?? view(walk(new Error('the error could not be read')), [], ROOT_CONTEXT);
}

/** The description of any thrown value, as it is seen from the active Context. */
export function describeHere(thrown: unknown): Description {
  return viewOf(thrown, describe);
}
