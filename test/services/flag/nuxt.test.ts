// A production build of Nuxt, which logs no error that `createError` made.
import { cpSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { application } from './built-server.js';
import { FLAG } from './run.js';

const { folder, build, visit } = application('nuxt', {
  builder: 'nuxt/bin/nuxt.mjs',
  server: './.output/server/index.mjs',
});
const PATHS = ['/api/ok', '/api/missing', '/api/bug', '/api/plain', '/ok', '/missing', '/bug'];

const fine = (status) => ({ status, failed: false, events: [] });
const red = (...events) => ({ status: 500, failed: true, events });
const NO_FAILURES = {
  '/api/ok': fine(200),
  '/api/missing': fine(404),
  '/ok': fine(200),
  '/missing': fine(404),
};
const THE_BUG = expect.objectContaining({
  'exception.message': expect.stringMatching(/no tax rate for CHF$/),
  'exception.stacktrace': expect.stringMatching(
    /\n +at [\s\S]*Caused by: Error: the table is empty/,
  ),
  'failure.handled': false,
});

let stock: Awaited<ReturnType<typeof visit>>;
beforeAll(async () => {
  cpSync('examples/recipes/nuxt.ts', `${folder}/server/recipe.ts`);
  await build({ NUXT_TELEMETRY_DISABLED: '1' });
  stock = await visit(PATHS);
}, 300_000);

test('with no recipe, a plain throw has an event and createError has none', async () => {
  const ours = await visit(PATHS, FLAG);
  const unseen = { ...NO_FAILURES, '/api/bug': red(), '/bug': red() };
  expect(stock.requests).toEqual({ ...unseen, '/api/plain': red() });
  expect(ours.requests).toEqual({ ...unseen, '/api/plain': red(THE_BUG) });
  expect([ours.eventCount, ours.printed]).toEqual([1, stock.printed]);
});

test('with its recipe, each 500 of a route or a page has one event, and a 404 has none', async () => {
  const ours = await visit(PATHS, FLAG, { RECIPE: '1' });
  expect(ours.requests).toEqual({
    ...NO_FAILURES,
    '/api/bug': red(THE_BUG),
    '/api/plain': red(THE_BUG),
    '/bug': red(THE_BUG),
  });
  expect([ours.eventCount, ours.printed]).toEqual([3, stock.printed]);
});
