// The ways in which main.cjs ends.
const { spawnSync } = require('node:child_process');
const { once } = require('node:events');
const { closeSync, mkdtempSync, openSync, rmdirSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { PassThrough } = require('node:stream');
const http = require('node:http');
const { setTimeout: sleep } = require('node:timers/promises');
const { Worker } = require('node:worker_threads');
const { trace } = require('@opentelemetry/api');
const { crash, inOpenSpan, inSpan, rejectLater, say, throwLater } = require('./acts.cjs');

const { SIGNAL = 'SIGTERM' } = process.env;
/** The signal comes from another process, and has arrived when this returns. */
const receive = (signal) => spawnSync('sh', ['-c', `kill -${signal.slice(3)} ${process.pid}`]);

function signalled(signal) {
  setTimeout(() => say('outlived the signal'), 20_000);
  inSpan('open', () => new Promise(() => setTimeout(receive, 5, signal)));
}
function exitAtOnce() {
  say('logged');
  try {
    process.exit(3);
  } finally {
    if (!process.env.OWN_EXPORTER) say('finally');
  }
  say('after exit');
}
async function exitAfterLogging() {
  await sleep(50);
  exitAtOnce();
}
async function serve(listener) {
  const server = http.createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const get = () => http.get({ host: '127.0.0.1', port: server.address().port, agent: false });
  return { server, get };
}
const startRow = (times, words = 'lorem ipsum ') =>
  trace
    .getTracer('app')
    .startSpan('row', { attributes: { text: `a row: ${words.repeat(times)}` } });
function endSpans(count, times) {
  for (let at = 0; at < count; at++) startRow(times).end();
}
const withHandler = (event, handler, end) => () => process.on(event, handler) && end();

module.exports = {
  'the loop empties'() {
    process.exitCode = 4;
  },
  'the loop empties, with listeners'() {
    process
      .on('beforeExit', (code) => say('beforeExit', code))
      .on('exit', (code) => say('exit', code));
    inOpenSpan(() => {});
  },
  'a beforeExit listener that ends a span each time': () =>
    process.on('beforeExit', () => trace.getTracer('app').startSpan('again').end()),
  'the owner shuts down': () =>
    globalThis.sdk.shutdown().then(
      () => say('done'),
      (error) => say('refused', error.code),
    ),
  'process.exit': () => inOpenSpan(exitAtOnce),
  'an exit listener that ends a span and exits'() {
    const span = trace.getTracer('app').startSpan('to the end');
    process.on('exit', () => [span.end(), process.exit(6)]);
  },
  'a full queue'() {
    endSpans(2500, 1000);
    process.exit(1);
  },
  'a throw behind 120 MB'() {
    endSpans(2500, 4000);
    throwLater();
  },
  'a throw beside 10,000 open spans': () =>
    inSpan('batch', () => {
      globalThis.held = Array.from({ length: 9990 }, () => startRow(340, 'token=abc, '));
      return throwLater();
    }),
  'an exit with no free descriptor'() {
    try {
      for (;;) openSync(__filename);
    } finally {
      process.exit(3);
    }
  },
  'a throw with stdin closed': () => [closeSync(0), throwLater()],
  'a throw with no listeners left': () => [process.removeAllListeners(), throwLater()],
  'a throw in a huge span': () =>
    inOpenSpan(() => {
      trace.getActiveSpan().setAttribute('rows', Array(1e6).fill('token=abc'));
      throw crash();
    }),
  'an exit in a deleted folder'() {
    process.chdir(mkdtempSync(`${tmpdir()}/otel-errors-`));
    rmdirSync(process.cwd());
    process.exit(3);
  },
  'an exit with no global process'() {
    const { exit } = process;
    globalThis.process = null;
    setTimeout(exit, 5, 0);
  },
  'SIGTERM with a raw terminal or an open pipe'() {
    process.stdin.setRawMode?.(true);
    process.stdout.write('');
    signalled('SIGTERM');
  },
  'a throw that an added capture callback takes': () => [
    process.addUncaughtExceptionCaptureCallback(() => true),
    throwLater(),
  ],
  'a throw that an added capture callback leaves': () => [
    process.addUncaughtExceptionCaptureCallback(() => false),
    throwLater(),
  ],
  'a throw in a REPL'() {
    const [input, output] = [new PassThrough(), new PassThrough()];
    require('node:repl').start({ input, output });
    input.write("setTimeout(() => { throw new Error('typo'); })\n");
    setTimeout(() => say(`${output.read()}`.includes('typo')), 200);
  },
  'a thrown object': () =>
    inOpenSpan(() => {
      throw { code: 'DECLINED' };
    }),
  'a thrown text': () =>
    inOpenSpan(() => {
      throw 'declined';
    }),

  SIGTERM: () => signalled('SIGTERM'),
  SIGINT: () => signalled('SIGINT'),
  SIGHUP: () => signalled('SIGHUP'),
  'a signal in a timer that is overdue when the loop starts'() {
    signalled('SIGTERM');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
  },
  'SIGTERM beside signal-exit'() {
    require('signal-exit').onExit((_, signal) => say('cleaned up after', signal));
    signalled('SIGTERM');
  },
  'a handler that sends the signal again'() {
    process.prependOnceListener('SIGTERM', async () => {
      say('alone:', process.listenerCount('SIGTERM') === 0);
      await sleep(5);
      process.kill(process.pid, 'SIGTERM');
      say('outlived the signal');
    });
    signalled('SIGTERM');
  },
  'a signal that is only emitted': () => inOpenSpan(() => say(process.emit('SIGINT'))),
  'a signal in work that has never yielded': () => [receive(SIGNAL), say('outlived the signal')],
  'a signal in the last piece of work': () => setTimeout(receive, 5, SIGNAL),
  async 'a signal that does not kill'() {
    await sleep(5);
    await inSpan('around', () => [receive(SIGNAL), sleep(50)][1]);
    await inSpan('after', () => say('lives'));
  },
  async 'a server that drains'() {
    const { server, get } = await serve((_, response) =>
      inSpan('slow', async () => {
        receive(SIGNAL);
        await sleep(200);
        response.end('answered');
      }),
    );
    process.once(SIGNAL, () => server.close());
    const [response] = await once(get(), 'response');
    say(await response.toArray());
  },

  'a throw': throwLater,
  'a rejection': rejectLater,
  'a throw, and a handler that exits': withHandler('uncaughtException', exitAtOnce, throwLater),
  'a rejection, and a handler that exits': withHandler(
    'unhandledRejection',
    exitAtOnce,
    rejectLater,
  ),
  'a throw, and a handler that logs first': withHandler(
    'uncaughtException',
    exitAfterLogging,
    throwLater,
  ),
  'a rejection, and a handler that logs first': withHandler(
    'unhandledRejection',
    exitAfterLogging,
    rejectLater,
  ),
  'a throw, and a handler that lives on': withHandler(
    'uncaughtException',
    () => say('lives'),
    throwLater,
  ),
  'a rejection, and a handler that lives on': withHandler(
    'unhandledRejection',
    () => say('lives'),
    rejectLater,
  ),
  'a throw, and a handler that throws': withHandler(
    'uncaughtException',
    () => null.logger,
    throwLater,
  ),
  'a throw, and an exit listener that sets the code': withHandler(
    'exit',
    (code) => {
      say('exit', code);
      process.exitCode = 42;
    },
    throwLater,
  ),
  'a throw, and a domain that exits': () =>
    require('node:domain').create().on('error', exitAtOnce).run(throwLater),
  'a throw, and a capture callback that exits': () => [
    process.setUncaughtExceptionCaptureCallback(exitAtOnce),
    throwLater(),
  ],
  'a throw, and close-with-grace'() {
    require('close-with-grace')({ logger: false }, async ({ err }) => say('closing for', err.name));
    throwLater();
  },
  'a throw, and Sentry'() {
    const Sentry = require('@sentry/node');
    Sentry.init({
      dsn: 'http://key@127.0.0.1/1',
      skipOpenTelemetrySetup: true,
      defaultIntegrations: false,
      integrations: [Sentry.onUncaughtExceptionIntegration()],
      transport: () => ({ send: async () => ({}), flush: async () => true }),
    });
    throwLater();
  },
  'a rejection that is only logged, and then an exit'() {
    process.on('unhandledRejection', () => say('logged'));
    rejectLater();
    sleep(100)
      .then(() => process.exit(0))
      .catch(() => say('exit threw'));
  },
  async 'rejections by the hundred'() {
    process.on('unhandledRejection', () => {});
    for (let at = 0; at < 500; at++) await [Promise.reject(new Error('again')), sleep(0)][1];
    await globalThis.sdk.shutdown();
  },
  'a transaction whose first step is not awaited': () =>
    inSpan('open', async () => {
      Promise.reject(crash());
      for (const step of ['second step', 'third step', 'commit']) say(await sleep(1, step));
    }),
  async 'a server that crashes'() {
    const { get } = await serve((_, response) => {
      say('request');
      for (let more = 0; more < 20; more++) get().on('error', () => {});
      response.end();
      inSpan('open', () => new Promise(() => process.nextTick(() => null.order)));
    });
    get().on('error', () => {});
  },

  'a throw in a worker': () =>
    new Worker(`${__dirname}/main.cjs`, { argv: ['a throw'] }).on('error', ({ name }) =>
      say('the parent heard', name),
    ),
  async 'a task that crashes its worker'() {
    const pool = new (require('piscina').Piscina)({
      filename: `${__dirname}/task.cjs`,
      maxThreads: 1,
    });
    for (const task of ['crashes', 'works']) say(await pool.run(task).catch(({ name }) => name));
  },
  'a worker of a cluster crashes'() {
    const cluster = require('node:cluster');
    cluster.setupPrimary({ args: ['a server that crashes'] });
    cluster.fork().on('exit', (code) => say('the worker left with', code));
  },
};
