import type { Context } from '@opentelemetry/api';
import { isError } from '../base/values.js';
import { isSampled } from '../guard/contexts.js';
import { thrownValueOf } from '../tree/state.js';
import type { Visit } from '../tree/walk.js';
import { recordBeneath } from './history.js';

/**
 * The root causes of some errors: each stands for one thing that went wrong.
 *
 * @param skip - Leaves out an error and all beneath it.
 */
export function rootCausesOf(tops: readonly Visit[], skip?: (visit: Visit) => boolean): Visit[] {
  const roots: Visit[] = [];
  const pending = [...tops];
  for (let visit = pending.pop(); visit; visit = pending.pop()) {
    if (skip?.(visit)) continue;
    const before = pending.length;
    for (const child of visit.children) if (isPartOfFailure(child)) pending.push(child);
    if (pending.length === before && !onlyNames(visit)) roots.push(visit);
  }
  return roots.length > 1 ? [...new Map(roots.map((root) => [root.value, root])).values()] : roots;
}

/** The root causes of `failures`, which are parts of one tree, that have no event yet at `place`. */
export function newRootCauses(top: Visit, failures: readonly Visit[], place: Context): Visit[] {
  // The search starts at the top, since a wrapper that was recorded answers for all its members.
  const roots = rootCausesOf([top], ({ value }) => hasEvent(value, place));
  if (roots.length === 0 || failures[0] === top) return roots;
  const failed = new Set(rootCausesOf(failures).map(({ value }) => value));
  return roots.filter(({ value }) => failed.has(value));
}

/** Whether an error has an event that will be exported along with the span at `place`. */
function hasEvent(error: unknown, place: Context): boolean {
  for (let past = recordBeneath(error, place); past?.reported; past = past.previous) {
    // A record-only span takes an event, which no exporter sends.
    if (past.summary?.logged || isSampled(past.layer.context) || !isSampled(place)) return true;
  }
  return false;
}

/** A cause that is not an Error, such as `'timeout'`, is a remark that many failures share. */
function isPartOfFailure({ link, value }: Visit): boolean {
  return link !== 'cause' || isError(thrownValueOf(value));
}

/** In `wrap(a, { cause: b })`, `a` only names the failure: the root cause is `b`. */
function onlyNames(leaf: Visit): boolean {
  for (let visit = leaf; visit.link === 'wrapped' && visit.parent; visit = visit.parent) {
    const cause = visit.parent.children[1];
    if (cause && isPartOfFailure(cause)) return true;
  }
  return false;
}
