// Gives each failure that waits its own part of a record, and the layers around that part.

import { rawCodeOf } from '../../base/values.js';
import { goesUp } from '../../failure/add-record.js';
import type { FailureLayer } from '../../failure/call.js';
import type { Failure } from '../../failure/failure.js';
import { ownLayersOf } from '../../failure/layers.js';
import { messagesAbove } from '../../failure/matches.js';
import type { Match, NewRecord } from '../../failure/new-record.js';
import { originalOf, thrownValueOf } from '../../tree/state.js';
import { addsOnlyWords, type Visit, walkBounded } from '../../tree/walk.js';

/**
 * Adds a record to its failures, of which a new one is the first.
 *
 * @param layers - All layers of the error, if a failure in it is new.
 */
export function addToFailures(
  record: NewRecord,
  failures: readonly Failure[],
  layers: readonly FailureLayer[],
): void {
  const { call, tree, matches } = record;
  const [created, root] = [failures[0], matches.fresh[0]];
  if (created && root) {
    created.isSecondary = rawCodeOf(root.thrown) === 'ERR_HTTP_HEADERS_SENT';
    add(record, created, layers, call.text ? undefined : goesUp(record));
    if (!call.text) created.records.addMessages(messagesAbove(root));
  }
  for (const match of matches.known) {
    const top = failures.length === 1 ? tree[0] : topOfPart(match.visit);
    const part = top === tree[0] ? goesUp(record) : top;
    const isWhole = !call.text && match.failures.length === 1;
    const around = layersAround(match, record);
    for (const failure of match.failures) {
      const records = failure.records;
      if (!failure.isUndecided) records.addLate(call);
      else
        add(
          record,
          failure,
          around,
          isWhole && isFuller(part, match, records.error) ? part : undefined,
        );
      if (isWhole) records.addMessages(messagesAbove(match.visit));
    }
  }
}

function add(
  record: NewRecord,
  failure: Failure,
  layers: readonly FailureLayer[],
  fuller: Visit | undefined,
): void {
  const { call, given } = record;
  // `record` reads an error through a wrapper, which it does not hand up.
  const wrapper = given && record.tree[0];
  const handedUp = (found: FailureLayer): FailureLayer =>
    given && found.layer === wrapper?.state
      ? { ...found, layer: given, visit: goesUp(record) }
      : found;
  failure.records.add({
    call,
    layers: given ? layers.map(handedUp) : layers,
    error: fuller?.value,
    cause: wrapper?.children[1]?.value,
    captured: wrapper?.state?.captured,
    isDeclared: call.by === 'us' || record.decidedBy === 'user',
  });
}

function layersAround({ visit, earlier }: Match, { place }: NewRecord): FailureLayer[] {
  const path: Visit[] = [];
  for (let above = earlier ? visit.parent : visit; above; above = above.parent) path.push(above);
  return path.length > 0 ? ownLayersOf(path.reverse(), place) : [];
}

/** The outermost error that holds nothing but this one. */
function topOfPart(visit: Visit): Visit {
  let top = visit;
  while (top.parent?.children.length === 1) top = top.parent;
  return top;
}

/**
 * Whether an error holds the one so far, and says more. One that goes on up without the wrapper that
 * recorded it adds nothing, and one that wraps only its cause or a member would lose the rest.
 */
function isFuller(part: Visit, match: Match, soFar: unknown): boolean {
  if (soFar === undefined || soFar === match.visit.value) return true;
  let outermost = part;
  while (addsOnlyWords(outermost) && !outermost.state?.text)
    outermost = outermost.children[0] as Visit;
  return !holds(soFar, outermost.value) && holds(part.value, originalOf(soFar));
}

function holds(error: unknown, other: unknown): boolean {
  const wanted = thrownValueOf(other);
  return walkBounded(error).some(({ thrown }) => thrown === wanted);
}
