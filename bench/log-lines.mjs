// Measures a log line with no error, with the flag against without, taking turns. Prints JSON.
import './sdk.mjs';
import { Console } from 'node:console';
import { createRequire } from 'node:module';
import { Writable } from 'node:stream';
import { attach } from 'otel-errors/node';
import { median } from './median.mjs';

const [ROUNDS, CALLS] = [21, 10_000];
const load = createRequire(new URL('../test/installs/package.json', import.meta.url));
const nowhere = () => new Writable({ write: (_, __, done) => done() });
const entryFor = (id) => ({ order: { id, region: 'eu', items: ['A1', 'B2'] }, millis: 12 });
const winston = load('winston');
const loggers = {
  pino: load('pino')({}, { write() {} }),
  winston: winston.createLogger({
    transports: [new winston.transports.Stream({ stream: nowhere() })],
  }),
  bunyan: load('bunyan').createLogger({ name: 'shop', stream: { write() {} } }),
};
globalThis.console = new Console(nowhere());
const LINES = {
  pino: (id) => loggers.pino.info(entryFor(id), 'order placed'),
  winston: (id) => loggers.winston.info('order placed', entryFor(id)),
  bunyan: (id) => loggers.bunyan.info(entryFor(id), 'order placed'),
  console: (id) => console.log('order placed', entryFor(id)),
};

function millisOf(log, hasFlag) {
  const undo = hasFlag ? attach() : undefined;
  const start = performance.now();
  for (let id = 0; id < CALLS; id++) log(id);
  const millis = performance.now() - start;
  undo?.();
  return millis;
}

const results = Object.entries(LINES).map(([name, log]) => {
  const rounds = Array.from({ length: ROUNDS }, () => [millisOf(log, false), millisOf(log, true)]);
  return {
    name,
    micros: (median(rounds.map(([stock]) => stock)) * 1000) / CALLS,
    ratio: median(rounds.map(([stock, ours]) => ours / stock)),
  };
});
process.stdout.write(`${JSON.stringify(results)}\n`);
