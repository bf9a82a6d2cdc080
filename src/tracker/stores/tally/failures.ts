// Makes a failure of an exception, and of a red span that has none.

import {
  ATTR_ERROR_TYPE,
  ATTR_EXCEPTION_MESSAGE,
  ATTR_EXCEPTION_TYPE,
  ATTR_FAILURE_FATAL,
  ATTR_FAILURE_FINGERPRINT,
  ATTR_FAILURE_ORIGIN_FINGERPRINT,
  ATTR_FAILURE_PASSED_OVER,
  ATTR_HTTP_RESPONSE_STATUS_CODE,
  ATTR_HTTP_ROUTE,
  ATTR_HTTP_STATUS_CODE,
  ATTR_HTTP_TARGET,
  ATTR_HTTP_URL,
  ATTR_OPERATION_OUTCOME,
  ATTR_RPC_GRPC_STATUS_CODE,
  ATTR_URL_FULL,
  ATTR_URL_PATH,
} from '../../../base/attribute-names.js';
import { hash } from '../../../base/hash.js';
import { fingerprintOfEvent } from '../../../describe/fingerprint.js';
import {
  type FoundAttributes,
  type FoundException,
  type FoundSpan,
  httpStatusIn,
  NO_ATTRIBUTES,
  textAt,
} from '../formats/found.js';

/** One failure that was found in a trace. */
export interface FoundFailure {
  readonly fingerprint: string;
  /** One, and those like it that a cap passed over. */
  readonly count: number;
  readonly type: string;
  readonly message: string;
  readonly time: number;
  /** Whether that time is its own, and not only the start of its span. */
  readonly isTimed: boolean;
  /** Whether a process died of it. */
  isFatal: boolean;
  readonly span: FoundSpan;
  /** Those of its event, if it has one. */
  readonly attributes: FoundAttributes;
  /** Where it only follows from a failure in a service that was called: that one. */
  cause?: FoundFailure | undefined;
  /** The same for the first of a chain of such failures. */
  origin?: FoundFailure | undefined;
  /** The requests that have the failures of that chain, by their places in the trace. */
  causedIn?: readonly number[] | undefined;
}

const ONLY_A_METHOD = /^(?:HTTP )?[A-Z]{3,7}$/;
/** A version, as in `/v2/`, is no id. */
const ID = /^(?!v\d{1,2}$)(?:\D{0,256}\d|[^@]{1,64}@|.{32})/;
const MAX_SEGMENTS = 6;

/** The failures of the exceptions of a span, be they events or log records. */
export function failuresOn(span: FoundSpan, exceptions: readonly FoundException[]): FoundFailure[] {
  const counted = textAt(span.attributes, ATTR_FAILURE_FINGERPRINT);
  let passedOver = passedOverOn(span.attributes);
  return exceptions.map(({ time, attributes }) => {
    const type = textAt(attributes, ATTR_EXCEPTION_TYPE);
    const message = textAt(attributes, ATTR_EXCEPTION_MESSAGE) ?? '';
    const fingerprint =
      textAt(attributes, ATTR_FAILURE_FINGERPRINT) ??
      (exceptions.length === 1 ? counted : undefined) ??
      fingerprintOfEvent(type, message, span.statusMessage);
    const more = !counted || counted === fingerprint ? passedOver : 0;
    passedOver -= more;
    return {
      fingerprint,
      count: 1 + more + passedOverOn(attributes),
      type: textAt(attributes, ATTR_ERROR_TYPE) ?? type ?? 'Error',
      message,
      time: time || span.start,
      isTimed: time > 0,
      isFatal: saysFatal(attributes),
      span,
      attributes,
    };
  });
}

/**
 * A bare answer of 500, a job that is only red, or a record that went to a log which was not read.
 *
 * @param explaining - The deepest red span of the request that has a message, or was answered 5xx.
 * @param marked - A span of the request that has the fingerprint of such a record.
 */
export function unrecorded(
  entry: FoundSpan,
  explaining: FoundSpan | undefined,
  marked: FoundSpan | undefined,
): FoundFailure {
  const name = nameWithPath(entry);
  const reason =
    explaining?.statusMessage || (explaining && explaining !== entry && answerTo(explaining));
  const message = reason ? `${name}: ${reason}` : `${name} failed`;
  const fingerprint = marked && textAt(marked.attributes, ATTR_FAILURE_FINGERPRINT);
  const failure = bareFailure(
    entry,
    message,
    fingerprint ?? fingerprintOfRoute(entry, message, name),
  );
  return { ...failure, count: 1 + passedOverOn((marked ?? entry).attributes) };
}

