// Which failure a process dies of, and that it has one record.
import { describe, expect, test } from 'vitest';
import { fatesIn } from '../../services/flag/fates.js';

const ending = (name, flags = []) =>
  fatesIn({ 2: 'test/services/flag/app' }, name, [...flags, '--require', './provider.cjs']);

describe.concurrent('a program that', () => {
  test.each([
    ...['logs and exits', 'logs with pino and exits', 'prints and exits'],
    ...[
      'logs a line and exits',
      'warns, logs a line and exits',
      'logs and sets the exit code',
      'logs, says goodbye and exits',
    ],
    ...['logs in a span and exits', 'records and exits', 'logs and rethrows'],
    ...['handles its crash and exits', 'crashes', 'rejects with a text', 'rejects with an error'],
  ])('%s has one fatal event', async (name) => {
    const { fates, marks, events } = await ending(name);
    expect([fates, marks]).toEqual([['fatal'], []]);
    expect(events[0]['exception.message']).toMatch(/^(cannot start: |panic: )?the port is in use$/);
  });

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

  test('rejects while Node only warns of that has no fatal event', async () => {
    const { fates } = await ending('rejects with an error', ['--unhandled-rejections=warn']);
    expect(fates).toEqual(['survived']);
  });

  test.each(['prints and goes on', 'only exits'])('%s has no event', async (name) => {
    const { fates, marks } = await ending(name);
    expect([fates, marks]).toEqual([[], []]);
  });
});
