// The failure that a process dies of, under the stock instrumentation and with real libraries.
import { describe, expect, test } from 'vitest';
import { fatesIn } from './fates.js';
import { programsFor } from './run.js';

const folders = programsFor('fatal');
const ending = (name) => fatesIn(folders, name, ['--require', './stock-register.cjs']);

describe.concurrent('a program that', () => {
  test.each([
    'logs with log4js and exits',
    'logs with log4js and rethrows',
    'logs and sets the exit code',
  ])('%s has one fatal event', async (name) => {
    expect(await ending(name)).toMatchObject({
      fates: ['fatal'],
      marks: [],
      events: [{ 'exception.message': 'the port is in use' }],
    });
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

  test('logs five errors of one place has five events', async () => {
    expect((await ending('logs five errors of one place')).fates).toEqual(
      Array(5).fill('survived'),
    );
  });
});
