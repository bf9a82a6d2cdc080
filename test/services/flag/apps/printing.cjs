// Services whose logger only prints. /bug logs its error and answers 500, /rethrown logs it in two places,
// /retried twice in one, /warned as a warning, and /line logs no stack.
const { createServer } = require('node:http');
const { Writable } = require('node:stream');
const { bug } = require('./bug.cjs');

async function logtape(load, sinkOf, call) {
  const tape = await load('@logtape/logtape');
  const loggers = [
    { category: 'shop', sinks: ['out'] },
    { category: ['logtape', 'meta'], sinks: [] },
  ];
  await tape.configure({ sinks: { out: sinkOf(tape) }, loggers });
  const log = tape.getLogger(['shop', 'orders']);
  return (level, message, err) => log[level](call(message, err), { err });
}
const ofMethods = (log) => (level, message, err) => log[level](message, ...(err ? [err] : []));
const quoting = (message, err) => (err ? `${message}: {err}` : message);

const loggers = {
  async log4js(load) {
    const log4js = (await load('log4js')).default;
    const categories = { default: { appenders: ['out'], level: 'info' } };
    return ofMethods(
      log4js.configure({ appenders: { out: { type: 'stdout' } }, categories }).getLogger(),
    );
  },
  consola: async (load) =>
    ofMethods((await load('consola')).createConsola({ fancy: true, level: 3, throttle: 0 })),
  'consola, plain': async (load) =>
    ofMethods((await load('consola')).createConsola({ fancy: false, level: 3, throttle: 0 })),
  tslog: async (load) => ofMethods(new (await load('tslog')).Logger({ type: 'pretty' })),
  'tslog, as JSON': async (load) => ofMethods(new (await load('tslog')).Logger({ type: 'json' })),
  LogTape: (load) => logtape(load, (tape) => tape.getConsoleSink(), quoting),
  'LogTape, as JSON': (load) =>
    logtape(load, (tape) => tape.getConsoleSink({ formatter: tape.jsonLinesFormatter }), String),
  'LogTape, to a stream': (load) =>
    logtape(load, (tape) => tape.getStreamSink(Writable.toWeb(process.stderr)), quoting),
  async 'Nest 12'(load) {
    const log = new (await load('nest12')).Logger('Orders');
    return (level, message, err) => log[level](message, ...(err ? [err.stack] : []));
  },
  async 'winston in a bundle'(load) {
    const { createLogger, transports } = (await load('winston')).default;
    return ofMethods(createLogger({ transports: [new transports.Console()] }));
  },
  async 'bunyan in a bundle'(load) {
    const { createLogger, stdSerializers } = (await load('bunyan')).default;
    const log = createLogger({ name: 'shop', serializers: stdSerializers });
    return (level, message, err) => log[level]({ err }, message);
  },
  'console.log': () => (level, message, err) =>
    console.log(
      ...(err ? [level === 'warn' ? '[warn]' : `${message}:`, err] : [`[error] ${message}`]),
    ),
};

function price(log) {
  try {
    bug();
  } catch (err) {
    log('error', 'no price', err);
    throw err;
  }
}

const serviceOf = (log) =>
  createServer(({ url }, response) => {
    for (let attempt = url === '/retried' ? 0 : 1; attempt < 2 && url !== '/ok'; attempt++) {
      try {
        if (url === '/rethrown') price(log);
        bug();
      } catch (err) {
        if (url === '/line') log('error', `${err}`);
        else log(url === '/warned' ? 'warn' : 'error', 'pricing failed', err);
      }
    }
    // A stream of the web writes a little later.
    setTimeout(() => response.writeHead(['/ok', '/handled'].includes(url) ? 200 : 500).end(), 20);
  });

module.exports = Object.fromEntries(
  Object.entries(loggers).map(([name, make]) => [
    `prints with ${name}`,
    async (load) => serviceOf(await make(load)),
  ]),
);
