import { SpanStatusCode } from '@opentelemetry/api';
import axios from 'axios';
import express from 'express';
import Fastify from 'fastify';
import { withSpan } from 'otel-errors';
import { errorHandler as forExpress } from 'otel-errors/express';
import { errorHandler as forFastify } from 'otel-errors/fastify';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { raise, runProgram, serve } from '../../support/helpers.js';
import { OutOfStock } from '../../support/sample-error.js';
import { events, plainSpan, spanNamed } from '../../support/tracing.js';

const routes = {
  '/fails': (response) => {
    response.setHeader('content-encoding', 'gzip');
    return withSpan('work', async () => raise(new Error('internal detail')));
  },
  '/sold': () => raise(new OutOfStock({ sku: '<b>' })),
  '/limited': () =>
    raise(
      Object.assign(new Error('slow down'), {
        expose: true,
        status: 429,
        headers: { 'Retry-After': '5\r\nx: y', 'set-cookie': 'a' },
      }),
    ),
  '/upstream': async () =>
    axios.get(await serve((_, response) => response.writeHead(401).end('internal detail')), {
      proxy: false,
    }),
  '/status': () => raise(Object.assign(new Error('internal detail'), { statusCode: 401 })),
  '/aborted': () => AbortSignal.abort().throwIfAborted(),
  '/text': () => raise('internal detail'),
  '/half': async (response) => {
    await new Promise((written) => response.write('begun', written));
    throw new Error('internal detail');
  },
};

const frameworks = {
  express(options) {
    const app = express().use(express.json());
    for (const [path, route] of Object.entries(routes))
      app.get(path, async (_, response) => route(response));
    app.post('/items/:id', (_, response) => response.sendFile('/no/such/file'));
    return app.use(forExpress(options));
  },
  async fastify(options, settings = {}) {
    const app = Fastify(settings).setErrorHandler(forFastify(options));
    for (const [path, route] of Object.entries(routes))
      app.get(path, async (_, reply) => route(reply.raw));
    app.post(
      '/items/:id',
      { schema: { body: { type: 'object', required: ['sku'] } } },
      async () => 'ok',
    );
    await app.ready();
    return app.routing;
  },
};

/** Serves an application with a span around each request, as the http instrumentation does. */
const traced = (app) =>
  serve((request, response) =>
    plainSpan(
      'server',
      () =>
        new Promise((closed) => {
          response.on('close', closed);
          app(request, response);
        }),
    ),
  );
const serverSpan = () => vi.waitFor(() => spanNamed('server'));

describe.each(Object.entries(frameworks))('%s', (name, create) => {
  const log = vi.fn();
  beforeEach(() => void log.mockClear());
  const ask = async (path, init) => fetch(`${await traced(await create({ log }))}${path}`, init);

  test.each(['/fails', '/upstream', '/status', '/aborted', '/text'])(
    '%s is a bare 500 with the trace id, recorded and logged once',
    async (path) => {
      const response = await ask(path);
      const [body, span] = [await response.json(), await serverSpan()];
      expect([response.status, response.headers.get('content-type')]).toEqual([
        500,
        'application/problem+json; charset=utf-8',
      ]);
      expect(body).toEqual({
        type: 'about:blank',
        title: 'Internal Server Error',
        status: 500,
        trace_id: span.spanContext().traceId,
      });
      expect([events().length, log.mock.calls.length, span.status.code]).toEqual([
        1,
        1,
        SpanStatusCode.ERROR,
      ]);
    },
  );

  const post = (body) => ({
    method: 'POST',
    body,
    headers: { 'content-type': 'application/json' },
  });
  test.each([
    ['a defined error', '/sold', undefined, 409],
    ['bad JSON', '/items/1', post('{'), 400],
    ['no route', '/nowhere', undefined, 404],
    ['a malformed path', '/items/%E0', post('{}'), 400],
    name === 'fastify'
      ? ['a failed schema', '/items/1', post('{}'), 400]
      : ['a missing file', '/items/1', post('{}'), 404],
  ])('%s keeps its status, and is no failure of the server', async (_, path, init, status) => {
    const response = await ask(path, init);
    expect([response.status, (await response.text()).includes('/no/such')]).toEqual([
      status,
      false,
    ]);
    expect([(await serverSpan()).status.code, events(), log.mock.calls]).toEqual([
      SpanStatusCode.UNSET,
      [],
      [],
    ]);
  });

  test('an error made for clients gives its words and its harmless headers', async () => {
    const response = await ask('/limited');
    expect([
      (await response.json()).detail,
      ...['retry-after', 'x', 'set-cookie'].map((header) => response.headers.get(header)),
    ]).toEqual(['slow down', '5  x: y', null, null]);
    await serverSpan();
  });

  test('after the headers are sent, the failure is recorded and the answer cut off', async () => {
    await expect((await ask('/half')).text()).rejects.toThrow('terminated');
    expect([(await serverSpan()).events.length, log.mock.calls.length]).toEqual([1, 1]);
  });

  test('with no span around the request, the trace id is that of the record', async () => {
    const body = await (await fetch(`${await serve(await create({ log }))}/status`)).json();
    expect(body.trace_id).toBe(spanNamed('exception').spanContext().traceId);
  });
});

test('by default express prints a report, and fastify writes to its own logger', async () => {
  const printed = vi.spyOn(console, 'error').mockImplementation(() => {});
  const lines = [];
  const logger = { level: 'error', stream: { write: (line) => lines.push(JSON.parse(line)) } };
  for (const app of [frameworks.express(), await frameworks.fastify(undefined, { logger })])
    await fetch(`${await serve(app)}/status`);
  expect(printed.mock.calls).toEqual([
    [expect.stringMatching(/^Error: internal detail[\s\S]*Trace: /)],
  ]);
  expect(lines).toEqual([
    expect.objectContaining({ msg: 'internal detail', trace_id: expect.any(String) }),
  ]);
  printed.mockRestore();
});

test('under @fastify/otel with recordExceptions: false, a failure has one event', async () => {
  expect(await runProgram('instrumented-fastify.cjs')).toEqual({
    '/deep': ['work'],
    '/direct': [expect.any(String)],
    '/sold': [],
  });
});
