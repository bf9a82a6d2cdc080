// Takes traces and logs as OTLP over HTTP, and answers as its specification says.

import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { gunzipSync } from 'node:zlib';
import { rawCodeOf } from '../../base/values.js';
import { messageOf } from '../../tree/message.js';
import { type Access, checkHost, checkOrigin, checkToken } from '../http/access.js';
import { bodyOf, mediaTypeOf, tooLarge } from '../http/body.js';
import { Refusal } from '../http/refusal.js';
import { parseExactly } from '../stores/formats/found.js';
import { decode, encode, TooManyFields } from '../stores/formats/otlp-protobuf.js';
import type { Losses } from './losses.js';
import { type Lines, linesOf, REASON_OF_REJECTION, type Signal } from './redacted-lines.js';
import type { TraceFiles } from './trace-files.js';
import { MalformedMessage } from './wire-values.js';

const [JSON_TYPE, PROTOBUF_TYPE] = ['application/json', 'application/x-protobuf'];
/** An exporter does not send such a body again. */
const REFUSALS_FOR_GOOD = [400, 413, 415];
const MAX_BYTES = 2 ** 24;
/** So many objects, or fields, fit a small heap. A batch of 8,192 ordinary spans has fewer. */
const MAX_PARTS = { json: 600_000, protobuf: 800_000 };
const [OPEN_OBJECT, OPEN_ARRAY] = Buffer.from('{[');

/** Serves the routes of OTLP. */
export function receiver(files: TraceFiles, access: Access, losses: Losses): RequestListener {
  const write = (lines: readonly string[]): void => {
    try {
      files.append(lines);
    } catch (thrown) {
      const problem = `cannot write to ${files.folder}: ${messageOf(thrown)}; make room there, or lower --max-size`;
      losses.noteWrite(problem);
      throw new Refusal(503, problem, { 'retry-after': '5' });
    }
    if (lines.length > 0) losses.noteWrite(undefined);
  };
  return async (request, response) => {
    const isProtobuf = mediaTypeOf(request) === PROTOBUF_TYPE;
    try {
      const signal = signalOf(request, access);
      const { lines, rejected } = read(
        unzipped(await bodyOf(request, MAX_BYTES), request),
        signal,
        isProtobuf,
      );
      write(lines);
      if (rejected > 0) losses.noteRefusal(REASON_OF_REJECTION);
      send(
        response,
        200,
        isProtobuf ? successAsProtobuf(rejected) : successAsJson(rejected, signal),
      );
    } catch (thrown) {
      const { status, message, headers } =
        thrown instanceof Refusal ? thrown : new Refusal(500, messageOf(thrown));
      if (thrown instanceof Refusal && REFUSALS_FOR_GOOD.includes(status))
        losses.noteRefusal(message);
      send(
        response,
        status,
        isProtobuf ? encode('RpcStatus', { message }) : JSON.stringify({ message }),
        headers,
      );
    }
  };
}

function signalOf(request: IncomingMessage, access: Access): Signal {
  // An exporter in another container may know this one by any name, and then has the token.
  if (access.token === undefined) checkHost(request, access);
  checkOrigin(request, access);
  checkToken(request, access);
  const signal = /^\/v1\/(traces|logs)(?:\?|$)/.exec(request.url ?? '')?.[1] as Signal | undefined;
  if (!signal) throw new Refusal(404, 'only /v1/traces and /v1/logs are taken');
  if (request.method !== 'POST') throw new Refusal(405, 'an export is a POST', { allow: 'POST' });
  if (![JSON_TYPE, PROTOBUF_TYPE].includes(mediaTypeOf(request)))
    throw new Refusal(415, `the Content-Type must be ${PROTOBUF_TYPE} or ${JSON_TYPE}`);
  return signal;
}

function unzipped(body: Buffer, { headers }: IncomingMessage): Buffer {
  const encoding = headers['content-encoding']?.trim().toLowerCase() || 'identity';
  if (encoding === 'identity' || encoding === 'none') return body;
  if (encoding !== 'gzip') throw new Refusal(415, 'the Content-Encoding must be gzip, or none');
  try {
    return gunzipSync(body, { maxOutputLength: MAX_BYTES, chunkSize: 2 ** 18 });
  } catch (thrown) {
    throw rawCodeOf(thrown) === 'ERR_BUFFER_TOO_LARGE'
      ? tooLarge(MAX_BYTES)
      : new Refusal(400, 'the body is not gzip');
  }
}

function read(body: Buffer, signal: Signal, isProtobuf: boolean): Lines {
  const message = parsed(body, signal, isProtobuf);
  try {
    return linesOf(message, signal);
  } catch (thrown) {
    throw thrown instanceof MalformedMessage
      ? new Refusal(400, `the body is not OTLP: ${thrown.message}`)
      : thrown;
  }
}

function parsed(body: Buffer, signal: Signal, isProtobuf: boolean): unknown {
  try {
    if (isProtobuf)
      return decode(signal === 'traces' ? 'TracesData' : 'LogsData', body, MAX_PARTS.protobuf);
    let parts = 0;
    if (body.length > MAX_PARTS.json)
      for (let at = 0; at < body.length; at++)
        if (body[at] === OPEN_OBJECT || body[at] === OPEN_ARRAY) parts++;
    if (parts > MAX_PARTS.json) throw new TooManyFields();
    return parseExactly(body.toString());
  } catch (thrown) {
    // The parser's own message would quote the body.
    throw thrown instanceof TooManyFields
      ? new Refusal(413, 'the body has too many fields; send less at once')
      : new Refusal(400, `the body is not valid ${isProtobuf ? 'protobuf' : 'JSON'}`);
  }
}

function successAsProtobuf(rejected: number): Uint8Array {
  return encode(
    'ExportResponse',
    rejected > 0 ? { partialSuccess: { rejected, errorMessage: REASON_OF_REJECTION } } : {},
  );
}

function successAsJson(rejected: number, signal: Signal): string {
  const key = signal === 'traces' ? 'rejectedSpans' : 'rejectedLogRecords';
  return JSON.stringify(
    rejected > 0
      ? { partialSuccess: { [key]: `${rejected}`, errorMessage: REASON_OF_REJECTION } }
      : {},
  );
}

function send(
  response: ServerResponse,
  status: number,
  body: string | Uint8Array,
  headers = {},
): void {
  const type = typeof body === 'string' ? JSON_TYPE : PROTOBUF_TYPE;
  response
    .writeHead(status, {
      ...headers,
      'content-type': type,
      'content-length': Buffer.byteLength(body),
    })
    .end(body);
}
