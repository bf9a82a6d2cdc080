// What the flag makes of logged errors and lines, in one process with the real SDK and real loggers.
import { execFileSync } from 'node:child_process';
import { setImmediate as turn } from 'node:timers/promises';
import { SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { batch, record, withSpan } from 'otel-errors';
import { attach, flush } from 'otel-errors/node';
import pino from 'pino';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { raise } from '../../support/helpers.js';
import { events, spanNamed, spans, useProvider, useSettings } from '../../support/tracing.js';

const log = pino({ level: 'debug' }, { write() {} });
const listen = (options = {}) => onTestFinished(attach(options));
beforeEach(() => {
  const print = vi.spyOn(console, 'error').mockImplementation(() => {});
  return () => print.mockRestore();
});

/** A request as an instrumentation traces it. */
const request = (status, work, name = 'GET') =>
  trace.getTracer('http').startActiveSpan(name, { kind: SpanKind.SERVER }, async (span) => {
    await work();
    span.setAttribute('http.response.status_code', status);
    if (status >= 500) span.setStatus({ code: SpanStatusCode.ERROR });
    span.end();
    // A red span with no cause waits for one.
    await flush();
  });
const captured = () =>
  events().map(({ attributes }) => [
    attributes['exception.message'],
    attributes['failure.handled'],
  ]);
const linesOf = (name) =>
  spanNamed(name)
    .events.filter((event) => event.name === 'log')
    .map(({ attributes }) => `${attributes['log.level']} ${attributes['log.message']}`);

describe('a logged error', () => {
  beforeEach(() => attach());

  test.each([
    ['alone', (error) => log.error(error), 'down'],
    ['under any key', (error) => log.error({ job: { reason: error } }, 'no mail'), 'no mail: down'],
    ['after a mark', (error) => console.error(' ⨯', error), 'down'],
    ['after words', (error) => console.error('no mail:', error), 'no mail: down'],
    ['with words that repeat it', (error) => log.error({ err: error }, error.message), 'down'],
    [
      'as the text of its stack',
      (error) => console.error(`no mail: ${error.stack}`),
      'no mail: down',
    ],
    ['and then as a text', (error) => [log.error(error), console.error(error.stack)], 'down'],
  ])(
    '%s is the failure of a request that ends red, and else is handled',
    async (_, tell, message) => {
      await request(500, () => tell(new Error('down')), 'red');
      await request(200, () => tell(new Error('down')), 'green');
      expect(captured()).toEqual([
        [message, false],
        [message, true],
      ]);
      expect(['red', 'green'].map((name) => spanNamed(name).status)).toEqual([
        { code: 2, message },
        { code: 0 },
      ]);
    },
  );

  test('is none below the level error, and a text is none without a stack', async () => {
    await request(500, () => [
      log.warn(new Error('slow')),
      log.error('no mail'),
      console.error('gave up'),
    ]);
    expect([captured(), spanNamed('GET').status.message]).toEqual([[], 'gave up']);
  });

  test('whose message the log quotes in part gains no words, and shows no row', async () => {
    const error = new Error('invalid input syntax for type integer: "two\nannsmith"');
    await request(500, () => log.error(error, error.message.split('\n')[0]));
    expect(captured()).toEqual([['invalid input syntax for type integer: "[REDACTED]"', false]]);
  });

  test('keeps its fingerprint, whatever the words', async () => {
    for (const words of ['no mail', 'no invoice'])
      await request(500, () => console.error(words, new Error('down')));
    expect(new Set(events().map(({ attributes }) => attributes['failure.fingerprint'])).size).toBe(
      1,
    );
  });

  test('outside any span has one short span, however it is logged', async () => {
    const error = new Error('down');
    log.error(error);
    console.error(error);
    console.error(error.stack);
    await turn();
    expect([spans().map(({ name }) => name), captured()]).toEqual([
      ['exception'],
      [['down', true]],
    ]);
  });

  test("whose getter logs causes no loop, and a logger's own throw is the application's to catch", async () => {
    const error = Object.defineProperty(new Error('down'), 'code', {
      enumerable: true,
      get: () => console.error(new Error('asked')),
    });
    const broken = pino({}, { write: () => raise(new Error('disk full')) });
    await request(200, () => {
      console.error(error);
      expect(() => broken.error(new Error('lost'))).toThrow('disk full');
      log.error(new Error('still heard'));
    });
    expect(captured().map(([message]) => message)).toEqual(['down', 'lost', 'still heard']);
  });

  test('is counted, also as one of a thousand faults at once', async () => {
    const nameOf = (at) => [...`${at}`].map((digit) => 'bcdfghjklm'[digit]).join('a');
    for (let at = 0; at < 3000; at++)
      log.error(Object.assign(new Error('down'), { name: `${nameOf(at % 1000)}Error` }));
    await flush();
    const counts = new Map();
    for (const { attributes } of events()) {
      const fault = attributes['failure.fingerprint'];
      counts.set(fault, (counts.get(fault) ?? 0) + 1 + (attributes['failure.passed_over'] ?? 0));
    }
    expect([...counts.values()]).toEqual(Array(1000).fill(3));
  });

  test.each([
    [
      { customLevels: { warn: 30, error: 40 }, useOnlyCustomLevels: true, level: 'warn' },
      ['error'],
    ],
    [{ customLevels: { audit: 70, severe: 55, loud: 45 } }, ['error', 'severe']],
    [
      {
        customLevels: { error: 1, warn: 2, audit: 70 },
        useOnlyCustomLevels: true,
        levelComparison: 'DESC',
        level: 'audit',
      },
      ['error'],
    ],
  ])('is one at the levels that pino means, with %j', async (options, expected) => {
    const own = pino({ ...options, messageKey: 'text' }, { write() {} });
    await request(200, () => {
      for (const level of ['warn', 'error', 'severe', 'loud', 'audit'])
        own[level]?.({ err: new Error(level), text: 'failed' });
    });
    expect(captured().map(([message]) => message)).toEqual(
      expected.map((level) => `failed: ${level}`),
    );
  });

  test('has as its causes the stacks that one statement prints after it, unless one place has made them', async () => {
    const chain = [new TypeError('no price'), new Error('no table')];
    const rows = ['first row', 'second row'].map((row) => new Error(row));
    for (const errors of [chain, rows])
      await request(200, () => {
        for (const { stack } of errors) console.error(stack);
      });
    expect(
      events().map(({ attributes }) => [
        attributes['exception.message'],
        attributes['failure.root_cause.message'],
      ]),
    ).toEqual([
      ['no price', 'no table'],
      ['first row', undefined],
      ['second row', undefined],
    ]);
  });

  test("is found in the bindings of pino's child", async () => {
    await request(500, () => log.child({ err: new TypeError('down') }).error('failed'));
    expect(captured()).toEqual([['failed: down', false]]);
  });

  test('in a loop is capped and counted', async () => {
    await request(200, () => {
      trace.getActiveSpan().addEvent('began');
      for (let at = 0; at < 1000; at++) log.error(new Error(`row ${at}`));
    });
    const counts = events().map(({ attributes }) => 1 + (attributes['failure.passed_over'] ?? 0));
    expect([
      counts.length < 30,
      counts.reduce((a, b) => a + b),
      spanNamed('GET').events[0].name,
    ]).toEqual([true, 1000, 'began']);
  });

  test.each([
    ['that asks for the 404 that it gets', 404, { status: 404 }, 0],
    ['that asks for a 404 and gets a 500', 500, { status: 404 }, 1],
    ["of an HTTP client's 404", 404, { status: 404, response: { status: 404, headers: {} } }, 1],
    ["that is Next.js's redirect", 307, { digest: 'NEXT_REDIRECT;replace;/login;307;' }, 0],
    ["that is Next.js's not-found", 404, { digest: 'NEXT_HTTP_ERROR_FALLBACK;404' }, 0],
  ])('%s', async (_, status, fields, count) => {
    await request(status, () => log.error(Object.assign(new Error('no order'), fields)));
    expect([captured().length, spanNamed('GET').attributes['operation.outcome']]).toEqual([
      count,
      count ? undefined : 'expected',
    ]);
  });

  test('that asks for a 404 is a failure if record or classify says so', async () => {
    const missing = () => Object.assign(new Error('no order'), { status: 404 });
    await request(404, () => record(missing()));
    useSettings({ classify: () => 'failure' });
    await request(404, () => log.error(missing()));
    expect(captured()).toHaveLength(2);
  });

  test('of a command has one fingerprint for an exit code, whatever it printed', async () => {
    for (const [said, code] of [
      ['disk is full', 3],
      ['cannot reach the mirror', 3],
      ['disk is full', 4],
    ])
      await batch('run', [0], () =>
        execFileSync('sh', ['-c', 'echo "$SAID" >&2; exit $CODE'], {
          env: { SAID: said, CODE: `${code}` },
          stdio: 'pipe',
        }),
      );
    const [first, second, third] = events().map(
      ({ attributes }) => attributes['failure.fingerprint'],
    );
    expect([first === second, first === third]).toEqual([true, false]);
  });
});

test('keepFailedTraces keeps a request with a logged failure, and none with an answered 404', async () => {
  useProvider({ sampler: { shouldSample: () => ({ decision: 1 }) } });
  listen({ keepFailedTraces: true });
  await request(200, () => log.error(new Error('down')), 'logged');
  await request(
    404,
    () => log.error(Object.assign(new Error('no order'), { status: 404 })),
    'missing',
  );
  expect(spans().map(({ name }) => name)).toEqual(['logged']);
});

test('keepFailedTraces counts each request that fails with no error, past its cap too', async () => {
  useProvider({ sampler: { shouldSample: () => ({ decision: 1 }) } });
  listen({ keepFailedTraces: true, maxTracesPerSecond: 5 });
  for (let at = 0; at < 300; at++)
    trace
      .getTracer('http')
      .startSpan('GET', { kind: SpanKind.SERVER })
      .setStatus({ code: SpanStatusCode.ERROR })
      .end();
  await flush();
  const counts = spans().map(({ attributes }) => 1 + (attributes['failure.passed_over'] ?? 0));
  expect([counts.length < 30, counts.reduce((a, b) => a + b)]).toEqual([true, 300]);
});

describe('logLines', () => {
  test('gives a failure the last lines of its own request, redacted', async () => {
    listen({ logLines: 2 });
    const work = (name, fails) => async () => {
      for (const step of [1, 2, 3]) {
        log.debug(`${name} step ${step} token=abc`);
        log.trace('this level is off');
        await turn();
      }
      if (fails) withSpan('charge', () => void record(new Error('down')));
      log.info('after it');
    };
    await Promise.all([
      request(500, work('a', true), 'a'),
      request(500, work('b', true), 'b'),
      request(200, work('c', false), 'c'),
    ]);
    const last = (name) => [2, 3].map((step) => `debug ${name} step ${step} token=[REDACTED]`);
    expect(['a', 'b', 'c'].map(linesOf)).toEqual([last('a'), last('b'), []]);
  });

  test('keeps the last few of a request that logs a great deal, each cut short', async () => {
    listen({ logLines: 3 });
    await request(500, () => {
      for (let at = 0; at < 20_000; at++)
        log.info(`${at} ${'word '.repeat(at < 19_990 ? 1 : 10_000)}`);
      record(new Error('down'));
    });
    expect(linesOf('GET').map((line) => [line.split(' ')[1], line.length < 600])).toEqual([
      ['19997', true],
      ['19998', true],
      ['19999', true],
    ]);
  });

  test('is off unless it is asked for', async () => {
    listen();
    await request(500, () => [log.info('a step'), record(new Error('down'))]);
    expect(linesOf('GET')).toEqual([]);
  });
});
