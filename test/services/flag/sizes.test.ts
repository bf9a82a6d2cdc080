// Data of very different sizes and shapes under a cap on the heap, with the stock SDK as the oracle.
import { describe, expect, test } from 'vitest';
import { FLAG, programsFor, run } from './run.js';

const folders = programsFor('sizes');
const SDK = ['--require', './node-sdk.cjs'];

const runShape = (shape, size, megabytes, flags, more = {}) =>
  run(folders, {
    main: 'sizes.cjs',
    ending: shape,
    flags: [`--max-old-space-size=${megabytes}`, ...SDK, ...flags],
    ...more,
    env: { SIZE: size, ...more.env },
  });
const DONE = { stdout: 'done\n', code: 0, signal: null };

describe.concurrent('under a cap on the heap', () => {
  test.for([
    ['logged errors that hold 500 kB', 2],
    ['recorded errors that hold 500 kB', 2],
    ['recorded errors that hold 500 kB', 3],
    ['errors that hold 500 kB in a closure', 2],
  ])('1,500 %s in one span are all counted, on SDK %i', async ([shape, sdk]) => {
    const { behaviour, spans, sent } = await runShape(shape, 1500, 128, FLAG, { sdk });
    expect(behaviour).toEqual(DONE);
    const counts = spans
      .flatMap(({ events }) => events)
      .map(({ attributes }) => 1 + Number(attributes['failure.passed_over'] ?? 0));
    // Those that still wait at the end go on the span itself, up to the SDK's limit.
    const dropped = [...sent.matchAll(/"droppedEventsCount":(\d+)/g)].map(([, count]) => +count);
    expect([...counts, ...dropped].reduce((sum, count) => sum + count, 0)).toBe(1500);
  });

  test('one line of diag says that detail was given up', async () => {
    const { behaviour } = await runShape('recorded errors that hold 500 kB', 300, 128, FLAG, {
      env: { DIAG: '1' },
    });
    expect(behaviour.stdout).toMatch(/^otel-errors: errors or spans hold more memory.*\ndone\n$/);
  });
});

test.concurrent.for([
  ['a log entry with a list of ids', 3_000_000, 96],
  ['a log entry with a table by id', 1_000_000, 96],
  ['an aggregate of many errors', 150_000, 160],
])('%s, of %i, is read within %i MB', async ([shape, size, megabytes]) => {
  const { behaviour, names } = await runShape(shape, size, megabytes, FLAG);
  expect([behaviour, names.at(-1)]).toEqual([DONE, 'job']);
});

test.concurrent('of 20,000 bound values, each password goes and each name stays', async () => {
  const { behaviour, spans } = await runShape('a query with many values', 20_000, 128, FLAG);
  expect(behaviour).toEqual(DONE);
  expect(spans[0].attributes['db.postgresql.values']).toEqual(
    Array.from({ length: 20_000 }, (_, at) => (at % 2 ? '[REDACTED]' : `value ${at}`)),
  );
});

test.concurrent('a text with secrets that is too large to redact is cut', async () => {
  const { behaviour, spans } = await runShape('an attribute of JSON', 500_000, 80, FLAG);
  expect(behaviour).toEqual(DONE);
  expect(spans[0].attributes.body).toMatch(/^\{"token":.*…\[truncated \d+ chars\]$/);
});

test.concurrent('a source map of 44 MB is read within a heap of 64 MB', async () => {
  const { behaviour, spans } = await runShape('a bundle with a large source map', 44e6, 64, FLAG);
  expect(behaviour).toEqual(DONE);
  expect(spans[0].events[0].attributes['failure.source']).toContain('export function pay()');
});
