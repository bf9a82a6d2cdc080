// A program that knows nothing of otel-errors. It has one job fail, and ends as its argument says.
const { once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');
const { Worker } = require('node:worker_threads');
const { SpanStatusCode, trace } = require('@opentelemetry/api');

function inSpan(name, work) {
  return trace.getTracer('app').startActiveSpan(name, async (span) => {
    try {
      return await work();
    } catch (error) {
      span.recordException(error);
      span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
      throw error;
    } finally {
      span.end();
    }
  });
}

const fail = () => Promise.reject(new Error('no answer from db://app:hunter2@db for iban=DE89'));
const crash = () => new Error('crashed with token=hunter2');
const inOpenSpan = (work) => inSpan('open', () => new Promise(() => setTimeout(work)));
const throwLater = () =>
  inOpenSpan(() => {
    throw crash();
  });
const rejectLater = () => inOpenSpan(() => Promise.reject(crash()));
function signalled(signal) {
  setInterval(() => {}, 1000);
  inOpenSpan(() => process.kill(process.pid, signal));
}
function exitAtOnce() {
  console.log('logged');
  process.exit(3);
  console.log('after exit');
}
async function exitAfterLogging() {
  await sleep(1);
  exitAtOnce();
}

const endings = {
  'the loop empties'() {
    process.exitCode = 4;
  },
  'the owner shuts down': () =>
    globalThis.sdk.shutdown().then(
      () => console.log('done'),
      (error) => console.log('refused', error.code),
    ),
  'process.exit': () => process.exit(5),
  SIGTERM: () => signalled('SIGTERM'),
  SIGINT: () => signalled('SIGINT'),
  'SIGTERM beside signal-exit'() {
    require('signal-exit').onExit((_, signal) => void console.log('cleaned up after', signal));
    signalled('SIGTERM');
  },
  async 'a server that drains'() {
    const http = require('node:http');
    const server = http.createServer((_, response) =>
      inSpan('slow', async () => {
        process.kill(process.pid, process.env.SIGNAL);
        await sleep(200);
        response.end('answered');
      }),
    );
    process.once(process.env.SIGNAL, () => server.close());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const [response] = await once(
      http.get({ host: '127.0.0.1', port: server.address().port, agent: false }),
      'response',
    );
    console.log(String(await response.toArray()));
  },
  'a throw': throwLater,
  'a rejection': rejectLater,
  'a throw, and a handler that exits': () =>
    process.on('uncaughtException', exitAtOnce) && throwLater(),
  'a rejection, and a handler that exits': () =>
    process.on('unhandledRejection', exitAtOnce) && rejectLater(),
  'a throw, and a handler that logs first': () =>
    process.on('uncaughtException', exitAfterLogging) && throwLater(),
  'a rejection, and a handler that logs first': () =>
    process.on('unhandledRejection', exitAfterLogging) && rejectLater(),
  'a throw, and a handler that lives on': () =>
    process.on('uncaughtException', () => console.log('lives')) && throwLater(),
  'a rejection, and a handler that lives on': () =>
    process.on('unhandledRejection', () => console.log('lives')) && rejectLater(),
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
  'a throw in a worker': () =>
    new Worker(__filename, { argv: ['a throw'] }).on('error', ({ name }) =>
      console.log('the parent heard', name),
    ),
};

async function main() {
  if (process.env.LATE_SDK) {
    await sleep(50);
    require('./node-sdk.cjs');
  }
  await inSpan('healthy', () => {});
  await inSpan('job', () => inSpan('query', fail)).catch(({ name }) => console.log(name));
  endings[process.argv[2]]();
}
main();
