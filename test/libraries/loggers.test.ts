// A logger with logErrors shows at least what the stock one does, redacted, and hides
// whatever its own settings hid.
import axios from 'axios';
import { configure, redact, wrap } from 'otel-errors';
import { logErrors as forPino } from 'otel-errors/pino';
import { logErrors as forWinston } from 'otel-errors/winston';
import pino from 'pino';
import pinoOlder from 'pino-8.11';
import pinoHttp from 'pino-http';
import pinoOldest from 'pino-oldest';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import winston from 'winston';
import winstonOldest from 'winston-oldest';
import { rejection, serve } from '../support/helpers.js';
import { lineSink } from './support/hosts.js';

const SECRET = 'Zq7xW9kL';
const failure = () =>
  Object.assign(
    new Error(`postgres://app:${SECRET}@db is down`, { cause: new Error('the root') }),
    { code: 'E_DOWN', shard: 'eu-7' },
  );

/** What the stock logger and ours write for one call. */
function both(create, call, make = failure) {
  return [false, true].map((isOurs) => {
    const { stream, lines } = lineSink();
    call(create(isOurs, stream), make());
    return lines.join('');
  });
}

function expectAtLeastStock([stock, ours]) {
  const shown = ['db is down', 'the root', 'E_DOWN', 'eu-7', 'bob', 'loggers.test'].filter((fact) =>
    stock.includes(fact),
  );
  expect([shown.filter((fact) => !ours.includes(fact)), ours.includes(SECRET)]).toEqual([
    [],
    false,
  ]);
  expect(ours).toContain('[REDACTED]');
}

describe.each([
  ['pino', pino],
  ['pino 8.17', pinoOldest],
  ['pino 8.11', pinoOlder],
])('%s', (_, library) => {
  const withOptions = (options) => (isOurs, stream) =>
    library(isOurs ? forPino(options) : options, stream);

  test.each([
    ['the error', (log, err) => log.error(err)],
    ['a message that quotes it', (log, err) => log.error(`failed: ${err.message}`, err)],
    ['a format after fields', (log, err) => log.error({ user: 'bob' }, 'failed: %s', err)],
    [
      'a secret split over format and value',
      (log, err) => log.error(err, 'token=%s for %s', SECRET, 'bob'),
    ],
    ['another key', (log, problem) => log.error({ problem }, 'failed')],
    ['a binding', (log, err) => log.child({ err }).info('failed')],
    [
      'a message that quotes a binding',
      (log, err) => log.child({ err }).child({}).info(err.message),
    ],
  ])('%s', (_, call) => {
    expectAtLeastStock(both(withOptions({}), call));
    expectAtLeastStock(both(withOptions({ serializers: library.stdSerializers }), call));
  });

  test.each([
    ['redact', { redact: ['err.message', 'err.stack'] }, ['db is down', 'the root']],
    ['a wildcard', { redact: { paths: ['*.code'], remove: true } }, ['E_DOWN']],
    ['the whole key', { redact: ['err'] }, ['db is down', 'E_DOWN', 'eu-7']],
    [
      'a serializer',
      { serializers: { err: ({ name }) => ({ name }) } },
      ['db is down', 'E_DOWN', 'loggers.test'],
    ],
  ])('what %s hid stays hidden', (_, options, hidden) => {
    for (const call of [
      (log, err) => log.error({ err }, 'failed'),
      (log, err) => log.child({ err }).error('failed'),
    ]) {
      const outputs = both(withOptions(options), call);
      expect(outputs.map((text) => hidden.filter((fact) => text.includes(fact)))).toEqual([[], []]);
    }
  });
});

test("a child's own redaction holds, and a path reaches a flat property", () => {
  const { stream, lines } = lineSink();
  const logger = pino(forPino({ redact: ['user.email'] }), stream);
  logger.error(wrap(failure(), { properties: { user: { email: 'ann@example.com', id: 7 } } }));
  logger.child({}, { redact: ['err.message', 'err.stack'] }).error({ err: failure() }, 'failed');
  expect(
    lines.map((line) => ['ann@', '"user.id"', 'is down'].map((fact) => line.includes(fact))),
  ).toEqual([
    [false, true, true],
    [false, false, false],
  ]);
});

