// The steps of every record, whoever has made it: a call of ours, an instrumentation, a logger or a framework.

import { isObject } from '../base/values.js';
import { addedLayersOf, addToHistory, failuresOf } from '../failure/add-record.js';
import type { Call, FailureLayer } from '../failure/call.js';
import type { Failure } from '../failure/failure.js';
import type { Notes } from '../failure/history.js';
import { withSpanAttributes } from '../failure/layers.js';
import type { Matches } from '../failure/new-record.js';
import { repeatedBy } from '../failure/same-failure.js';
import type { WatchedSpan } from '../failure/watched.js';
import type { Reading } from './reading.js';

/** What a record has put on its span. */
export interface Marked extends Omit<Notes, 'failures'> {
  /** What no span shows yet, in case the event has gone out. */
  readonly unshown: readonly FailureLayer[];
}

/**
 * Marks the span of a record.
 *
 * @param layers - All layers of the error if a failure in it is new, and else those that are added.
 */
export type Marker = (failures: readonly Failure[], layers: readonly FailureLayer[]) => Marked;

/**
 * Finds the failures of a record, has its span marked, adds it to the history of its error, and hands
 * it to the processor.
 *
 * @param mark - Left out where the maker of the record sees to its span, as an instrumentation does.
 */
export function takeRecord(
  reading: Reading,
  watched: WatchedSpan | undefined,
  mark?: Marker,
): void {
  const { call, matches, outcome, tree } = reading;
  if (outcome !== 'failure') {
    watched?.takeNonFailure({ outcome, error: tree[0].value, call, hasReason: reading.hasReason });
    return;
  }
  const repeats = call.by === 'us' ? undefined : repeatedIn(matches, call);
  const failures = failuresOf(reading, repeats);
  const layers = matches.fresh.length > 0 ? reading.whole().layers : addedLayersOf(reading);
  const { said, shown, unshown } = mark?.(failures, layers) ?? unmarked(reading, failures);
  // A string that an instrumentation gives has no identity by which a later record could find this one.
  if (isObject(tree[0].thrown) || !call.text) addToHistory(reading, failures, said, shown);
  watched?.takeRecord(reading, failures, layers, unshown);
}

function unmarked(reading: Reading, failures: readonly Failure[]): Marked {
  const isLate = failures.some(({ original }) => original.stage === 'written');
  return { unshown: isLate ? withSpanAttributes(addedLayersOf(reading)) : [] };
}

/** The failure on another branch, if all that is new in an error only repeats such failures. */
function repeatedIn({ fresh, isRecurrence }: Matches, call: Call): Failure | undefined {
  if (isRecurrence) return undefined;
  let repeated: Failure | undefined;
  for (const root of fresh) {
    repeated = repeatedBy(root, call);
    if (!repeated) break;
  }
  return repeated;
}
