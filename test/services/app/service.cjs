// Serves the same work through each framework, and tells the parent process where.
const { once } = require('node:events');
const { workOf } = require('./work.cjs');

async function urlOf(server) {
  if (!server.listening) await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

const frameworks = {
  async express(load, work, usesLibrary) {
    const express = await load('express');
    const orders = express.Router().get('/:work', async (request, response) => {
      await work[request.params.work](response);
      response.end('ok');
    });
    const app = express().use('/orders', orders);
    if (usesLibrary) app.use((await load('otel-errors/express')).errorHandler({ log() {} }));
    return urlOf(app.set('env', 'test').listen(0, '127.0.0.1'));
  },

  async koa(load, work) {
    const [Koa, routers] = [await load('koa'), await load('@koa/router')];
    const router = new (routers.Router ?? routers)().get('/orders/:work', async (ctx) => {
      await work[ctx.params.work](ctx.res);
      ctx.body = 'ok';
    });
    const app = new Koa().use((_, next) => next()).use(router.routes());
    return urlOf(app.on('error', () => {}).listen(0, '127.0.0.1'));
  },

  async fastify(load, work, usesLibrary) {
    const app = (await load('fastify'))();
    const { FastifyOtelInstrumentation } = require('@fastify/otel');
    await app.register(new FastifyOtelInstrumentation().plugin());
    if (usesLibrary) app.setErrorHandler((await load('otel-errors/fastify')).errorHandler());
    app.get('/orders/:work', async (request, reply) => {
      await work[request.params.work](reply.raw);
      return 'ok';
    });
    return app.listen({ port: 0, host: '127.0.0.1' });
  },

  async nest(load, work) {
    await load('reflect-metadata');
    const { Controller, Get, Module, Param } = await load('@nestjs/common');
    const { NestFactory } = await load('@nestjs/core');
    class Orders {
      run(name) {
        return work[name]();
      }
    }
    Param('work')(Orders.prototype, 'run', 0);
    Get(':work')(Orders.prototype, 'run', Object.getOwnPropertyDescriptor(Orders.prototype, 'run'));
    Controller('orders')(Orders);
    class App {}
    Module({ controllers: [Orders] })(App);
    return urlOf(await (await NestFactory.create(App, { logger: false })).listen(0, '127.0.0.1'));
  },

  async graphql(load, work) {
    const { buildSchema, graphql } = await load('graphql');
    const schema = buildSchema('type Query { run(name: String): String }');
    schema.getQueryType().getFields().run.resolve = (_, { name }) => work[name]();
    const { createServer } = await load('node:http');
    const server = createServer(async (request, response) => {
      const [, name] = /orders\/([\w-]+)/.exec(request.url);
      response.end(JSON.stringify(await graphql({ schema, source: `{ run(name: "${name}") }` })));
    });
    return urlOf(server.listen(0, '127.0.0.1'));
  },
};

/** @param load - `require` or `import`, by which the instrumentations must patch each library. */
exports.start = async (load) => {
  const usesLibrary = process.env.APPLICATION === 'with the library';
  await load('node:http');
  const work = await workOf(load, usesLibrary ? await load('otel-errors') : undefined);
  const urls = {};
  for (const name of process.env.FRAMEWORKS?.split(',') ?? Object.keys(frameworks))
    urls[name] = await frameworks[name](load, work, usesLibrary);
  process.send(urls);
};