test("an HTTP client's error shows no body, header or query", async () => {
  const url = await serve((_, response) => response.writeHead(400).end(SECRET));
  const error = await rejection(
    axios.post(`${url}/a?q=${SECRET}`, SECRET, { proxy: false, headers: { 'x-own': SECRET } }),
  );
  const { stream, lines, entries } = lineSink();
  pino(forPino(), stream).error(error);
  forWinston(
    winston.createLogger({ transports: [new winston.transports.Stream({ stream })] }),
  ).error(error);
  expect([lines.join().includes(SECRET), entries().map((entry) => entry['url.full'])]).toEqual([
    false,
    [`${url}/a`, `${url}/a`],
  ]);
});

describe('an error is safe wherever it stands', () => {
  const loggers = {
    pino: (stream) => pino(forPino({ serializers: { own: (value) => value } }), stream),
    winston: (stream) =>
      forWinston(winston.createLogger({ transports: [new winston.transports.Stream({ stream })] })),
  };
  class Job {
    constructor(readonly tries) {}
  }
  const looped = (err) => {
    const ctx = { err };
    return Object.assign(ctx, { ctx });
  };
  const places = {
    'in a list': (err) => ({ errors: [err] }),
    'in an object': (err) => ({ ctx: { id: 7, err } }),
    'in an instance': (err) => ({ job: new Job([{ err }]) }),
    'in a cycle': (err) => ({ ctx: looped(err) }),
    'under a serializer': (err) => ({ own: { err } }),
    'as a field': (err) => ({ problem: err }),
  };

  describe.each(Object.entries(loggers))('%s', (_, create) => {
    test.each(Object.entries(places))('%s', async (_, place) => {
      const url = await serve((_, response) => response.writeHead(400).end());
      const error = await rejection(
        axios.post(url, SECRET, { proxy: false, headers: { 'x-own': SECRET } }),
      );
      const { stream, lines } = lineSink();
      const [given, logger] = [place(error), create(stream)];
      // The first child of a logger is made before we have seen that logger.
      for (const child of [logger.child(given), logger.child(given)]) child.info('bound');
      logger.error({ ...given, message: 'failed' });
      expect(
        lines.map((line) => [line.includes(SECRET), line.includes('status code 400')]),
      ).toEqual(Array(3).fill([false, true]));
      expect(given).toEqual(place(error));
    });
  });
});

test("a log call renders its error once, and runs the user's serializer once", () => {
  const [extract, err] = [vi.fn(), vi.fn(pino.stdSerializers.err)];
  onTestFinished(configure({ extract }));
  pino(forPino({ serializers: { err }, redact: ['err.code'] }), lineSink().stream).error(
    new Error('x'),
  );
  expect([extract.mock.calls.length, err.mock.calls.length]).toEqual([1, 1]);
});

test.each([
  ['a logger', (stream) => pinoHttp({ logger: pino(forPino(), stream), autoLogging: false })],
  ['options', (stream) => pinoHttp({ ...forPino(), autoLogging: false }, stream)],
])('pino-http, given %s', async (_, create) => {
  const { stream, lines, entries } = lineSink();
  const logged = create(stream);
  const url = await serve((request, response) => {
    logged(request, response);
    request.log.child({ err: failure() }).info('bound');
    logged.logger.info(Object.assign(response, { err: failure() }));
    response.end();
  });
  await fetch(url);
  expect([
    lines.join().includes(SECRET),
    entries()[0]['error.type'],
    entries()[0].err.shard,
  ]).toEqual([false, 'E_DOWN', 'eu-7']);
  expect(Object.keys(entries()[1]).sort()).toEqual(['hostname', 'level', 'pid', 'res', 'time']);
});

describe.each([
  ['winston', winston],
  ['winston 3.0', winstonOldest],
])('%s', (_, library) => {
  const { format } = winston;
  const formats = {
    json: () => format.json(),
    'errors and printf': () =>
      format.combine(
        format.errors({ stack: true }),
        format.printf(({ message, stack }) => `${message} ${stack}`),
      ),
    splat: () => format.combine(format.splat(), format.simple()),
    cli: () => format.cli(),
  };
  const calls = [
    (log, err) => log.error(err),
    (log, err) => log.error('failed for bob', err),
    (log, err) => log.error('user %s failed', 'bob', err),
    (log, err) => log.log('error', `failed: ${err.message}`, { err }),
  ];

  test.each(Object.keys(formats))('%s', (name) => {
    const create = (isOurs, stream) => {
      const logger = library.createLogger({
        format: formats[name](),
        transports: [new library.transports.Stream({ stream })],
      });
      return isOurs ? forWinston(logger) : logger;
    };
    for (const call of calls) expectAtLeastStock(both(create, call));
    expect(both(create, calls[2])[1]).toContain('user bob failed');
    expect(both(create, calls[1])[1]).toContain(redact(failure().message));
  });
});
