// The one rule for whether a record is of a known failure, with the processor and without it.

import type { Context, Span } from '@opentelemetry/api';
import { ATTR_EXCEPTION_MESSAGE } from '../base/attribute-names.js';
import type { ErrorHistory, PastRecord } from '../base/between-copies.js';
import { read, readText } from '../base/values.js';
import { idsOf, isSampled, spanOf } from '../guard/contexts.js';
import { framesOf } from '../tree/frames.js';
import type { Visit } from '../tree/walk.js';
import { type Call, isCaptured, isCrash } from './call.js';
import type { Failure } from './failure.js';
import { historyOf, latestRecord, nearestRecord, notesOf } from './history.js';
import { isBeneath, isMiddlewareSpan, isSameRequest, startOf } from './lineage.js';
import { isPrintedAs, restates } from './same-message.js';
import { isLoggedAgain } from './same-stack.js';

/** How a record stands to the earlier ones of the same error. */
export type Relation =
  | { readonly is: 'same' | 'beside'; readonly earlier: PastRecord }
  | { readonly is: 'recurrence' | 'new' };

const NEW: Relation = { is: 'new' };
/** Outside any span, only nearness in time ties two records of an unwrapped error to one failure. */
export const SAME_FAILURE_MS = 1000;

/** What a record of `error` at `place` is. The first row that fits decides. */
export function relationOf(error: Visit, place: Context | undefined): Relation {
  const history = historyOf(error);
  if (!history) return NEW;
  if (!place || !idsOf(place)) return relationOutsideSpans(error, history);

  // Recorded on this span, or beneath it: the same failure, on its way up.
  const isWrapper = !!error.state?.wrapped;
  for (let past = nearestRecord(history, place); past; past = past.previous) {
    if (isBeneath(past.layer.context, place, isWrapper)) return { is: 'same', earlier: past };
  }

  // In another trace: a new failure.
  const latest = latestRecord(history, place);
  if (!latest) return NEW;
  const there = latest.layer.context;

  // Elsewhere in the request, and a framework hands it over: the same failure.
  if (isHandedOver(there, place)) return { is: 'same', earlier: latest };

  // Only captured just now, anywhere in the request: the same failure. Its true span may be beneath.
  const [failure] = notesOf(latest).failures;
  if (failure?.original.records.isOnlyCaptured && isRecent(latest) && isSameRequest(there, place))
    return { is: 'same', earlier: latest };

  // Above this span, earlier: a cached error has struck again.
  if (failure?.isRecurrence || isBeneath(place, there, false)) return { is: 'recurrence' };

  // On another branch: a new failure, as words and properties never cross branches. If the record is
  // an instrumentation's, `repeatedBy` has the last word.
  return { is: 'beside', earlier: latest };
}

/** The record of a member whose aggregate has left the spans behind, however long ago the member failed. */
export function recordOfMember(error: Visit, { context, presumed }: Call): PastRecord | undefined {
  if (error.link !== 'member' || (idsOf(context) && !isCrash(presumed))) return undefined;
  return historyOf(error)?.last;
}

/** The failure on another branch that an instrumentation only repeats. There is none if this is another attempt. */
export function repeatedBy(error: Visit, call: Call): Failure | undefined {
  const place = call.context;
  const relation = relationOf(error, place);
  if (relation.is !== 'beside' || !isSameRequest(relation.earlier.layer.context, place))
    return undefined;
  const failure = notesOf(relation.earlier).failures[0]?.original;
  // The event of a record-only span cannot stand for that of a sampled one.
  if (!failure || (isSampled(place) && !isSampled(failure.context))) return undefined;
  if (isCaptured(call) && isRecent(relation.earlier)) return failure;
  return isAnotherAttempt(error, failure, spanOf(place) as Span) ? undefined : failure;
}

/** The record of the same failure further down, if there is one. */
export function earlierRecord(error: Visit, place: Context | undefined): PastRecord | undefined {
  const relation = relationOf(error, place);
  return relation.is === 'same' ? relation.earlier : undefined;
}

/** The failure that a record at `place` continues, where the earlier record was of `failure`. */
export function continued(failure: Failure, place: Context, by: Call['by']): Failure | undefined {
  const { original } = failure;
  if (original.dismissal) return undefined;
  // A record-only span takes an event, which no exporter sends.
  if (original.summary?.isExported === false && isSampled(place)) return undefined;
  if (original === failure || reaches(original.context, place)) return original;
  // On a branch where an instrumentation had only repeated it, our record is of a new failure.
  if (by === 'us') failure.separate();
  return failure;
}

