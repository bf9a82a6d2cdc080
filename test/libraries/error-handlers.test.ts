// Each handler beside the framework's own.
import { once } from 'node:events';
import { connect } from 'node:http2';
import auth from '@fastify/auth';
import basicAuth from '@fastify/basic-auth';
import rateLimit from '@fastify/rate-limit';
import axios from 'axios';
import express from 'express';
import { expressjwt } from 'express-jwt';
import expressOldest from 'express-oldest';
import Fastify from 'fastify';
import Fastify50 from 'fastify-5.0';
import FastifyOldest from 'fastify-oldest';
import createError from 'http-errors';
import { wrap } from 'otel-errors';
import { errorHandler as forExpress } from 'otel-errors/express';
import { errorHandler as forFastify } from 'otel-errors/fastify';
import { logErrors } from 'otel-errors/pino';
import pino from 'pino';
import pinoHttp from 'pino-http';
import { describe, expect, test, vi } from 'vitest';
import { raise, rejection, serve } from '../support/helpers.js';
import { lineSink } from './support/hosts.js';

const INTERNAL = 'internal detail';
const HEADERS = ['retry-after', 'www-authenticate', 'x-ratelimit-limit'];
const upstream = async () =>
  rejection(
    axios.get(await serve((_, response) => response.writeHead(401).end()), { proxy: false }),
  );
const bare = () => Object.assign(new Error(INTERNAL), { status: 404 });

async function ask(listener, init) {
  const response = await fetch(await serve(listener), init);
  const headers = HEADERS.map((name) => response.headers.get(name));
  return { seen: [response.status, response.statusText, ...headers], body: await response.text() };
}

const badJson = { method: 'POST', body: '{', headers: { 'content-type': 'application/json' } };
const ok = async () => 'ok';
const FASTIFY = [
  ['rate-limit', 429, async (app) => (await app.register(rateLimit, { max: 0 })).get('/', ok)],
  [
    'auth',
    401,
    async (app) =>
      (await app.register(auth)).get(
        '/',
        { preHandler: app.auth([async () => raise(new Error(INTERNAL))]) },
        ok,
      ),
  ],
  [
    'basic-auth',
    401,
    async (app) =>
      (await app.register(basicAuth, { validate: ok, authenticate: true })).get(
        '/',
        { onRequest: app.basicAuth },
        ok,
      ),
  ],
  [
    'a status set before',
    400,
    (app) => app.get('/', (_, reply) => reply.code(400).send(new Error(INTERNAL))),
  ],
  [
    'handlerTimeout',
    503,
    (app) => app.get('/', { handlerTimeout: 5 }, () => new Promise(() => {})),
  ],
  [
    'http-errors',
    503,
    (app) =>
      app.get('/', async () =>
        raise(createError(503, INTERNAL, { headers: { 'Retry-After': '5' } })),
      ),
  ],
  ['bad JSON on 5.0', 400, (app) => app.post('/', ok), Fastify50, badJson],
  ['bad JSON on 4.0', 400, (app) => app.post('/', ok), FastifyOldest, badJson],
];

test.each(FASTIFY)(
  'Fastify, %s: %i, as with no handler',
  async (_, status, prepare, create = Fastify, init = undefined) => {
    const log = vi.fn();
    const answerWith = async (handler) => {
      const app = create();
      if (handler) app.setErrorHandler(handler);
      await prepare(app);
      await app.ready();
      return ask(app.routing, init);
    };
    const [stock, ours] = [await answerWith(), await answerWith(forFastify({ log }))];
    expect([ours.seen, ours.seen[0], log.mock.calls.length]).toEqual([
      stock.seen,
      status,
      +(status >= 500),
    ]);
    expect(ours.body).not.toContain(INTERNAL);
  },
);

