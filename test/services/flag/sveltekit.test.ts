// A production build of SvelteKit, which logs the stack of an error and then that of each cause.
import { beforeAll, expect, test } from 'vitest';
import { RUNTIMES } from '../../../scripts/installs.mjs';
import { application } from './built-server.js';
import { FLAG } from './run.js';

const { build, visit } = application('sveltekit', {
  builder: 'vite/bin/vite.js',
  server: './build/index.js',
  // SvelteKit 3 needs Node 22.
  node: RUNTIMES.node24,
});
const PATHS = ['/ok', '/bug', '/missing'];

let stock: Awaited<ReturnType<typeof visit>>;
let ours: typeof stock;
beforeAll(async () => {
  await build();
  [stock, ours] = await Promise.all([visit(PATHS), visit(PATHS, FLAG)]);
}, 300_000);

test('it answers and prints as on stock, which has no event', () => {
  expect([ours.printed, stock.eventCount]).toEqual([stock.printed, 0]);
});

test('a page that loads and a 404 are no failures', () => {
  expect(ours.requests).toMatchObject({
    '/ok': { status: 200, failed: false, events: [] },
    '/missing': { status: 404, failed: false, events: [] },
  });
});

test('a load that throws has one event, with its cause', () => {
  const event = expect.objectContaining({
    'exception.type': 'TypeError',
    'exception.message': 'no tax rate for CHF',
    'exception.stacktrace': expect.stringMatching(
      /at load [\s\S]*Caused by: Error: the table is empty/,
    ),
    'failure.root_cause.message': 'the table is empty',
    'failure.handled': false,
  });
  expect(ours.requests['/bug']).toEqual({ status: 500, failed: true, events: [event] });
  expect(ours.eventCount).toBe(1);
});
