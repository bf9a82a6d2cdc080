// An instrumentation turns its span red for any error. For one that is no failure, that is undone.

import { SpanStatusCode } from '../../base/api.js';
import {
  ATTR_ERROR_TYPE,
  ATTR_GRPC_ERROR_MESSAGE,
  ATTR_OPERATION_OUTCOME,
} from '../../base/attribute-names.js';
import { isError, readText } from '../../base/values.js';
import { type Call, isCaptured, type NonFailure } from '../../failure/call.js';
import { layersOf } from '../../failure/layers.js';
import { isMiddlewareSpan } from '../../failure/lineage.js';
import { matchFailures } from '../../failure/matches.js';
import { restates } from '../../failure/same-message.js';
import { spanOf } from '../../guard/contexts.js';
import { Reading } from '../../trace/reading.js';
import { takeRecord } from '../../trace/take-record.js';
import { writeOutcome } from '../../trace/write.js';
import { isHangUp } from '../../tree/cancellation.js';
import { messageOf } from '../../tree/message.js';
import { originalOf, thrownValueOf } from '../../tree/state.js';
import { subjectAt, walkAbridged, walkBounded } from '../../tree/walk.js';
import { EndedSpanWriter } from './ended-span-writer.js';
import type { TrackedSpan } from './tracked-span.js';

const ERRORS_COMPARED = 8;

/** Takes back what instrumentations recorded of an error that now proves to be no failure. */
export function dismissFailures(nonFailure: NonFailure): void {
  const subject = subjectAt(walkAbridged(nonFailure.error)[0]);
  // Nothing is recorded here, so no repetition may become a failure of its own.
  const call = { ...nonFailure.call, by: 'instrumentation' } as const;
  for (const { visit, failures } of matchFailures(subject, [subject], call).known) {
    for (const { original } of failures) {
      const records = original.records;
      if (!original.isUndecided || records.calls.some(({ by }) => by === 'us')) continue;
      // An expected error with a failure as its cause leaves that failure what it was.
      const failed = records.error === undefined ? visit.value : originalOf(records.error);
      if (thrownValueOf(failed) !== subject.thrown) continue;
      original.dismiss(nonFailure);
    }
  }
}

/** A cancellation that a web framework saw is a failure if the request ends in a 500. */
export function reconsiderCancellation(tracked: TrackedSpan): void {
  const { nonFailure, request, span } = tracked;
  if (nonFailure?.outcome !== 'cancelled' || nonFailure.call.by === 'us') return;
  if (isHangUp(originalOf(nonFailure.error))) return;
  const isInDoubt =
    (isMiddlewareSpan(span) || isCaptured(nonFailure.call)) &&
    !request.nonFailures?.some(({ call }) => call.by === 'us');
  const { entry } = tracked;
  // An entry span that is red for an expected error will not stay so.
  if (!isInDoubt || !entry?.isRed || entry.nonFailure?.outcome === 'expected') return;
  const { error, call } = nonFailure;
  // If this span had only its message, the record is of a span above, and came after this one's end.
  const eventTime = spanOf(call.context) === span ? call.eventTime : undefined;
  const anew: Call = { ...call, context: tracked.context, presumed: 'failure', eventTime };
  takeRecord(new Reading(error, anew), tracked);
}

/** Says on a span how it ended, if all that went wrong in it was no failure. */
export function showNonFailure(tracked: TrackedSpan): boolean {
  if (tracked.failure) return false;
  const { status, attributes } = tracked.current;
  const said = status.message ?? `${attributes[ATTR_GRPC_ERROR_MESSAGE] ?? ''}`;
  const isRedFor = ({ error }: NonFailure): boolean =>
    walkAbridged(error)
      .slice(0, ERRORS_COMPARED)
      .some(({ thrown }) => restates(readText(thrown, 'message') ?? messageOf(thrown), said));
  // Some instrumentations, such as gRPC's, record nothing and only set the status.
  const isOfSpansAbove = (other: NonFailure): boolean =>
    tracked.isWithinContext(other.call.context) && isRedFor(other);
  const { isRed, leadsToFailure, request } = tracked;
  const nonFailure =
    tracked.nonFailure ??
    (isRed && said && !leadsToFailure ? request.nonFailures?.findLast(isOfSpansAbove) : undefined);
  if (!nonFailure) return false;
  // Of a value that is no `Error`, an instrumentation makes no message, or one that says nothing.
  const isOfValue = !tracked.isEntry && !isError(thrownValueOf(originalOf(nonFailure.error)));
  // A request that is red for another failure stays so.
  if (nonFailure.isAnswer && tracked.isEntry) return false;
  if (isRed && !isOfValue && !(said && isRedFor(nonFailure))) return false;
  // Our own record has written to its span already, if that was open.
  if (!isRed && nonFailure.call.by === 'us' && attributes[ATTR_OPERATION_OUTCOME]) return true;

  const copy = tracked.edit();
  if (isRed) copy.status = { code: SpanStatusCode.UNSET };
  copy.deleteAttribute(ATTR_ERROR_TYPE);
  const { outcome, error, call, hasReason, isAnswer } = nonFailure;
  if (isAnswer) return true;
  const tree = hasReason && !call.asLogged ? walkBounded(error) : undefined;
  const reason = tree && { tree, layers: layersOf(tree, call.context, 'record') };
  writeOutcome(new EndedSpanWriter(tracked), outcome, reason);
  return true;
}
