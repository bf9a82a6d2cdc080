import type { Context } from '@opentelemetry/api';
import { isError } from '../base/values.js';
import { sightingAt } from '../failure/history.js';
import { thrownValueOf } from '../tree/state.js';
import type { Visit } from '../tree/walk.js';

/** The root causes that have no event yet on the span at `place` or beneath it. */
export function unreportedRoots(failures: readonly Visit[], place: Context): Visit[] {
  const roots: Visit[] = [];
  // In `wrap(a, { cause: b })`, `a` only names the failure: the root cause is `b`.
  const pending = failures.map((visit) => ({ visit, onlyNames: false }));
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { visit, onlyNames } = next;
    if (sightingAt(visit.value, place)?.reported) continue;
    // A cause that is not an Error, such as `'timeout'`, is a remark that many failures share.
    const below = visit.children.filter(
      (child) => child.link !== 'cause' || isError(thrownValueOf(child.value)),
    );
    if (below.length === 0 && !onlyNames) roots.push(visit);
    for (const child of below) {
      pending.push({
        visit: child,
        onlyNames: child.link === 'wrapped' && (onlyNames || below.length > 1),
      });
    }
  }
  return roots.length > 1 ? [...new Map(roots.map((root) => [root.value, root])).values()] : roots;
}
