// Data of very different sizes and shapes under a cap on the heap, with the stock SDK as the oracle.
import { createRequire } from 'node:module';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FLAG, programsFor, run } from './run.js';

const folders = programsFor('sizes');
const shapes = createRequire(`${folders[2]}/`)('./shapes.cjs');
const SDK = ['--require', './node-sdk.cjs'];

const runShape = (shape, size, megabytes, flags, more = {}) =>
  run(folders, {
    main: 'sizes.cjs',
    ending: shape,
    flags: [`--max-old-space-size=${megabytes}`, ...SDK, ...flags],
    ...more,
    env: { SIZE: size, OTEL_LOGS_EXPORTER: 'otlp', ...more.env },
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

const CAPS = [32, 48, 64, 96, 128, 192, 256];
const SPARE_MEGABYTES = 48;

/** The least cap under which stock does the work, if there is one. */
async function capOfStock(shape, size, setUp) {
  for (const cap of CAPS)
    if ((await runShape(shape, size, cap, [], setUp)).behaviour.stdout === DONE.stdout) return cap;
  return undefined;
}

test.concurrent.for(Object.entries(shapes).map(([name, { usual }], at) => [name, usual, at]))(
  'wherever stock has 48 MB to spare, the flag runs too: %s',
  { timeout: 1_800_000 },
  async ([shape, usual, at]) => {
    const setUps = fc.record({
      // From a tenth of the usual size to twenty times that size.
      size: fc.integer({ min: -10, max: 13 }).map((step) => Math.ceil(usual * 10 ** (step / 10))),
      sdk: fc.constantFrom(2, 2, 3),
      collector: fc.constantFrom('up', 'slow', 'down'),
    });
    const seed = Number(process.env.SEED ?? 20261225) + at;
    const drawn = fc.sample(fc.noBias(setUps), { seed, numRuns: Number(process.env.RUNS ?? 1) });
    let compared = 0;
    for (const { size, ...rest } of [{ size: 10 * usual }, ...drawn]) {
      const setUp = { ...rest, env: { OTEL_EXPORTER_OTLP_TIMEOUT: '1500' } };
      const cap = await capOfStock(shape, size, setUp);
      if (cap === undefined) continue;
      const { behaviour } = await runShape(shape, size, cap + SPARE_MEGABYTES, FLAG, setUp);
      expect({ size, cap, ...rest, ...behaviour }).toEqual({ size, cap, ...rest, ...DONE });
      compared++;
    }
    expect(compared).toBeGreaterThan(0);
  },
);
