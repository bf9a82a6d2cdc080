// What only the end of a request can tell of a failure: whether it was a client's mistake after all.

import { SpanKind } from '../../base/api.js';
import {
  ATTR_EXCEPTION_MESSAGE,
  ATTR_EXCEPTION_STACKTRACE,
  ATTR_HTTP_RESPONSE_STATUS_CODE,
  ATTR_HTTP_STATUS_CODE,
} from '../../base/attribute-names.js';
import { settings } from '../../base/settings.js';
import { isError, read } from '../../base/values.js';
import { isTypeOfBug } from '../../describe/identity.js';
import { messageInText, namesInText } from '../../describe/text-description.js';
import { type Call, isCaptured, type NonFailure } from '../../failure/call.js';
import type { Failure } from '../../failure/failure.js';
import { isMiddlewareSpan } from '../../failure/lineage.js';
import { messageOf } from '../../tree/message.js';
import { originalOf, thrownValueOf } from '../../tree/state.js';
import { statusAskedBy } from './asked-status.js';
import { TrackedSpan } from './tracked-span.js';

const ANSWERED_WITHIN_MILLIS = 50;

/** What a failure proves to be, if its request was answered with the 4xx status that its error asks for, or `expected` names it. */
export function asExpected(failure: Failure, fingerprint: () => string): NonFailure | undefined {
  const { records } = failure;
  const { calls, firstError, isDeclared } = records;
  const [call] = calls;
  if (!call || isDeclared) return undefined;
  const tracked = TrackedSpan.ofCall(call);
  const error =
    firstError ??
    call.errorFromText ??
    new Error(messageInText(call.text, tracked.span.status.message));
  const status = statusAnsweredAbove(tracked);
  if (status >= 400 ? answersAnother(failure) : status > 0 && isOnlyPassedOn(records))
    return { outcome: 'expected', error, call, hasReason: false, isAnswer: true };
  const isExpected =
    isAsAsked(call, firstError, status) ||
    (status >= 400 && status < 500 && isOnlyPassedOn(records)) ||
    isNamedInExpected(records, fingerprint);
  return isExpected ? { outcome: 'expected', error, call, hasReason: true } : undefined;
}

/**
 * Whether it only passes on the answer to an earlier failure of its request: the body, or an error with a 5xx
 * status and no cause that is made right after the real one is logged.
 */
function answersAnother(failure: Failure): boolean {
  const { records } = failure;
  const [call] = records.calls as [Call];
  const { request, tracker } = TrackedSpan.ofCall(call);
  const isValue = isOnlyPassedOn(records);
  const isStandIn = (): boolean =>
    isOfFramework(call) &&
    Number(statusAskedBy(records.error)) >= 500 &&
    read(records.error, 'cause') === undefined;
  if (!isValue && !isStandIn()) return false;
  const isJustCaptured = (other: Call): boolean =>
    (isValue ? isCaptured(other) : other.by === 'logger') &&
    call.time - other.time <= ANSWERED_WITHIN_MILLIS;
  const waiting = tracker.waitingFailuresOf(request);
  return waiting
    .slice(0, Math.max(0, waiting.indexOf(failure)))
    .some(
      (other) =>
        !other.dismissal &&
        !isOnlyPassedOn(other.records) &&
        other.records.calls.some(isJustCaptured),
    );
}

/** An error's own code and type were looked up when it was recorded. A mere text's were not. */
function isNamedInExpected(
  { calls, error }: Failure['records'],
  fingerprint: () => string,
): boolean {
  const { expected } = settings();
  if (!expected) return false;
  const names = error === undefined ? namesInText(calls[0]?.text) : [];
  return expected.some((entry) => names.includes(entry)) || expected.includes(fingerprint());
}

function isOfFramework({ by, span }: Call): boolean {
  return by === 'framework' || (by === 'instrumentation' && isMiddlewareSpan(span?.span));
}

/** Whether it is a value that is no `Error`, and that only a web framework has seen. */
function isOnlyPassedOn({ calls, error }: Failure['records']): boolean {
  const hasNoStack = ({ text }: Call): boolean => !text?.[ATTR_EXCEPTION_STACKTRACE];
  return !isError(thrownValueOf(error)) && calls.every(isOfFramework) && calls.every(hasNoStack);
}

function isAsAsked({ text, errorFromText }: Call, error: unknown, status: number): boolean {
  if (!(status >= 400 && status < 500)) return false;
  // Express 4 logs only the stack of the error that it has answered, and that has no status.
  if (error === undefined) return !!errorFromText && !isTypeOfBug(errorFromText.name);
  // A 404 that wraps a failed query leaves that failure what it was.
  const said = text?.[ATTR_EXCEPTION_MESSAGE];
  const isSameError =
    !said ||
    !!errorFromText ||
    said.endsWith(messageOf(originalOf(error))) ||
    !isError(thrownValueOf(error));
  return isSameError && statusAskedBy(error) === status;
}

function statusAnsweredAbove(tracked: TrackedSpan): number {
  const statusOf = ({ span: { attributes } }: TrackedSpan): number =>
    Number(attributes[ATTR_HTTP_RESPONSE_STATUS_CODE] ?? attributes[ATTR_HTTP_STATUS_CODE]);
  const server = tracked.closest(
    (above) => above.span.kind === SpanKind.SERVER && statusOf(above) > 0,
  );
  return server ? statusOf(server) : 0;
}