/**
 * The failure to which a string or a copy is tied, or to which an error is tied that so far was only
 * one. Such a value has no identity, so the evidence is that both say the same.
 *
 * @param nearby - The failures that may have reached the span, latest last.
 * @param says - What the value that is being recorded says.
 */
export function failureByEvidence(
  nearby: readonly Failure[],
  says: readonly string[],
  call: Call,
): Failure | undefined {
  const { context, text } = call;
  // The event of a text has no stack, and can gain none once it is written.
  const fits = (failure: Failure): boolean =>
    (!!text || failure.isUndecided) && saysTheSame(failure, says, call);
  const candidates = nearby.filter((failure) => !failure.dismissal && fits(failure));
  return (
    candidates.findLast((failure) => isBeneath(failure.context, context, false)) ??
    candidates.findLast((failure) => isHandedOver(failure.context, context)) ??
    // What is logged need not have climbed to the span that is active.
    candidates.findLast(({ records }) => isCaptured(call) || records.isOnlyCaptured)
  );
}

/** Whether a record and a failure say the same, where one of the two is a mere text. */
export function saysTheSame(failure: Failure, says: readonly string[], call: Call): boolean {
  const { calls, messages } = failure.records;
  const [first] = calls;
  const isText = messages.length === 0;
  // Any other value is found by its own history.
  if (!(isText ? first?.text : call.text)) return false;
  const span = spanOf(failure.context);
  if (isText && first && call.text) {
    if (isLoggedAgain(first, call)) return true;
    // The same text twice in one place may well be two attempts.
    const isOfOneKind = !first.errorFromText === !call.errorFromText;
    if (isOfOneKind && (span === spanOf(call.context) || !idsOf(call.context))) return false;
  }
  // pg records a fixed text, and gives the real message only as the status.
  const earlier = isText
    ? [first?.text?.[ATTR_EXCEPTION_MESSAGE], readText(read(span, 'status'), 'message')]
    : messages;
  const isSame = (later: string, message: string): boolean =>
    restates(later, message) ||
    (!!call.errorFromText && isPrintedAs(message, later)) ||
    (!!first?.errorFromText && isText && isPrintedAs(later, message));
  return earlier.some((message) => message && says.some((later) => isSame(later, message)));
}

function reaches(from: Context, place: Context): boolean {
  return isBeneath(from, place, false) || isHandedOver(from, place);
}

/** Express runs its error handler in a sibling of the route's span. */
function isHandedOver(from: Context, place: Context): boolean {
  return isMiddlewareSpan(spanOf(place)) && isSameRequest(from, place);
}

/** Whether the work has been done again, rather than one result having been shared out. */
function isAnotherAttempt(error: Visit, earlier: Failure, span: Span): boolean {
  const workOf = (of: unknown): unknown => readText(of, 'name')?.replace(/\d+/g, '');
  const scope = read(span, 'instrumentationScope') ?? read(span, 'instrumentationLibrary');
  const first = spanOf(earlier.context);
  // On a connection that stays open, a cached error may come back a day later.
  const isLater = !earlier.isUndecided && !(startOf(span) <= startOf(first) + SAME_FAILURE_MS);
  return (
    isLater ||
    read(scope, 'name') === 'otel-errors' ||
    workOf(span) === workOf(first) ||
    framesOf(error.value).atModuleLoad
  );
}

function relationOutsideSpans({ value, state }: Visit, history: ErrorHistory): Relation {
  const only = latestRecord(history, undefined);
  const isSame = only && (state?.wrapped || isStillInFlight(value, only));
  return isSame ? { is: 'same', earlier: only } : NEW;
}

function isRecent({ at }: PastRecord): boolean {
  return Date.now() - at <= SAME_FAILURE_MS;
}

function isStillInFlight(error: unknown, record: PastRecord): boolean {
  const { layer, reported } = record;
  if (!isRecent(record)) return false;
  // Reading frames formats the stack, so it is done only where a wrong answer has a price.
  return !(reported || layer.hint || layer.properties) || !framesOf(error).atModuleLoad;
}
