// Applications with failures outside a handler, and with errors that are none.
const { setTimeout: sleep } = require('node:timers/promises');
const { bug } = require('./bug.cjs');

const FASTIFY_HOOKS = ['onRequest', 'preParsing', 'preValidation', 'preSerialization', 'onSend'];

/** Passes the body of each answer to `next`, and has a view that fails. */
const passingValues = (name) => async (load) => {
  const app = (await load(name)).default();
  app.engine('cjs', (_path, _options, done) => setImmediate(() => attempt(bug, done)));
  return app
    .set('views', __dirname)
    .get('/body', (_request, _response, next) => next({ name: 'left-pad', readme: 'private' }))
    .get('/text', (_request, _response, next) => next('pong'))
    .get('/down', (_request, _response, next) => next({ reason: 'down' }))
    .get('/number', () => raise(42))
    .get('/view', (_request, response) => response.render('bug.cjs'))
    .use((value, { path }, response, _next) =>
      ['/body', '/text'].includes(path) ? response.send(value) : response.sendStatus(500),
    );
};

function raise(thrown) {
  throw thrown;
}

function attempt(run, done) {
  try {
    run();
  } catch (error) {
    done(error);
  }
}

module.exports = {
  'Express 5, with values in place of errors': passingValues('express'),
  'Express 4, with values in place of errors': passingValues('express4'),
  async 'Fastify, with errors outside its handlers'(load) {
    const app = (await load('fastify')).default();
    for (const hook of FASTIFY_HOOKS) {
      let hasFailed = false;
      const failOnce = async () => {
        if (hasFailed) return;
        hasFailed = true;
        bug();
      };
      app.get(`/${hook}`, { [hook]: failOnce }, async () => ({}));
    }
    const schema = {
      response: { 200: { type: 'object', required: ['id'], properties: { id: {} } } },
    };
    await app
      .get('/sent', (_, reply) => attempt(bug, (error) => reply.send(error)))
      .get('/returned', () => new Promise((resolve) => attempt(bug, resolve)))
      .get('/text', async () => raise('down'))
      .get('/schema', { schema }, async () => ({}))
      .get('/refused', (_, reply) => reply.code(403).send(new Error('not yours')))
      .get(
        '/invalid',
        { schema: { querystring: { type: 'object', required: ['id'] } } },
        async () => ({}),
      )
      .ready();
    return app.server;
  },
  async 'Express oddities'(load) {
    const express = (await load('express')).default;
    const orders = express.Router().get('/:id', (_, response) => response.send('ok'));
    const client = Object.assign(new Error('upstream said 404'), {
      status: 404,
      response: { status: 404, headers: {} },
    });
    return express()
      .use('/orders', orders)
      .get('/skipped', (_request, _response, next) => next('route'))
      .get('/skipped', (_, response) => response.send('ok'))
      .get('/upstream', () => Promise.reject(client))
      .get('/mistaken', bug)
      .get('/stream', async (_, response) => {
        response.write('the start');
        await sleep(10);
        bug();
      })
      .use((error, { path }, response, _next) => {
        if (path === '/stream') response.status(500).json({});
        response.sendStatus(path === '/mistaken' ? 400 : (error.status ?? 500));
      });
  },
  async 'Nest, with a job and a stream of events'(load) {
    await load('reflect-metadata');
    const { Controller, Get, Module, Sse } = await load('@nestjs/common');
    const { Cron, ScheduleModule } = await load('@nestjs/schedule');
    const { defer } = await load('rxjs');
    class Jobs {
      job() {
        bug();
      }
      events() {
        return defer(() => Promise.reject(new RangeError('the feed broke')));
      }
      wait() {
        return sleep(2500, 'ok');
      }
    }
    const decorate = (decorator, name) =>
      decorator(Jobs.prototype, name, Object.getOwnPropertyDescriptor(Jobs.prototype, name));
    decorate(Cron(new Date(Date.now() + 2000)), 'job');
    decorate(Sse('events'), 'events');
    decorate(Get('wait'), 'wait');
    class Shop {}
    Controller()(Jobs);
    Module({ imports: [ScheduleModule.forRoot()], controllers: [Jobs] })(Shop);
    const app = await (await load('@nestjs/core')).NestFactory.create(Shop, { logger: ['error'] });
    return (await app.init()).getHttpServer();
  },
};
