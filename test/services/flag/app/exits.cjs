// Programs that fail at start-up or in a job, each in the way that its name says.
const { once } = require('node:events');
const { createServer } = require('node:net');
const { setTimeout: sleep } = require('node:timers/promises');
const { Worker } = require('node:worker_threads');
const { trace } = require('@opentelemetry/api');

const failure = (message = 'the port is in use') => new RangeError(message);
const raise = (thrown) => {
  throw thrown;
};
const inSpan = (name, run) => trace.getTracer('job').startActiveSpan(name, run);
const crashingWorker = () =>
  new Worker("throw new RangeError('the port is in use')", { eval: true });

function log4js() {
  const categories = { default: { appenders: ['out'], level: 'info' } };
  return require('log4js')
    .configure({ appenders: { out: { type: 'stdout' } }, categories })
    .getLogger();
}

/** Connects to a stand-in for a Postgres that refuses the password. */
async function connect() {
  const fields = 'SFATAL\0C28P01\0Mpassword authentication failed\0\0';
  const answer = Buffer.from(`E\0\0\0${String.fromCharCode(fields.length + 4)}${fields}`);
  const server = createServer((socket) => socket.once('data', () => socket.end(answer)));
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  await new (require('pg').Client)({ host: '127.0.0.1', port: server.address().port }).connect();
}

async function failingOperations(collect) {
  const operations = ['first', 'second'].map((name) => [
    name,
    async () => raise(failure(`${name} failed`)),
  ]);
  const joined = await collect(operations, require('otel-errors'));
  // The job goes on for a while before it gives up.
  await sleep(1200);
  throw joined;
}

const programs = {
  'logs and exits'() {
    console.error('cannot start', failure());
    process.exit(1);
  },
  'logs with pino and exits'() {
    require('pino')().fatal({ err: failure() }, 'cannot start');
    process.exit(1);
  },
  'logs with log4js and exits'() {
    log4js().fatal(failure());
    process.exit(1);
  },
  'prints and exits'() {
    console.log(failure());
    process.exit(1);
  },
  'logs a line and exits'() {
    console.error('RangeError: the port is in use');
    process.exit(1);
  },
  'logs and sets the exit code'() {
    console.error(failure());
    process.exitCode = 1;
  },
  'logs, says goodbye and exits'() {
    console.error(failure());
    console.error('shutting down');
    setTimeout(process.exit, 100, 1);
  },
  'logs in a span and exits'() {
    inSpan('start', () => {
      console.error(failure());
      process.exit(1);
    });
  },
  'records and exits'() {
    require('otel-errors').record(failure(), { handled: true });
    process.exit(1);
  },
  'logs and rethrows'() {
    const error = failure();
    console.error(error);
    throw error;
  },
  'logs with log4js and rethrows'() {
    const error = failure();
    log4js().error(error);
    throw error;
  },
  'handles its crash and exits'() {
    process.on('uncaughtException', () => process.exit(1));
    throw failure();
  },
  crashes: () => raise(failure()),
  'rejects with a text': () => void Promise.reject('the port is in use'),
  'has a worker that crashes': crashingWorker,
  'logs the crash of its worker and exits'() {
    crashingWorker().on('error', (error) => {
      console.error(error);
      process.exitCode = 1;
    });
  },
  'logs the crash of its worker': () => crashingWorker().on('error', console.error),
  'has a wrong password': connect,
  'logs its wrong password and exits': () =>
    connect().catch((error) => {
      console.error(error);
      process.exit(1);
    }),
  'dies of what a Collector joined': () =>
    failingOperations(async (operations, { Collector }) => {
      const collector = new Collector();
      for (const [name, run] of operations) await collector.mustTry(name, run);
      return collector.error();
    }),
  'dies of what a batch joined': () =>
    failingOperations(
      async (operations, { batch }) => (await batch('job', operations, ([, run]) => run())).error,
    ),
  'logs, is flushed and exits': async () => {
    console.error(failure());
    await trace.getTracerProvider().getDelegate().forceFlush();
    process.exit(1);
  },
  'logs and exits well'() {
    console.error(failure());
    process.exit(0);
  },
  'logs and exits much later'() {
    console.error(failure());
    setTimeout(process.exit, 2300, 1);
  },
  'logs and exits after a signal'() {
    process.on('SIGINT', () => {
      console.error(failure());
      process.exit(1);
    });
    process.kill(process.pid, 'SIGINT');
    setTimeout(() => {}, 5000);
  },
  async 'logs five errors of one place'() {
    const log = log4js();
    for (const job of ['a', 'b', 'b', 'c', 'd']) {
      try {
        raise(failure(`no job ${job}`));
      } catch (error) {
        log.error(error);
      }
      await sleep(10);
    }
  },
  'warns, logs a line and exits'() {
    console.warn('optional', new Error('no plugin'));
    programs['logs a line and exits']();
  },
  'prints and goes on': () => console.log(failure()),
  'only exits': () => process.exit(1),
  'rejects with an error': () => void Promise.reject(failure()),
};
programs[process.argv[2]]();
