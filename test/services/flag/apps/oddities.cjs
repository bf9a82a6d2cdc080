// Applications with failures outside a handler, and with errors that are none.
const { setTimeout: sleep } = require('node:timers/promises');
const { bug } = require('./bug.cjs');

module.exports = {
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
