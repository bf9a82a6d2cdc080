// Services that catch an error, log it and answer. /bug answers 500 and /handled 200. /late logs after
// its answer, /twice logs twice, and /line logs no error at all.
const { createServer } = require('node:http');
const { bug, sink } = require('./bug.cjs');

const ofFields = (log) => (message, err) => log.error({ err }, message);
const winston = async (load) => {
  const { createLogger, transports } = (await load('winston')).default;
  return createLogger({ transports: [new transports.Stream({ stream: sink })] });
};
const bunyan = async (load, name) => {
  const { createLogger, stdSerializers } = (await load(name)).default;
  return createLogger({ name: 'shop', stream: sink, src: true, serializers: stdSerializers });
};

const loggers = {
  console: () => (message, err) => console.error(`${message}:`, ...(err ? [err] : [])),
  'pino 10': async (load) => ofFields((await load('pino')).default(sink)),
  'pino 8': async (load) =>
    ofFields((await load('pino-oldest')).default(sink).child({ part: 'orders' })),
  'a child of pino, with a transport': async (load) =>
    ofFields(
      (await load('pino'))
        .default({ transport: { target: 'pino/file', options: { destination: 2 } } })
        .child({ part: 'orders' }),
    ),
  'pino under logErrors': async (load) =>
    ofFields((await load('pino')).default((await load('otel-errors/pino')).logErrors(), sink)),
  winston: (load) => winston(load).then((log) => (message, err) => log.error(message, err)),
  'a child of winston': (load) =>
    winston(load).then(
      (log) => (message, err) => log.child({ part: 'orders' }).error(message, { err }),
    ),
  async 'winston under logErrors'(load) {
    const log = (await load('otel-errors/winston')).logErrors(await winston(load));
    return (message, err) => log.error(message, err);
  },
  bunyan: (load) => bunyan(load, 'bunyan').then(ofFields),
  'bunyan 2': (load) => bunyan(load, 'bunyan2').then(ofFields),
  async "Nest's Logger"(load) {
    const log = new (await load('@nestjs/common')).Logger('Orders');
    return (message, err) => log.error(message, ...(err ? [err] : []));
  },
};

const serviceOf = (log) =>
  createServer(({ url }, response) => {
    try {
      if (url !== '/ok') bug();
      response.end('ok');
    } catch (err) {
      if (url === '/late') setTimeout(log, 20, 'pricing failed', err);
      else log('pricing failed', url === '/line' ? undefined : err);
      if (url === '/twice') log('pricing failed', err);
      response.writeHead(['/handled', '/late'].includes(url) ? 200 : 500).end();
    }
  });

module.exports = Object.fromEntries(
  Object.entries(loggers).map(([name, make]) => [
    name,
    async (load) => serviceOf(await make(load)),
  ]),
);
