// Reads a collector's answers, as the OTLP specification has them.

import type { Answer } from './request-queue.js';

const RETRYABLE_HTTP = [429, 502, 503, 504];
/** CANCELLED, DEADLINE_EXCEEDED, ABORTED, OUT_OF_RANGE, UNAVAILABLE and DATA_LOSS. */
const RETRYABLE_GRPC = [1, 4, 10, 11, 14, 15];
/** This is retried only if the collector says when. */
const RESOURCE_EXHAUSTED = 8;
const NETWORK_ERROR =
  /^(?:ECONNRESET|ECONNREFUSED|EPIPE|ETIMEDOUT|EAI_AGAIN|ENOTFOUND|ENETUNREACH|EHOSTUNREACH|ERR_HTTP2_(?:STREAM|SESSION|GOAWAY|INVALID_SESSION))/;
const MAX_QUOTED = 200;

/** An answer over HTTP. */
export function httpAnswer(status: number, retryAfter: string | undefined, body: Buffer): Answer {
  if (status >= 200 && status < 300) return successIn(body);
  const wait = Number(retryAfter) * 1000 || Date.parse(retryAfter ?? '') - Date.now();
  return {
    trouble: `the collector answered ${status}`,
    isRetryable: RETRYABLE_HTTP.includes(status),
    retryAfterMillis: wait > 0 ? wait : undefined,
  };
}

/** @param details - The trailer `grpc-status-details-bin`. */
export function grpcAnswer(status: number, details: string | undefined, body: Buffer): Answer {
  if (status === 0) return successIn(body);
  const wait = retryDelayIn(Buffer.from(details ?? '', 'base64'));
  return {
    trouble: `the collector answered ${status}`,
    isRetryable:
      RETRYABLE_GRPC.includes(status) || (status === RESOURCE_EXHAUSTED && wait !== undefined),
    retryAfterMillis: wait,
  };
}

/** Where there was no answer. */
export function failedAttempt(thrown: unknown): Answer {
  const { cause = thrown } = thrown as Error;
  const { code = '', message } = cause as NodeJS.ErrnoException;
  return { trouble: message || code, isRetryable: NETWORK_ERROR.test(code) };
}

/** A partial success is never retried. */
function successIn(body: Buffer): Answer {
  const [rejected, reason] =
    body.toString('latin1', 0, 1) === '{' ? inJson(body) : inProtobuf(body);
  if (!rejected) return {};
  const why = reason ? `: ${JSON.stringify(`${reason}`.slice(0, MAX_QUOTED))}` : '';
  return { trouble: `the collector rejected ${rejected} of the items${why}` };
}

function inJson(body: Buffer): [rejected: number, reason?: unknown] {
  try {
    const { rejectedSpans, rejectedLogRecords, errorMessage } = JSON.parse(
      `${body}`,
    ).partialSuccess;
    return [Number(rejectedSpans ?? rejectedLogRecords), errorMessage];
  } catch {
    return [0];
  }
}

function inProtobuf(body: Buffer): [rejected: number, reason?: unknown] {
  const [partialSuccess] = fieldsOf(body, 1);
  return [Number(fieldsOf(partialSuccess, 1)[0]), fieldsOf(partialSuccess, 2)[0]];
}

/** The delay of the `RetryInfo` among the details of a `google.rpc.Status`. */
function retryDelayIn(status: Buffer): number | undefined {
  const info = fieldsOf(status, 3).find((any) => `${fieldsOf(any, 1)[0]}`.endsWith('.RetryInfo'));
  if (!info) return undefined;
  const [delay] = fieldsOf(fieldsOf(info, 2)[0], 1);
  return Number(fieldsOf(delay, 1)[0] ?? 0) * 1000 + Number(fieldsOf(delay, 2)[0] ?? 0) / 1e6;
}

type Field = Buffer | number | undefined;

/** The values of one field of a protobuf message. These messages have only integers and parts with a length. */
function fieldsOf(message: Field, wanted: number): Field[] {
  if (!Buffer.isBuffer(message)) return [];
  const values: Field[] = [];
  let at = 0;
  const readInteger = (): number => {
    let [value, byte] = [0, 0x80];
    for (let weight = 1; byte >= 0x80; weight *= 0x80) {
      byte = message[at++] ?? 0;
      value += (byte & 0x7f) * weight;
    }
    return value;
  };
  while (at < message.length) {
    const [tag, integer] = [readInteger(), readInteger()];
    if (tag % 8 !== 0 && tag % 8 !== 2) break;
    const length = tag % 8 === 2 ? integer : undefined;
    if (tag >> 3 === wanted)
      values.push(length === undefined ? integer : message.subarray(at, at + length));
    at += length ?? 0;
  }
  return values;
}
