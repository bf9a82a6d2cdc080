import { setTimeout as sleep, setImmediate as turn } from 'node:timers/promises';
import { SpanStatusCode } from '@opentelemetry/api';
import { batch, fingerprint, is } from 'otel-errors';
import { describe, expect, test, vi } from 'vitest';
import { raise, runProgram } from '../../support/helpers.js';
import { events, spanNamed, spans, takeDiagnostics, useSettings } from '../../support/tracing.js';

const range = (count) => Array.from({ length: count }, (_, at) => at);
const ErrDuplicate = new Error('duplicate');

function importRow(row) {
  if (row % 10 === 0) throw new RangeError(`row ${row} has no price`);
  if (row % 25 === 0) return ErrDuplicate;
  return row * 2;
}

test('gives results by index, failures, groups, and a summary on the parent span', async () => {
  const onProgress = vi.fn();
  const result = await batch(
    'import',
    range(100),
    async (row) => sleep(row % 3).then(() => importRow(row)),
    { onProgress },
  );
  const counts = { total: 100, succeeded: 88, failed: 12, cancelled: 0 };
  expect(result).toMatchObject(counts);
  expect([onProgress.mock.calls.length, onProgress.mock.lastCall[0]]).toEqual([100, counts]);
  expect(result.results.slice(0, 3)).toEqual([undefined, 2, 4]);
  expect(result.failures.map(({ index }) => index)).toEqual([
    0, 10, 20, 25, 30, 40, 50, 60, 70, 75, 80, 90,
  ]);
  expect(result.groups.map(({ count }) => count)).toEqual([10, 2]);
  expect(result.groups[1].fingerprint).toBe(fingerprint(ErrDuplicate));

  const parent = spanNamed('import');
  expect([spans().length, events().length, parent.events, parent.status.code]).toEqual([
    101,
    12,
    [],
    SpanStatusCode.ERROR,
  ]);
  expect(parent.attributes).toMatchObject({
    'batch.total': 100,
    'batch.failed': 12,
    'batch.failure_groups': [
      expect.stringMatching(/^10 × RangeError: row \d+ has no price \[/),
      expect.stringMatching(/^2 × Error: duplicate/),
    ],
  });
});

test('an empty input succeeds', async () => {
  expect(await batch('none', [], importRow)).toMatchObject({
    total: 0,
    results: [],
    error: undefined,
  });
  expect(spanNamed('none').status.code).toBe(SpanStatusCode.UNSET);
});

test('past maxFailures all are counted, and is() finds each kind', async () => {
  const result = await batch('import', range(100), importRow, {
    maxFailures: 1,
    keepResults: false,
  });
  expect([
    result.failed,
    result.failures.length,
    result.results,
    is(result.error, ErrDuplicate),
  ]).toEqual([12, 1, [], true]);
});

test('groups are bounded too', async () => {
  const word = (row) => [...String(row)].map((digit) => 'ghijklmnop'[digit]).join('');
  const { groups } = await batch('import', range(1100), (row) => new Error(word(row)));
  expect([groups.length, groups[0]]).toEqual([
    1001,
    expect.objectContaining({ fingerprint: 'other', count: 100 }),
  ]);
});

test('names and attributes come from the item, redacted, and a hook that throws costs nothing else', async () => {
  await batch('import', ['a', 'b'], () => {}, {
    spanName: (row) => (row === 'a' ? 'first' : raise(1)),
    attributes: (row) => ({ row: { id: row, token: 't' } }),
    onProgress: () => raise(1),
  });
  expect(spanNamed('first').attributes).toEqual({
    'row.id': 'a',
    'row.token': '[REDACTED]',
    'batch.item.index': 0,
  });
  expect([spanNamed('import item').attributes['row.id'], takeDiagnostics().length]).toEqual([
    'b',
    3,
  ]);
});

test("an item's own cancellation is no failure, and no success; an expected error is counted", async () => {
  useSettings({ classify: (error) => (error === ErrDuplicate ? 'expected' : undefined) });
  const result = await batch('import', [AbortSignal.abort().reason, ErrDuplicate], raise, {
    spans: 'failures',
  });
  expect([result.cancelled, result.failed, result.error.message]).toEqual([
    1,
    1,
    expect.stringContaining('1 cancelled'),
  ]);
  expect([events(), spanNamed('import').status.code]).toEqual([[], SpanStatusCode.UNSET]);
});

describe.each([
  ['an iterable', (rows) => rows],
  [
    'an async iterable',
    async function* (rows) {
      yield* rows;
    },
  ],
])('%s', (_, as) => {
  test('is pulled lazily, and closed by an early stop', async () => {
    let [pulled, closed] = [0, false];
    function* endless() {
      try {
        for (;;) yield pulled++;
      } finally {
        closed = true;
      }
    }
    const result = await batch(
      'import',
      as(endless()),
      (row, { signal }) =>
        row === 3 ? turn().then(() => new Error('x')) : sleep(60_000, 0, { signal }),
      { concurrency: 4, failFast: true },
    );
    expect([pulled, closed, result.failed, result.cancelled, result.total]).toEqual([
      4,
      true,
      1,
      3,
      4,
    ]);
  });

  test('that throws is a reported failure that keeps the results so far', async () => {
    const broken = new Error('disk gone');
    function* rows() {
      yield* [1, 2];
      throw broken;
    }
    const result = await batch('import', as(rows()), (row) => turn().then(() => row));
    expect([result.results, is(result.error, broken)]).toEqual([[1, 2], true]);
    expect(spanNamed('import').events[0].attributes['failure.root_cause.message']).toBe(
      'disk gone',
    );
  });
});

test('a signal ends a batch whose input hangs', async () => {
  const controller = new AbortController();
  async function* stuck() {
    yield 1;
    await new Promise(() => {});
  }
  const result = await batch('import', stuck(), () => turn().then(() => controller.abort()), {
    signal: controller.signal,
  });
  expect([
    result.succeeded,
    is(result.error, controller.signal.reason),
    spanNamed('import').attributes['operation.outcome'],
  ]).toEqual([1, true, 'cancelled']);
});

test('a signal that has already aborted pulls nothing', async () => {
  const result = await batch('import', [1], importRow, { signal: AbortSignal.abort() });
  expect([result.total, result.error.message]).toEqual([
    0,
    expect.stringContaining('stopped early'),
  ]);
});

test('a timeout signals the item and is a failure, even if the item ignores it', async () => {
  const signals = [];
  const result = await batch(
    'import',
    [(signal) => sleep(60_000, 0, { signal }), () => new Promise(() => {}), async () => 'ok'],
    (work, { signal }) => {
      signals.push(signal);
      return work(signal);
    },
    { timeout: 10 },
  );
  expect([result.failed, result.results[2], signals.map(({ aborted }) => aborted)]).toEqual([
    2,
    'ok',
    [true, true, false],
  ]);
  expect(events().map(({ attributes }) => attributes['error.type'])).toEqual([
    'TimeoutError',
    'TimeoutError',
  ]);
});

test('a million items finish in a 96 MB heap', async () => {
  const result = await runProgram('million.mjs', { flags: ['--max-old-space-size=96'] });
  expect(result).toEqual({ total: 1_000_000, failed: 4000, groups: 3, exported: 1_000_001 });
});

test('misuse is named at once', () => {
  expect(() => batch('b', 5, importRow)).toThrow('items must be an iterable');
  expect(() => batch('b', [], importRow, { timeout: 2 ** 31 })).toThrow(RangeError);
  expect(() => batch('b', [], importRow, { spans: 'none' })).toThrow(
    'options.spans must be "all" or "failures"',
  );
});
