// Applies the rule of same-failure.ts to each root cause of an error.

import type { PastRecord } from '../base/between-copies.js';
import { isError, quietly, rawMessageOf } from '../base/values.js';
import { idsOf } from '../guard/contexts.js';
import { driverMessageOf } from '../tree/links.js';
import { thrownValueOf } from '../tree/state.js';
import type { Visit } from '../tree/walk.js';
import type { Call } from './call.js';
import type { Failure } from './failure.js';
import { notesOf } from './history.js';
import type { Match, Matches } from './new-record.js';
import { recentFailureSaying } from './recent-failures.js';
import { continued, recordOfMember, relationOf } from './same-failure.js';
import { watchedAt } from './watched.js';
import { failureInWorker } from './worker-crash.js';

const MAX_MESSAGES_ABOVE = 8;
const MAX_ITEMS_AS_TEXT = 1000;

/** Finds the failures in an error. `failed` are the parts of it that are failures. */
export function matchFailures(top: Visit, failed: readonly Visit[], call: Call): Matches {
  const known: Match[] = [];
  let fresh: Visit[] = [];
  let isRecurrence = false;
  const pending = failed[0] ? [top] : [];
  // The search starts at the top, since an error that was recorded answers for all beneath it.
  for (let visit = pending.pop(); visit; visit = pending.pop()) {
    const relation = relationOf(visit, call.context);
    isRecurrence ||= relation.is === 'recurrence';
    const earlier = relation.is === 'same' ? relation.earlier : recordOfMember(visit, call);
    const match = earlier ? matchOf(visit, earlier, call) : matchInWorker(visit, call);
    if (match) known.push(match);
    else if (!pushParts(visit, pending) && !onlyNames(visit)) {
      const root = visit;
      const tied =
        watchedAt(call.context)?.tiedByEvidence(root, call) ??
        recentFailureSaying(() => messagesAbove(root), call);
      if (tied) known.push({ visit, failures: [tied], earlier: undefined });
      else fresh.push(visit);
    }
  }
  if (failed[0] !== top) {
    const parts = new Set(failed);
    fresh = fresh.filter((visit) => isWithinAny(visit, parts));
  }
  return { known, fresh, isRecurrence };
}

/** What the errors from `visit` up to the top of its tree say, as others might have copied it. */
export function messagesAbove(visit: Visit): string[] {
  const messages: string[] = [];
  let above: Visit | undefined = visit;
  for (; above && messages.length < MAX_MESSAGES_ABOVE; above = above.parent) {
    // The message of a wrapper ends with that of its original, which is evidence enough.
    if (above.state?.wrapped && above.children.length === 1) continue;
    const thrown = above.thrown;
    // Express gives `String(thrown)` of anything but an Error.
    const isLongList = Array.isArray(thrown) && thrown.length > MAX_ITEMS_AS_TEXT;
    const asText = !isError(thrown) && !isLongList && quietly(() => String(thrown));
    for (const text of [rawMessageOf(thrown), driverMessageOf(thrown), asText])
      if (text && typeof text === 'string') messages.push(text);
  }
  return messages;
}

function matchOf(visit: Visit, earlier: PastRecord, { context, by }: Call): Match | undefined {
  const failures: Failure[] = [];
  for (const failure of notesOf(earlier).failures) {
    const same = continued(failure, context, by);
    if (!same) return undefined;
    failures.push(same);
  }
  return failures.length > 0 ? { visit, failures, earlier } : undefined;
}

/** In a span, the copy is a failure of that request, which the worker knew nothing of. */
function matchInWorker(visit: Visit, { context }: Call): Match | undefined {
  const failure = idsOf(context) ? undefined : failureInWorker(visit.thrown);
  return failure && { visit, failures: [failure], earlier: undefined };
}

/** Adds the errors beneath one that are parts of its failure, last first. Says whether there are any. */
function pushParts({ children }: Visit, pending: Visit[]): boolean {
  const before = pending.length;
  for (let at = children.length - 1; at >= 0; at--) {
    if (isPartOfFailure(children[at] as Visit)) pending.push(children[at] as Visit);
  }
  return pending.length > before;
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

function isWithinAny(visit: Visit, parts: ReadonlySet<Visit>): boolean {
  let above: Visit | undefined = visit;
  while (above && !parts.has(above)) above = above.parent;
  return above !== undefined;
}
