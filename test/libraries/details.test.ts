// What a record says of the errors of real libraries, against loopback.
import { exec, execSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { promisify } from 'node:util';
import { HeadObjectCommand, S3Client } from '@aws-sdk/client-s3';
import axios from 'axios';
import { execa } from 'execa';
import got from 'got';
import { GraphQLError } from 'graphql';
import knex from 'knex';
import { BSON, MongoClient } from 'mongodb';
import mysql from 'mysql2';
import OpenAI from 'openai';
import { fingerprint, withSpan, wrap } from 'otel-errors';
import { AbortError } from 'p-retry';
import Stripe from 'stripe';
import { describe, expect, onTestFinished, test } from 'vitest';
import WebSocket, { WebSocketServer } from 'ws';
import { z } from 'zod';
import { z as z3 } from 'zod3';
import { caught, closedPort, eventFor, raise, rejection, serve } from '../support/helpers.js';
import { spans } from '../support/tracing.js';
import { expectDetails, PRIVATE } from './support/details.js';
import { grpcErrorOf } from './support/hosts.js';

const answering = (status, headers = {}, body = { private: PRIVATE }) =>
  serve((_, response) =>
    response
      .writeHead(status, { 'content-type': 'application/json', 'x-private': PRIVATE, ...headers })
      .end(JSON.stringify(body)),
  );

async function s3Head(status) {
  const endpoint = await answering(status, { 'x-amz-request-id': 'REQ1' });
  const credentials = { accessKeyId: 'dummy', secretAccessKey: PRIVATE };
  const client = new S3Client({
    endpoint,
    credentials,
    region: 'eu-west-1',
    forcePathStyle: true,
    maxAttempts: 1,
    defaultsMode: 'standard',
  });
  return rejection(client.send(new HeadObjectCommand({ Bucket: 'b', Key: 'k' })));
}

/** A server that knows just enough of MongoDB's protocol to refuse an insert. */
async function mongoServer() {
  const duplicate = {
    index: 0,
    code: 11000,
    errmsg: 'E11000 duplicate key',
    keyPattern: { email: 1 },
    keyValue: { email: PRIVATE },
  };
  const server = createServer((socket) =>
    socket
      .on('error', () => {})
      .on('data', (request) => {
        const isLegacy = request.readInt32LE(12) === 2004;
        const answer = {
          ok: 1,
          ismaster: true,
          maxWireVersion: 21,
          minWireVersion: 0,
          ...(request.includes('insert') && { writeErrors: [duplicate] }),
        };
        const reply = Buffer.concat([Buffer.alloc(isLegacy ? 36 : 21), BSON.serialize(answer)]);
        reply.writeInt32LE(reply.length, 0);
        reply.writeInt32LE(request.readInt32LE(4), 8);
        reply.writeInt32LE(isLegacy ? 1 : 2013, 12);
        if (isLegacy) reply.writeInt32LE(1, 32);
        socket.write(reply);
      }),
  ).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return `mongodb://127.0.0.1:${server.address().port}`;
}

/** A server that speaks MySQL's protocol, and refuses each query. */
async function mysqlServer(refusalOf) {
  const [port, server] = [await closedPort(), mysql.createServer()];
  server.on('connection', (peer) => {
    peer.serverHandshake({
      protocolVersion: 10,
      serverVersion: '8.0',
      connectionId: 1,
      statusFlags: 2,
      characterSet: 8,
      capabilityFlags: 0xffffff,
    });
    peer.on('query', (sql) => peer.writeError(refusalOf(sql))).on('error', () => {});
  });
  server.listen(port, '127.0.0.1');
  onTestFinished(() => void server.close());
  return { host: '127.0.0.1', port, user: 'app' };
}

const POSTED = {
  'http.request.method': 'POST',
  'url.full': expect.stringMatching(/^http:\/\/127.0.0.1:\d+\/v1\/orders$/),
  'http.response.status_code': 400,
};
const ROWS = {
  S3: [() => s3Head(403), { 'http.response.status_code': 403, 'aws.request_id': 'REQ1' }],
  axios: [
    async () =>
      rejection(
        axios.post(`orders?q=${PRIVATE}`, PRIVATE, {
          baseURL: `${await answering(400)}/v1`,
          proxy: false,
        }),
      ),
    POSTED,
  ],
  got: [
    async () =>
      rejection(got.post(`${await answering(400)}/v1/orders?q=${PRIVATE}`, { body: PRIVATE })),
    POSTED,
  ],
  fetch: [
    async () => rejection(fetch(`http://127.0.0.1:${await closedPort()}`)),
    { 'server.address': '127.0.0.1', 'server.port': expect.any(Number) },
  ],
  'fetch, cut off': [
    async () => rejection(fetch(await serve((request) => request.socket.end()))),
    { 'server.address': '127.0.0.1' },
  ],
  OpenAI: [
    async () => {
      const baseURL = await answering(
        429,
        { 'x-request-id': 'req_1' },
        { error: { message: 'slow down', type: 'rate_limit' } },
      );
      return rejection(new OpenAI({ baseURL, apiKey: PRIVATE, maxRetries: 0 }).models.list());
    },
    {
      'exception.type': 'RateLimitError',
      'http.response.status_code': 429,
      'api.request_id': 'req_1',
      'api.error.type': 'rate_limit',
    },
  ],
  Stripe: [
    async () => {
      const error = {
        type: 'card_error',
        code: 'card_declined',
        decline_code: 'lost_card',
        message: 'Declined',
        payment_method: { name: PRIVATE },
      };
      const { port } = new URL(await answering(402, { 'request-id': 'req_1' }, { error }));
      return rejection(
        new Stripe(PRIVATE, {
          host: '127.0.0.1',
          port,
          protocol: 'http',
          telemetry: false,
        }).charges.create({}),
      );
    },
    {
      'error.type': 'card_declined',
      'http.response.status_code': 402,
      'api.request_id': 'req_1',
      'stripe.decline_code': 'lost_card',
    },
  ],
  gRPC: [
    () => grpcErrorOf((_, answer) => answer({ code: 14, details: 'down' })),
    { 'rpc.status_code': 'UNAVAILABLE', 'rpc.response.status_code': 'UNAVAILABLE' },
  ],
  mysql2: [
    async () => {
      const client = mysql.createConnection(
        await mysqlServer(() => ({ code: 1213, message: 'Deadlock found' })),
      );
      onTestFinished(() => client.destroy());
      return rejection(client.promise().query('select ?', [PRIVATE]));
    },
    {
      'error.type': 'ER_LOCK_DEADLOCK',
      'db.system.name': 'mysql',
      'db.response.status_code': '1213',
    },
  ],
  MongoDB: [
    async () => {
      const client = new MongoClient(await mongoServer(), { directConnection: true });
      onTestFinished(() => client.close());
      return rejection(client.db('shop').collection('users').insertOne({ email: PRIVATE }));
    },
    { 'db.system.name': 'mongodb', 'db.response.status_code': '11000', 'mongodb.key': 'email' },
  ],
};

test.each(Object.keys(ROWS))('%s', async (name) => {
  const [make, details] = ROWS[name];
  expectDetails(await make(), details);
});

test('two statuses are two faults', async () => {
  const [denied, busy] = [eventFor(await s3Head(403)), eventFor(await s3Head(503))];
  expect(denied['failure.fingerprint']).not.toBe(busy['failure.fingerprint']);
});

test("an upstream's details stay off the span, where they would pass for its own", async () => {
  eventFor(await ROWS.axios[0]());
  expect(Object.keys(spans()[0].attributes).sort()).toEqual(['error.type', 'failure.fingerprint']);
});

test("GraphQL's originalError is followed, and got's empty cause is not", async () => {
  const located = new GraphQLError('failed', {
    originalError: Object.assign(new Error('root'), { code: 'E_ROOT' }),
  });
  expect(eventFor(located)).toMatchObject({
    'error.type': 'E_ROOT',
    'failure.root_cause.message': 'root',
  });
  expect(eventFor(await ROWS.got[0]())['exception.stacktrace']).not.toContain('Caused by');
});

const NOISY = `node -e "console.error('first token=' + 'abc\\n' + 'noise\\n'.repeat(1000) + 'disk ' + 'full token=' + 'abc'); process.exit(3)"`;
test.each([
  ['exec', () => rejection(promisify(exec)(NOISY))],
  ['execSync', () => caught(() => execSync(NOISY, { stdio: 'pipe' }))],
  ['execa', () => rejection(execa(NOISY, { shell: true }))],
])('the last line of %s is kept, redacted', async (_, run) => {
  const event = eventFor(await run());
  expect(event['exception.message']).toMatch(
    /^Command failed[\s\S]*first token=\[REDACTED\]\n[\s\S]*truncated[\s\S]*disk full token=\[REDACTED\]\s*$/,
  );
  expect([event['exception.message'].length, event['process.exit.code']]).toEqual([2048, 3]);
});

test.each([
  ['zod 4', z],
  ['zod 3', z3],
])('all 26 issues of %s are shown', (_, zod) => {
  const letters = [...'abcdefghijklmnopqrstuvwxyz'];
  const schema = zod.object({
    order: zod.object(Object.fromEntries(letters.map((key) => [key, zod.number()]))),
  });
  const lines = eventFor(caught(() => schema.parse({ order: {} })))['exception.message'].split(
    '\n',
  );
  expect(lines.map((line) => line.split(': ')[0])).toEqual(letters.map((key) => `order.${key}`));
});

test.each([
  ["p-retry's AbortError", undefined, async () => new AbortError('card declined')],
  [
    "OpenAI's user abort",
    'cancelled',
    async () =>
      rejection(
        new OpenAI({ baseURL: await answering(200), apiKey: 'k' }).models.list({
          signal: AbortSignal.abort(),
        }),
      ),
  ],
  [
    'a cancelled gRPC call',
    'cancelled',
    () =>
      grpcErrorOf(
        () => {},
        (call) => call.cancel(),
      ),
  ],
])('%s has the outcome %s', async (_, outcome, make) => {
  const error = await make();
  caught(() => withSpan('s', () => raise(error)));
  expect([spans()[0].attributes['operation.outcome'], spans()[0].events.length]).toEqual([
    outcome,
    outcome ? 0 : 1,
  ]);
});

test('Knex on MySQL gives the query without its values, and one fingerprint', async () => {
  const refusalOf = (sql) => ({
    code: 1062,
    message: `Duplicate entry ${/'.*?'/.exec(sql)} for key 'users.email'`,
  });
  async function insert(rows) {
    const db = knex({ client: 'mysql2', version: '8.0', connection: await mysqlServer(refusalOf) });
    return rejection(db('users').insert(rows)).finally(() => db.destroy());
  }
  const first = await insert({ email: PRIVATE, password: `it's - ${PRIVATE}` });
  expectDetails(first, { 'error.type': 'ER_DUP_ENTRY' });
  expect(eventFor(first)['exception.message']).toBe(
    "insert into `users` (`email`, `password`) values (?, ?) - Duplicate entry '[REDACTED]' for key 'users.email'",
  );
  const second = await insert([
    { email: 'bob', password: null },
    { email: 'cy', password: 7 },
  ]);
  expect(fingerprint(second)).toBe(fingerprint(first));
});

describe.each([
  ['ws', WebSocket],
  ['the built-in WebSocket', globalThis.WebSocket],
])('%s', (_, Socket) => {
  const next = (url, type) =>
    new Promise((resolve) => {
      const socket = new Socket(url);
      socket.onerror = () => {};
      socket.addEventListener(type, resolve);
    });

  test('an ErrorEvent gives its error', async () => {
    const event = await next(`ws://127.0.0.1:${await closedPort()}`, 'error');
    expect(eventFor(event)).toMatchObject({
      'exception.message': `panic: ErrorEvent: ${event.message || event.error.message}`,
      'exception.stacktrace': expect.stringContaining(`Caused by: ${event.error.name}`),
    });
  });

  test('a CloseEvent gives its code and its reason', async () => {
    const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    onTestFinished(() => server.close());
    await once(
      server.on('connection', (peer) => peer.close(4001, 'out of stock')),
      'listening',
    );
    const event = await next(`ws://127.0.0.1:${server.address().port}`, 'close');
    expect(eventFor(event)['exception.message']).toBe('panic: CloseEvent: 4001 out of stock');
  });
});

test('a digest that a framework sets on our wrapper is shown', () => {
  const error = Object.assign(wrap(new Error('x'), 'render'), { digest: '2951830713' });
  expect(eventFor(error)['exception.stacktrace']).toContain('render: x {"digest":"2951830713"}');
});
