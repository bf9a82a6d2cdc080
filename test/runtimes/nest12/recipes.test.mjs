import 'reflect-metadata';
import './control-flow.mjs';
import assert from 'node:assert/strict';
import { beforeEach, test } from 'node:test';
import { Controller, Get, Module, NotFoundException } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ClientProxyFactory, MessagePattern, RpcException, Transport } from '@nestjs/microservices';
import { InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { notFound, redirect, unstable_rethrow } from 'next/navigation.js';
import { withSpan } from 'otel-errors';
import { firstValueFrom, timeout } from 'rxjs';
import { ProblemFilter } from './nest-filter.mjs';

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
const events = () => exporter.getFinishedSpans().flatMap((span) => span.events);
beforeEach(() => exporter.reset());

test('NestJS keeps its own client errors, and a failure is a problem with one event', async (t) => {
  class Routes {
    missing() {
      throw new NotFoundException('no such order');
    }
    async fails() {
      await withSpan('work', () => Promise.reject(new Error('internal detail')));
    }
  }
  for (const name of ['missing', 'fails'])
    Get(name)(Routes.prototype, name, Object.getOwnPropertyDescriptor(Routes.prototype, name));
  Controller()(Routes);
  class App {}
  Module({ controllers: [Routes] })(App);
  const app = await NestFactory.create(App, { logger: false });
  app.useGlobalFilters(new ProblemFilter(app.getHttpAdapter()));
  await app.listen(0, '127.0.0.1');
  t.after(() => app.close());
  t.mock.method(console, 'error', () => {});

  const ask = async (path) => (await fetch(`${await app.getUrl()}/${path}`)).json();
  assert.equal((await ask('missing')).message, 'no such order');
  assert.equal(events().length, 0);
  assert.deepEqual(await ask('fails'), {
    type: 'about:blank',
    title: 'Internal Server Error',
    status: 500,
    trace_id: exporter.getFinishedSpans()[0].spanContext().traceId,
  });
  assert.equal(events().length, 1);
});

test('the caller of a microservice is answered as without the filter', async (t) => {
  class Messages {
    refuses() {
      throw new RpcException('no such order');
    }
    fails() {
      throw new Error('internal detail');
    }
  }
  const names = ['refuses', 'fails'];
  for (const name of names)
    MessagePattern(name)(
      Messages.prototype,
      name,
      Object.getOwnPropertyDescriptor(Messages.prototype, name),
    );
  Controller()(Messages);
  class App {}
  Module({ controllers: [Messages] })(App);

  async function answers(hasFilter) {
    const app = await NestFactory.create(App, { logger: false });
    if (hasFilter) app.useGlobalFilters(new ProblemFilter(app.getHttpAdapter()));
    const at = (port) => ({ transport: Transport.TCP, options: { host: '127.0.0.1', port } });
    const service = app.connectMicroservice(at(0), { inheritAppConfig: true });
    await app.startAllMicroservices();
    const client = ClientProxyFactory.create(at(service.unwrap().address().port));
    t.after(() => Promise.all([client.close(), app.close()]));
    const ask = (name) =>
      firstValueFrom(client.send(name, {}).pipe(timeout(5000))).catch((error) => error);
    return Promise.all(names.map(ask));
  }
  const stock = await answers(false);
  assert.equal(stock[0].message, 'no such order');
  assert.deepEqual(await answers(true), stock);
});

test("Next.js's redirect and notFound pass through as control flow", () => {
  for (const leave of [() => redirect('/login'), notFound]) {
    assert.throws(
      () => withSpan('page', leave),
      (error) => {
        assert.throws(() => unstable_rethrow(error));
        return true;
      },
    );
  }
  assert.deepEqual(
    exporter
      .getFinishedSpans()
      .map((span) => [span.status.code, span.attributes['operation.outcome']]),
    [
      [0, 'expected'],
      [0, 'expected'],
    ],
  );
});