/** A request that has failed only because a service that it called has. */
export function relayed(entry: FoundSpan, cause: FoundFailure): FoundFailure {
  const origin = cause.origin ?? cause;
  const message = `${nameWithPath(entry)} failed through ${origin.span.service}`;
  const failure = bareFailure(entry, message, hash(`${entry.service}|${typeOf(entry)}|${message}`));
  return { ...failure, count: 1 + passedOverOn(entry.attributes), cause, origin };
}

/** A call that was answered 5xx, where nothing else tells of it. */
export function failedCall(client: FoundSpan): FoundFailure {
  const message = answerTo(client);
  const host = hostOf(client)?.replace(/\d+/g, '');
  return bareFailure(
    client,
    message,
    hash(`${client.service}|${typeOf(client)}|${client.name}|${host}`),
  );
}

/** The short span which says that a process died of a failure, where that failure itself was not read. */
export function unrecordedFatal(mark: FoundSpan): FoundFailure {
  const message = 'the process died of a failure whose record was not read';
  const fingerprint = textAt(mark.attributes, ATTR_FAILURE_ORIGIN_FINGERPRINT) ?? hash(message);
  return { ...bareFailure(mark, message, fingerprint), isFatal: true };
}

/** Whether an event, or a short span, says that a process died. */
export function saysFatal(attributes: FoundAttributes): boolean {
  return textAt(attributes, ATTR_FAILURE_FATAL) === 'true';
}

/** Whether a request has failed, by its entry span. An instrumentation may leave a 5xx with no status. */
export function hasFailed(entry: FoundSpan): boolean {
  const isAnswered5xx = entry.kind === 'serving' && statusOf(entry) >= 500;
  return entry.isRed || (isAnswered5xx && !entry.attributes.has(ATTR_OPERATION_OUTCOME));
}

/** The HTTP status of a span, or `NaN`. */
export function statusOf({ attributes }: FoundSpan): number {
  return httpStatusIn(attributes);
}

function bareFailure(span: FoundSpan, message: string, fingerprint: string): FoundFailure {
  const [type, time] = [typeOf(span), span.start];
  return {
    fingerprint,
    count: 1,
    type,
    message,
    time,
    isTimed: false,
    isFatal: false,
    span,
    attributes: NO_ATTRIBUTES,
  };
}

function typeOf({ attributes }: FoundSpan): string {
  const keys = [
    ATTR_HTTP_RESPONSE_STATUS_CODE,
    ATTR_HTTP_STATUS_CODE,
    ATTR_ERROR_TYPE,
    ATTR_RPC_GRPC_STATUS_CODE,
  ];
  return keys.map((key) => textAt(attributes, key)).find(Boolean) ?? 'Error';
}

/** A fingerprint leaves paths out of a message, so one that the span's name lacks is added to it. */
function fingerprintOfRoute(entry: FoundSpan, message: string, name: string): string {
  const path = name === entry.name ? '' : `|${name}`;
  return fingerprintOfEvent(`${entry.service}|${typeOf(entry)}${path}`, message);
}

/** Where no framework gives a route, the name of a span is only its method. */
function nameWithPath(span: FoundSpan): string {
  const { name, attributes } = span;
  if (!ONLY_A_METHOD.test(name)) return name;
  const given =
    textAt(attributes, ATTR_URL_PATH) ??
    textAt(attributes, ATTR_HTTP_TARGET) ??
    urlOf(span)?.pathname;
  const segments = given?.split('?', 1)[0]?.split('/', 1 + MAX_SEGMENTS);
  const path =
    textAt(attributes, ATTR_HTTP_ROUTE) ??
    segments?.map((part) => (ID.test(part) ? ':id' : part)).join('/');
  return path ? `${name} ${path}` : name;
}

function answerTo(client: FoundSpan): string {
  return `${hostOf(client) ?? 'a server'} answered ${statusOf(client)} to ${nameWithPath(client)}`;
}

function hostOf(span: FoundSpan): string | undefined {
  return textAt(span.attributes, 'server.address') ?? urlOf(span)?.hostname;
}

function urlOf({ attributes }: FoundSpan): URL | undefined {
  const url = textAt(attributes, ATTR_URL_FULL) ?? textAt(attributes, ATTR_HTTP_URL);
  return url && URL.canParse(url) ? new URL(url) : undefined;
}

function passedOverOn(attributes: FoundAttributes): number {
  return Math.max(0, Math.floor(Number(attributes.get(ATTR_FAILURE_PASSED_OVER))) || 0);
}
