// Which failure a process dies of, and that it has one record.
import { describe, expect, test } from 'vitest';
import { exceptionsIn } from '../support/query.js';
import { FLAG, programsFor, REQUIRED, run } from './run.js';

const folders = programsFor('fatal');
const STOCK = ['--require', './stock-register.cjs'];

async function ending(name, { flags = [], env = {} } = {}) {
  const options = {
    main: 'exits.cjs',
    ending: name,
    env: { OTEL_NODE_ENABLED_INSTRUMENTATIONS: 'pg', ...env },
  };
  const [stock, ours] = await Promise.all(
    [[], name.includes('worker') ? REQUIRED : FLAG].map((more) =>
      run(folders, { ...options, flags: [...flags, ...STOCK, ...more] }),
    ),
  );
  expect(ours.behaviour.code, ours.stderr).toBe(stock.behaviour.code);
  const events = exceptionsIn(ours.spans);
  // A short span stands for the attribute, where the event had left.
  const marks = ours.spans.filter(({ attributes }) => attributes['failure.fatal']);
  const fates = events.map(({ attributes, span }) => {
    const isMarked = marks.some(
      (mark) =>
        mark.traceId === span.traceId && mark.attributes['failure.origin.span_id'] === span.spanId,
    );
    if (attributes['failure.fatal'])
      return attributes['failure.handled'] || !span.failed ? 'wrong' : 'fatal';
    return isMarked ? 'marked' : 'survived';
  });
  return { fates, marks, events: events.map(({ attributes }) => attributes) };
}

describe.concurrent('a program that', () => {
  test.each([
    ...[
      'logs and exits',
      'logs with pino and exits',
      'logs with log4js and exits',
      'prints and exits',
    ],
    ...[
      'logs a line and exits',
      'warns, logs a line and exits',
      'logs and sets the exit code',
      'logs, says goodbye and exits',
    ],
    ...[
      'logs in a span and exits',
      'records and exits',
      'logs and rethrows',
      'logs with log4js and rethrows',
    ],
    ...['handles its crash and exits', 'crashes', 'rejects with a text', 'rejects with an error'],
  ])('%s has one fatal event', async (name) => {
    const { fates, marks, events } = await ending(name);
    expect([fates, marks]).toEqual([['fatal'], []]);
    expect(events[0]['exception.message']).toMatch(/^(cannot start: |panic: )?the port is in use$/);
  });

  test.each(['has a wrong password', 'logs its wrong password and exits'])(
    '%s has one too',
    async (name) => {
      const { fates, events } = await ending(name);
      expect([fates, events[0]['exception.message']]).toEqual([
        ['fatal'],
        'password authentication failed',
      ]);
    },
  );

  test.each([
    'logs, is flushed and exits',
    'has a worker that crashes',
    'logs the crash of its worker and exits',
  ])('%s has one event, and a short span that says it was fatal', async (name) => {
    const { fates, marks, events } = await ending(name);
    expect([
      fates,
      marks.map(({ attributes }) => attributes['failure.origin.fingerprint']),
    ]).toEqual([['marked'], [events[0]['failure.fingerprint']]]);
  });

  test.each(['dies of what a Collector joined', 'dies of what a batch joined'])(
    '%s has an event for each operation, of which the first is fatal',
    async (name) => {
      const { fates, events } = await ending(name);
      expect(
        events.map((event, at) => `${event['failure.root_cause.message']}: ${fates[at]}`).sort(),
      ).toEqual(['first failed: fatal', 'second failed: survived']);
    },
  );

  test.each([
    'logs and exits well',
    'logs and exits much later',
    'logs and exits after a signal',
    'logs the crash of its worker',
  ])('%s has an event that is not fatal', async (name) => {
    expect((await ending(name)).fates).toEqual(['survived']);
  });

  test('logs five errors of one place has five events', async () => {
    expect((await ending('logs five errors of one place')).fates).toEqual(
      Array(5).fill('survived'),
    );
  });

  test('rejects while Node only warns of that has no fatal event', async () => {
    const { fates } = await ending('rejects with an error', {
      flags: ['--unhandled-rejections=warn'],
    });
    expect(fates).toEqual(['survived']);
  });

  test.each(['prints and goes on', 'only exits'])('%s has no event', async (name) => {
    const { fates, marks } = await ending(name);
    expect([fates, marks]).toEqual([[], []]);
  });
});
