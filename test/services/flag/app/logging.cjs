// Logs with the logger that its argument names, under stock instrumentation, which exports each entry.
const express = require('express');

const SECRET = 'hunter2';
const sink = new (require('node:stream').Writable)({
  write(line, _, done) {
    const { time, trace_id, span_id, pid, ...entry } = JSON.parse(line);
    console.log(JSON.stringify(entry).replace(/\\n +at [^"]*/g, ''));
    done();
  },
});
const loggers = {
  pino: () => require('pino')(sink),
  bunyan: () =>
    require('bunyan').createLogger({
      name: 'shop',
      stream: sink,
      serializers: require('bunyan').stdSerializers,
    }),
  winston() {
    const winston = require('winston');
    const logger = winston.createLogger({
      transports: [new winston.transports.Stream({ stream: sink })],
    });
    const inOrder = (of) => ({
      info: (fields, message) => of.info(message, fields),
      error: ({ err }, message) => of.error(message, err),
      child: (bindings) => inOrder(of.child(bindings)),
    });
    return inOrder(logger);
  },
};
const log = loggers[process.argv[2]]();

const fields = {
  user: { name: 'ann', login: { password: SECRET, tries: 2 } },
  list: [7, `token=${SECRET}`],
};
log.info({ order: { id: 7, items: ['a', 1], isPaid: true }, tokens: 9 }, 'nothing to hide');
log.info({}, `connecting to db://app:${SECRET}@db`);
log.info(fields, 'nested');
log.child({ apiKey: SECRET }).info({}, 'bound');
log.error({ err: new Error(`denied with password=${SECRET}`) }, 'failed');
console.log('the application still has', fields.user.login.password);

const app = express().get('/reset/:token', (request, response) => {
  log.info({ url: request.url }, 'resetting');
  response.end();
});
const server = app.listen(0, '127.0.0.1', async () => {
  await require('@opentelemetry/api').context.with(
    require('@opentelemetry/core').suppressTracing(require('@opentelemetry/api').ROOT_CONTEXT),
    () => fetch(`http://127.0.0.1:${server.address().port}/reset/${SECRET}`),
  );
  server.close();
});
