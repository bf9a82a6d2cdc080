// Finds the failures of one record, and adds it to the history of its error.

import type { Layer } from '../tree/state.js';
import { abridge, type Visit } from '../tree/walk.js';
import type { FailureLayer } from './call.js';
import { Failure } from './failure.js';
import { type Notes, notesOf, remember } from './history.js';
import { ownLayersOf } from './layers.js';
import type { NewRecord } from './new-record.js';
import { earlierRecord } from './same-failure.js';

/**
 * The failures of a record, with a new one first: all that is new in one error is one failure.
 *
 * @param repeats - The failure on another branch, if all that is new only repeats it.
 */
export function failuresOf({ matches, place }: NewRecord, repeats?: Failure): readonly Failure[] {
  const { known, fresh, isRecurrence } = matches;
  const failures = fresh.length > 0 ? [new Failure(place, isRecurrence, repeats)] : [];
  for (const match of known) for (const failure of match.failures) failures.push(failure);
  return failures.length > 1 ? [...new Set(failures)] : failures;
}

/** The layers of a tree that no earlier record has had, innermost first. */
export function addedLayersOf({ tree, matches: { known }, place }: NewRecord): FailureLayer[] {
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
  return ownLayersOf(added, place);
}

/** Notes a record on the error that goes up, and on each root cause, which may go up without it. */
export function addToHistory(
  record: NewRecord,
  failures: readonly Failure[],
  said?: Notes['said'],
  shown?: Notes['shown'],
): void {
  const { call, given, seenFrom } = record;
  const { known, fresh } = record.matches;
  const top = goesUp(record);
  const place: Layer = { context: record.place, time: call.time };
  const note = (root: Visit, of: readonly Failure[]): void => {
    if (root.value === top.value || failures.length === 0) return;
    const previous = earlierRecord(root, seenFrom);
    remember(root, { layer: place, placeOnly: true, previous }, { failures: of });
  };
  const created = failures.slice(0, 1);
  for (const root of fresh) note(root, created);
  for (const match of known) if (!match.earlier) note(match.visit, match.failures);

  const previous = known[0]?.visit === top ? known[0].earlier : earlierRecord(top, seenFrom);
  const below = previous && notesOf(previous);
  remember(
    top,
    { layer: given ?? place, placeOnly: !given, previous },
    {
      failures: failures.length > 0 ? failures : (below?.failures ?? failures),
      said: said ?? (given?.words ? undefined : below?.said),
      shown,
    },
  );
  if (failures.length > 0) abridge(top);
}

/** The error that the caller of a record passes on to its own caller. */
export function goesUp({ tree, given }: Pick<NewRecord, 'tree' | 'given'>): Visit {
  return given ? (tree[0].children[0] as Visit) : tree[0];
}
