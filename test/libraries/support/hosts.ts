// Each of these gives an error to a real library, and tells what the library made of it.
import 'reflect-metadata';
import { Writable } from 'node:stream';
import { promisify } from 'node:util';
import * as grpc from '@grpc/grpc-js';
import Hapi from '@hapi/hapi';
import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  defaultFailureConverter,
  defaultPayloadConverter,
  ensureTemporalFailure,
} from '@temporalio/common';
import { initTRPC } from '@trpc/server';
import { fetchRequestHandler } from '@trpc/server/adapters/fetch';
import { buildSchema, graphql } from 'graphql';
import { Hono } from 'hono';
import Koa from 'koa';
import pRetry from 'p-retry';
import { onTestFinished } from 'vitest';
import { raise, serve } from '../../support/helpers.js';

const answerOf = async (response) => ({
  status: response.status,
  retryAfter: response.headers.get('retry-after'),
  body: await response.text(),
});

/** A stream that keeps the lines written to it. */
export function lineSink() {
  const lines = [];
  const write = (line, _, done) => {
    lines.push(String(line));
    done();
  };
  return {
    lines,
    stream: new Writable({ write }),
    entries: () => lines.map((line) => JSON.parse(line)),
  };
}

export const inExpress = (express) => async (error) => {
  const app = express().set('env', 'test');
  app.get('/', (_, __, next) => next(error));
  const { status, retryAfter } = await answerOf(await fetch(await serve(app)));
  return { status, retryAfter };
};

export const inFastify = (Fastify) => async (error) => {
  const reply = await Fastify()
    .get('/', async () => raise(error))
    .inject('/');
  return {
    status: reply.statusCode,
    retryAfter: reply.headers['retry-after'],
    code: reply.json().code,
  };
};

export async function inKoa(error) {
  const app = new Koa().use(() => raise(error)).on('error', () => {});
  return answerOf(await fetch(await serve(app.callback())));
}

export const inHono = async (error) =>
  answerOf(await new Hono().get('/', () => raise(error)).request('/'));

export async function inHapi(error) {
  const server = Hapi.server({ debug: false });
  server.route({ method: 'GET', path: '/', handler: () => raise(error) });
  const { statusCode, payload } = await server.inject('/');
  return { status: statusCode, body: payload };
}

/** Starts a Nest application whose one route runs `route`, and gives its URL. */
export async function startNest(route, prepare = (_app) => {}) {
  class Routes {
    run() {
      return route();
    }
  }
  Get()(Routes.prototype, 'run', Object.getOwnPropertyDescriptor(Routes.prototype, 'run'));
  Controller()(Routes);
  class App {}
  Module({ controllers: [Routes] })(App);
  const app = await NestFactory.create(App, { logger: false, forceCloseConnections: true });
  prepare(app);
  await app.listen(0, '127.0.0.1');
  onTestFinished(() => app.close());
  return app.getUrl();
}

export const inNest = async (error) => answerOf(await fetch(await startNest(() => raise(error))));

export async function inTrpc(error) {
  const t = initTRPC.create();
  const router = t.router({ run: t.procedure.query(() => raise(error)) });
  const response = await fetchRequestHandler({
    endpoint: '',
    req: new Request('http://127.0.0.1/run'),
    router,
  });
  const { data, message } = (await response.json()).error;
  return { status: response.status, code: data.code, message };
}

export async function inGraphql(error) {
  const schema = buildSchema('type Query { run: String }');
  const result = await graphql({
    schema,
    source: '{ run }',
    rootValue: { run: () => raise(error) },
  });
  const { extensions, path, message } = JSON.parse(JSON.stringify(result)).errors[0];
  return { extensions, path, message };
}

/** Calls a gRPC server that answers with `handler`, and gives the client's error. */
export async function grpcErrorOf(handler, meanwhile = (_call) => {}) {
  const same = (bytes) => bytes;
  const server = new grpc.Server();
  server.register('/shop/Run', handler, same, same, 'unary');
  const port = await promisify(server.bindAsync.bind(server))(
    '127.0.0.1:0',
    grpc.ServerCredentials.createInsecure(),
  );
  const client = new grpc.Client(`127.0.0.1:${port}`, grpc.credentials.createInsecure(), {
    'grpc.enable_http_proxy': 0,
  });
  const error = await new Promise((resolve) =>
    meanwhile(client.makeUnaryRequest('/shop/Run', same, same, Buffer.alloc(0), resolve)),
  );
  client.close();
  server.forceShutdown();
  return error;
}

export async function inGrpc(error) {
  const { code, details, metadata } = await grpcErrorOf((_, answer) => answer(error));
  return { code, details, reason: metadata.get('reason') };
}

export function inTemporal(error) {
  const failure = defaultFailureConverter.errorToFailure(
    ensureTemporalFailure(error),
    defaultPayloadConverter,
  );
  const { type, nonRetryable, details } = failure.applicationFailureInfo;
  return { type, nonRetryable, details: details?.payloads.length };
}

export async function inPRetry(error) {
  let attempts = 0;
  await pRetry(() => raise(++attempts && error), { retries: 2, minTimeout: 0 }).catch(() => {});
  return { attempts };
}