const passing = (make) => (_, __, next) => next(make());
const EXPRESS = [
  ['express-jwt', 401, expressjwt({ secret: 's', algorithms: ['HS256'] })],
  [
    'http-errors',
    503,
    passing(() => wrap(createError(503, INTERNAL, { headers: { 'Retry-After': 5 } }), INTERNAL)),
  ],
  [
    'several challenges',
    401,
    passing(() => createError(401, { headers: { 'WWW-Authenticate': ['Basic', 'Bearer'] } })),
  ],
  ['a rare status', 511, passing(() => createError(511, INTERNAL))],
  [
    'a status set before',
    403,
    (_, response, next) => response.status(403) && next(new Error(INTERNAL)),
  ],
  [
    'a stale phrase',
    500,
    (_, response) =>
      raise(Object.assign(response, { statusMessage: 'Created' }) && new Error(INTERNAL)),
  ],
];

test.each(EXPRESS)('Express, %s: %i, as with no handler', async (_, status, middleware) => {
  const appOf = (create) => create().set('env', 'test').use(middleware);
  const stock = await ask(appOf(express));
  for (const create of [express, expressOldest]) {
    const { seen, body } = await ask(appOf(create).use(forExpress({ log() {} })));
    expect([seen, seen[0], JSON.parse(body).title]).toEqual([stock.seen, status, stock.seen[1]]);
    expect(body).not.toContain(INTERNAL);
  }
});

test.each([
  ['a bare status', bare, undefined, 500],
  ['a bare status', bare, true, 404],
  ["an upstream's status", upstream, true, 500],
])('%s with trustStatus: %3$s', async (_, make, trustStatus, status) => {
  const [error, options] = [await make(), { log() {}, trustStatus }];
  const fastify = Fastify()
    .setErrorHandler(forFastify(options))
    .get('/', async () => raise(error));
  await fastify.ready();
  for (const app of [
    fastify.routing,
    express()
      .use(passing(() => error))
      .use(forExpress(options)),
  ]) {
    const { seen, body } = await ask(app);
    expect([seen[0], body.includes(INTERNAL)]).toEqual([status, false]);
  }
});

test('Fastify over HTTP/2 gets its problem', async () => {
  const app = Fastify({ http2: true })
    .setErrorHandler(forFastify())
    .get('/', async () => raise(bare()));
  const session = connect(await app.listen({ port: 0, host: '127.0.0.1' }));
  const [headers] = await once(session.request({ ':path': '/' }).resume(), 'response');
  session.destroy();
  await app.close();
  expect([headers[':status'], headers['content-type']]).toEqual([
    500,
    expect.stringContaining('problem+json'),
  ]);
});

describe('a 500 under pino-http', () => {
  const failing = passing(() => wrap(new Error('token=abc'), { hint: 'h' }));
  async function entriesOf(loggerOptions, httpOptions, handlerOptions) {
    const { stream, entries, lines } = lineSink();
    const logged = pinoHttp({ logger: pino(loggerOptions, stream), ...httpOptions });
    await ask(express().use(logged).use(failing).use(forExpress(handlerOptions)));
    await vi.waitFor(() => expect(lines).not.toEqual([]));
    expect(lines.join()).not.toMatch(/token=abc|failed with status code/);
    return entries();
  }

  test.each([
    ['logErrors', logErrors(), {}],
    ['a stock logger', {}, {}],
    ['no automatic entries', logErrors(), { autoLogging: false }],
    ['a logger that drops them', logErrors({ level: 'error' }), {}],
  ])("with %s is one entry, on the request's logger", async (_, loggerOptions, httpOptions) => {
    expect(await entriesOf(loggerOptions, httpOptions)).toMatchObject([
      { req: { url: '/' }, err: { message: expect.stringContaining('token=[REDACTED]') } },
    ]);
  });

  test('log can reach req.log, and a function of one parameter gets no request', async () => {
    const log = (error, request) => request.log.error(error);
    expect(await entriesOf(logErrors(), { autoLogging: false }, { log })).toMatchObject([
      { 'failure.hint': 'h' },
    ]);
    const plain = vi.fn();
    await entriesOf(logErrors(), {}, { log: plain });
    expect(plain.mock.calls.map((call) => call.length)).toEqual([1]);
  });
});
