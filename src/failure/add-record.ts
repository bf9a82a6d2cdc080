// Adds one record to the failures that it is of, and to the history of its error.

import type { Layer } from '../tree/state.js';
import { abridge, addsOnlyWords, type Visit, walk } from '../tree/walk.js';
import {
  Failure,
  type FailureLayer,
  type FailureRecord,
  type Match,
  type NewRecord,
} from './failure.js';
import { remember } from './history.js';
import { ownLayersOf } from './layers.js';
import { messagesAbove } from './matches.js';
import { earlierRecord } from './same-failure.js';

/** The failures of a record, with a new one first: all that is new in one error is one failure. */
export function failuresOf({ known, fresh, isRecurrence, repeats, call }: NewRecord): Failure[] {
  const failures = fresh.length > 0 ? [new Failure(call.context, isRecurrence, repeats)] : [];
  for (const match of known) for (const failure of match.failures) failures.push(failure);
  return failures.length > 1 ? [...new Set(failures)] : failures;
}

/** The layers of a tree that no earlier record has had, innermost first. */
export function addedLayersOf({ tree, known, call }: NewRecord): FailureLayer[] {
  const added: Visit[] = [];
  const pending = [tree[0]];
  // This meets the matches in the order in which they were found.
  for (let visit = pending.pop(), next = 0; visit; visit = pending.pop()) {
    const match = known[next]?.visit === visit ? known[next++] : undefined;
    if (match?.earlier || visit.repeated) continue;
    added.push(visit);
    for (let at = visit.children.length - 1; at >= 0; at--)
      pending.push(visit.children[at] as Visit);
  }
  return ownLayersOf(added, call.context);
}

/**
 * Gives each failure that waits its own part of a record, and the layers around that part.
 *
 * @param layers - All layers of the error, if a failure in it is new.
 */
export function addToFailures(
  record: NewRecord,
  failures: readonly Failure[],
  layers: readonly FailureLayer[],
): void {
  const { call, tree, known, fresh, given } = record;
  const handedUp = (found: FailureLayer): FailureLayer =>
    given && found.layer === tree[0].state
      ? { ...found, layer: given, visit: goesUp(record) }
      : found;
  const [created] = failures;
  if (created && fresh[0]) {
    created.add(call, layers.map(handedUp), call.text ? undefined : goesUp(record).value);
    if (!call.text) created.addMessages(messagesAbove(fresh[0]));
  }
  for (const match of known) {
    const path: Visit[] = [];
    const start = match.earlier ? match.visit.parent : match.visit;
    for (let visit = start; visit; visit = visit.parent) path.push(visit);
    const around = ownLayersOf(path.reverse(), call.context).map(handedUp);
    const top = failures.length === 1 ? tree[0] : topOfPart(match.visit);
    for (const failure of match.failures) {
      const isWhole = !call.text && match.failures.length === 1;
      const part = top === tree[0] ? goesUp(record) : top;
      failure.add(call, around, isWhole && isFuller(part, match, failure) ? part.value : undefined);
      if (isWhole) failure.addMessages(messagesAbove(match.visit));
    }
  }
}

/** Notes a record on the error that goes up, and on each root cause, which may go up without it. */
export function addToHistory(
  record: NewRecord,
  failures: readonly Failure[],
  { said, shown }: Pick<FailureRecord, 'said' | 'shown'> = {},
): void {
  const { call, known, fresh, given } = record;
  const top = goesUp(record);
  const place: Layer = { context: call.context, time: call.time };
  const note = (root: Visit, of: readonly Failure[]): void => {
    if (root.value === top.value || failures.length === 0) return;
    const previous = earlierRecord(root.value, record.seenFrom);
    remember(root.value, { layer: place, placeOnly: true, failures: of, previous });
  };
  const created = failures.slice(0, 1);
  for (const root of fresh) note(root, created);
  for (const match of known) if (!match.earlier) note(match.visit, match.failures);

  const previous =
    known[0]?.visit === top ? known[0].earlier : earlierRecord(top.value, record.seenFrom);
  remember(top.value, {
    layer: given ?? place,
    placeOnly: !given,
    failures: failures.length > 0 ? failures : (previous?.failures ?? failures),
    previous,
    said: said ?? (given?.words ? undefined : previous?.said),
    shown,
  });
  if (failures.length > 0) abridge(top);
}

/** The error that the caller of a record hands up. */
export function goesUp({ tree, given }: Pick<NewRecord, 'tree' | 'given'>): Visit {
  return given ? (tree[0].children[0] as Visit) : tree[0];
}

/** The outermost error that holds nothing but this one. */
function topOfPart(visit: Visit): Visit {
  let top = visit;
  while (top.parent?.children.length === 1) top = top.parent;
  return top;
}

/** An error that goes on up without the wrapper that recorded it adds nothing to that wrapper. */
function isFuller(part: Visit, match: Match, { error, isWaiting }: Failure): boolean {
  if (!isWaiting || error === undefined || error === match.visit.value) return isWaiting;
  let outermost = part;
  while (addsOnlyWords(outermost) && !outermost.state?.text)
    outermost = outermost.children[0] as Visit;
  return !walk(error).some(({ value }) => value === outermost.value);
}
