import { Writable } from 'node:stream';
import { recordAndWrap, withSpan } from 'otel-errors';
import { logErrors as forPino } from 'otel-errors/pino';
import { logErrors as forWinston } from 'otel-errors/winston';
import pino from 'pino';
import { describe, expect, test, vi } from 'vitest';
import winston from 'winston';
import { caught, raise, runProgram } from '../../support/helpers.js';
import { idOf, spanNamed, withBaggage } from '../../support/tracing.js';

function capture() {
  const entries = [];
  const stream = new Writable({
    write(line, _, done) {
      entries.push(JSON.parse(line));
      done();
    },
  });
  return { entries, stream };
}

function failure(properties = { 'order.id': 7 }) {
  const cause = Object.assign(new Error('refused token=s3cr3t'), { config: { header: 's3cr3t' } });
  const deep = () => raise(recordAndWrap(cause, 'charge', { hint: 'retry', properties }));
  return caught(() =>
    withBaggage({ tenant: 'acme' }, () => withSpan('top', () => withSpan('deep', deep))),
  );
}

const loggers = {
  pino: (stream) => pino(forPino({ messageKey: 'message' }), stream),
  winston: (stream) =>
    forWinston(winston.createLogger({ transports: [new winston.transports.Stream({ stream })] })),
};
const whole = 'charge: refused token=[REDACTED]';

describe.each(Object.entries(loggers))('%s', (name, create) => {
  const calls = [
    ['the error alone', (logger, error) => logger.error(error), whole],
    ['a child logger', (logger, error) => logger.child({ part: 'a' }).error(error), whole],
    ['an object', (logger, error) => logger.error({ err: error, attempt: 2 }), whole],
    [
      'an object with a message',
      (logger, error) => logger.error({ error, message: 'gave up' }),
      'gave up',
    ],
    ['a message first', (logger, error) => logger.error('gave up', error), 'gave up'],
    ...(name === 'pino'
      ? [
          ["the error's own message", (logger, err) => logger.error({ err }, err.message), whole],
          [
            'a format',
            (logger, error) => logger.error(error, 'try %d: %s', 2, error),
            `try 2: ${whole}`,
          ],
        ]
      : [
          [
            'a message and an object',
            (logger, error) => logger.error('gave up', { error }),
            'gave up',
          ],
          ['log', (logger, error) => logger.log('error', error), whole],
          [
            'log with an object',
            (logger, error) => logger.log({ level: 'error', message: error }),
            whole,
          ],
          ['a detached method', (logger, error) => logger.error.call(undefined, error), whole],
        ]),
  ];

  test.each(calls)('%s gives one whole entry, after every span has ended', (_, log, message) => {
    const { entries, stream } = capture();
    const error = failure();
    log(create(stream), error);
    const deep = spanNamed('deep');
    expect(entries).toEqual([
      expect.objectContaining({
        message,
        'exception.message': whole,
        'failure.root_cause.type': 'Error',
        'failure.hint': 'retry',
        'order.id': 7,
        'baggage.tenant': 'acme',
        trace_id: deep.spanContext().traceId,
        span_id: idOf(deep),
      }),
    ]);
    expect([JSON.stringify(entries).includes('s3cr3t'), Reflect.ownKeys({ ...error })]).toEqual([
      false,
      [],
    ]);
  });

  test("a property cannot pass for the logger's own field, and a message stays one line", () => {
    const { entries, stream } = capture();
    create(stream).error(recordAndWrap(failure({ level: 'debug', message: 'm' }), 'a\nb\u001B'));
    expect(entries[0]).toMatchObject({
      level: name === 'pino' ? 50 : 'error',
      message: `a\\nb\\u001b: ${whole}`,
      'property.level': 'debug',
      'property.message': 'm',
    });
  });

  test('a second error in the same entry is redacted too', () => {
    const { entries, stream } = capture();
    create(stream).error({ err: failure(), other: failure().cause });
    expect(entries[0].other['exception.message']).toBe('refused token=[REDACTED]');
  });

  test('other entries, and the level, are left alone', () => {
    const { entries, stream } = capture();
    const logger = create(stream);
    logger.debug(failure());
    logger.info({ message: 'token=kept', id: 1 });
    expect(entries).toEqual([expect.objectContaining({ message: 'token=kept', id: 1 })]);
  });

  test("with its OpenTelemetry instrumentation, the ids are the origin's", async () => {
    const { entries, origin, other } = await runProgram('instrumented-logger.cjs', {
      args: [name],
    });
    expect(entries.map(({ span_id }) => span_id)).toEqual([origin, origin, other]);
  });
});

test("pino keeps the user's hook, and describes an error bound to a child", () => {
  const { entries, stream } = capture();
  const logMethod = vi.fn(function (args, method) {
    method.apply(this, args);
  });
  pino(forPino({ hooks: { logMethod } }), stream)
    .child({ err: failure() })
    .info('hello');
  expect([logMethod.mock.calls.length, entries[0].err['order.id']]).toEqual([1, 7]);
});

test("under instrumentation-pino, a bound error's fields are the log record's attributes", async () => {
  expect(await runProgram('log-sending.cjs')).toMatchObject([
    { 'exception.message': 'token=[REDACTED]', 'failure.hint': 'retry', 'order.id': 7 },
  ]);
});
