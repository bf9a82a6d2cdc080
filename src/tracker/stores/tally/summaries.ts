// All that the tallies need of a request, as plain data. A server keeps it, so as not to read the spans again.

import {
  ATTR_FAILURE_HINT,
  ATTR_OPERATION_OUTCOME,
  ATTR_OPERATION_REASON,
} from '../../../base/attribute-names.js';
import { detached } from '../../../base/detached.js';
import { cleanMessage } from '../../../redact/text.js';
import type { Operation } from '../../analysis/counts.js';
import { type FoundSpan, textAt } from '../formats/found.js';
import { type FoundFailure, statusOf } from './failures.js';
import { placeOf } from './places.js';
import { type FoundRequest, findValue, USER_KEYS } from './requests.js';

/** A failure. */
export interface FailureSummary
  extends Pick<
    FoundFailure,
    'fingerprint' | 'count' | 'type' | 'message' | 'time' | 'isFatal' | 'causedIn'
  > {
  readonly place: string | undefined;
  readonly hint: string | undefined;
  /** Where it only follows from a failure in another service: that one. */
  readonly origin: { readonly fingerprint: string; readonly service: string } | undefined;
}

/** A request. */
export interface RequestSummary
  extends Operation,
    Pick<FoundRequest, 'traceId' | 'start' | 'outcome'> {
  /** Whether it was answered 4xx. */
  readonly isRefused: boolean;
  /** Only one that has a failure has it. */
  readonly user: string | undefined;
  /** The reasons of its expected errors. */
  readonly expected: readonly string[];
  readonly failures: readonly FailureSummary[];
  readonly countedElsewhere: readonly FailureSummary[];
}

const MAX_TEXT = 2048;
const NO_REASON = '(no reason given)';
const NONE: readonly never[] = [];

/** The summary of a request. */
export function summaryOf(request: FoundRequest): RequestSummary {
  const { service, name, version, traceId, start, outcome, spans, failures, countedElsewhere } =
    request;
  const status = spans[0]?.kind === 'serving' ? statusOf(spans[0]) : 0;
  return {
    service,
    name,
    version,
    traceId,
    start,
    outcome,
    isRefused: status >= 400 && status < 500,
    user: failures.length > 0 ? findValue(request, USER_KEYS, Boolean) : undefined,
    expected: spans.some(isExpected) ? reasonsOn(spans.filter(isExpected)) : NONE,
    failures: failures.length > 0 ? failures.map(summaryOfFailure) : NONE,
    countedElsewhere: countedElsewhere.length > 0 ? countedElsewhere.map(summaryOfFailure) : NONE,
  };
}

/** The summary of a request of which nothing is known but that it succeeded. */
export function succeededRequest(
  { service, name, version }: Operation,
  start: number,
  isRefused: boolean,
): RequestSummary {
  return {
    service,
    name,
    version,
    traceId: '',
    start,
    outcome: 'succeeded',
    isRefused,
    user: undefined,
    expected: NONE,
    failures: NONE,
    countedElsewhere: NONE,
  };
}

function summaryOfFailure(failure: FoundFailure): FailureSummary {
  const { fingerprint, count, type, message, time, isFatal, causedIn, attributes, origin } =
    failure;
  const hint = textAt(attributes, ATTR_FAILURE_HINT);
  return {
    fingerprint,
    count,
    type: bounded(type),
    message: bounded(message),
    time,
    isFatal,
    causedIn,
    place: placeOf(attributes),
    hint: hint && bounded(hint),
    origin: origin && { fingerprint: origin.fingerprint, service: origin.span.service },
  };
}

function isExpected({ attributes }: FoundSpan): boolean {
  return attributes.get(ATTR_OPERATION_OUTCOME) === 'expected';
}

/** One error may mark each span that it passes, and only some of them have its reason. */
function reasonsOn(marked: readonly FoundSpan[]): string[] {
  const reasons = new Set(
    marked.flatMap(({ attributes }) => textAt(attributes, ATTR_OPERATION_REASON) ?? []),
  );
  return reasons.size > 0 ? [...reasons].map(bounded) : [NO_REASON];
}

/** A cut must not split a secret, so a long text is redacted now. */
function bounded(text: string): string {
  return text.length > MAX_TEXT ? detached(cleanMessage(text, MAX_TEXT)) : text;
}
