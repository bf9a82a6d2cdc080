// Makes one attempt at a request, over HTTP or gRPC. Only the modules that an endpoint needs are loaded.

import type { ClientHttp2Session, IncomingHttpHeaders } from 'node:http2';
import type { Readable } from 'node:stream';
import { failedAttempt, grpcAnswer, httpAnswer } from './answers.js';
import type { Endpoint } from './messages.js';
import type { Answer } from './request-queue.js';

type Send = (body: Uint8Array) => Promise<Answer>;

const MAX_ANSWER = 2 ** 16;
/** A flag for compression, and a length, come before each message of gRPC. */
const GRPC_PREFIX = 5;
const load = process.getBuiltinModule;

/** Gives the function that sends to an endpoint. That never rejects. */
export function transportOf(endpoint: Endpoint): Send {
  const send = endpoint.protocol === 'grpc' ? overGrpc(endpoint) : overHttp(endpoint);
  return (body) => send(body).catch(failedAttempt);
}

function overHttp({ url, headers, gzip, connection }: Endpoint): Send {
  const { Agent, request } = url.startsWith('https') ? load('node:https') : load('node:http');
  const agent = new Agent(connection);
  return (body) =>
    new Promise((resolve, reject) => {
      const type = body[0] === '{'.charCodeAt(0) ? 'application/json' : 'application/x-protobuf';
      const all = { 'Content-Type': type, ...headers, ...(gzip && { 'Content-Encoding': 'gzip' }) };
      request(url, { method: 'POST', headers: all, agent }, (response) => {
        const { statusCode = 0, headers: given } = response;
        whenClosed(response, (answer) =>
          resolve(httpAnswer(statusCode, given['retry-after'], answer)),
        );
      })
        .on('error', reject)
        .end(gzip ? load('node:zlib').gzipSync(body) : body);
    });
}

function overGrpc({ url, headers, gzip, connection }: Endpoint): Send {
  const { origin, pathname } = new URL(url);
  let session: ClientHttp2Session | undefined;
  return (plain) =>
    new Promise((resolve, reject) => {
      if (!session || session.closed || session.destroyed)
        session = load('node:http2')
          .connect(origin, connection)
          .on('error', () => {});
      const body = gzip ? load('node:zlib').gzipSync(plain) : plain;
      const prefix = Buffer.alloc(GRPC_PREFIX, gzip ? 1 : 0);
      prefix.writeUInt32BE(body.length, 1);
      const stream = session.request({
        ...headers,
        ...(gzip && { 'grpc-encoding': 'gzip' }),
        ':method': 'POST',
        ':path': pathname,
        'content-type': 'application/grpc',
        te: 'trailers',
      });
      const said: IncomingHttpHeaders = {};
      const note = (given: IncomingHttpHeaders): unknown => Object.assign(said, given);
      stream.on('response', note).on('trailers', note).on('error', reject);
      whenClosed(stream, (answer) => resolve(answerOfStream(said, answer)));
      stream.end(Buffer.concat([prefix, body]));
    });
}

function answerOfStream(said: IncomingHttpHeaders, body: Buffer): Answer {
  const { 'grpc-status': status, 'grpc-status-details-bin': details } = said;
  const isCompressed = body[0] === 1;
  const message = body.subarray(isCompressed ? body.length : GRPC_PREFIX);
  if (status !== undefined) return grpcAnswer(Number(status), details?.toString(), message);
  // A proxy on the way answers as HTTP does.
  const ofHttp = Number(said[':status']);
  return ofHttp >= 300
    ? httpAnswer(ofHttp, undefined, body)
    : { trouble: 'the answer had no status', isRetryable: true };
}

/** Calls `take` with the start of an answer's body, also where that is cut off. */
function whenClosed(stream: Readable, take: (body: Buffer) => void): void {
  let body = Buffer.alloc(0);
  stream.on('data', (chunk: Buffer) => {
    if (body.length < MAX_ANSWER) body = Buffer.concat([body, chunk]);
  });
  stream.on('error', () => {}).on('close', () => take(body));
}
