import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { inspect, promisify } from 'node:util';
import fc from 'fast-check';
import * as library from 'otel-errors';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { anyThrown, exoticValues } from '../../support/arbitraries.js';
import {
  caught,
  eventFor,
  everyOutput,
  raise,
  rejection,
  runProgram,
} from '../../support/helpers.js';
import { forgetSpans, spanNamed, takeDiagnostics } from '../../support/tracing.js';

const { Collector, record, withSpan } = library;
const strict = ['batch', 'configure', 'defineError', 'deserialize', 'setClock', 'withSpan'];
const takingAnyValue = Object.entries(library)
  .filter(([name]) => /^[a-z]/.test(name) && !name.startsWith('record') && !strict.includes(name))
  .map(([, fn]) => fn);

function expectValidRecord() {
  const { attributes, events, status } = spanNamed('work');
  expect(events).toHaveLength(1);
  expect(status.message.length).toBeLessThanOrEqual(2048);
  for (const [key, value] of Object.entries({ ...attributes, ...events[0].attributes })) {
    const limit = key === 'exception.stacktrace' ? 16_384 : key.endsWith('.message') ? 2048 : 1024;
    const items = [value].flat();
    expect(new Set(items.map((item) => typeof item)).size).toBeLessThanOrEqual(1);
    for (const item of [key, ...items]) {
      const valid =
        typeof item === 'string'
          ? item.isWellFormed() && item.length <= limit
          : typeof item === 'boolean' || Number.isFinite(item);
      expect(valid, key).toBe(true);
    }
  }
  expect(events[0].droppedAttributesCount).toBe(0);
}

test.each(
  [
    [{ status: 503 }, 'panic: {"status":503}'],
    [null, 'panic: null'],
    [undefined, 'panic: undefined'],
    [42, 'panic: 42'],
    [7n, 'panic: 7'],
    [Symbol('s'), 'panic: Symbol(s)'],
    [Object.create(null), 'panic: {}'],
    [new Map([['a', 1]]), 'panic: Map {"a":1}'],
  ].map(([thrown, message]) => ({ thrown, message })),
)('$message', ({ thrown, message }) => {
  expect(eventFor(thrown)).toMatchObject({
    'exception.type': 'PanicError',
    'exception.message': message,
  });
});

test('a frozen error, a getter that throws and a cycle are recorded', () => {
  const throwing = Object.defineProperty(new TypeError('x'), 'message', { get: () => raise(1) });
  const cyclic = new Error('loop');
  cyclic.cause = cyclic;
  expect(
    [Object.freeze(new Error('frozen')), throwing, cyclic].map(
      (error) => eventFor(error)['exception.message'],
    ),
  ).toEqual(['frozen', 'TypeError', 'loop']);
});

test('properties arrive as valid attributes', () => {
  const cyclic = { name: 'n' };
  cyclic.self = cyclic;
  const properties = {
    id: 7n,
    o: { a: 1 },
    m: [1, 'a'],
    d: new Date(0),
    list: [1, 2],
    set: new Set(['a']),
    nan: Number.NaN,
    none: null,
    absent: undefined,
    empty: {},
    url: new URL('http://a/b'),
    last: new RangeError('r'),
    rows: [{ a: 1 }],
    cyclic,
    money: { toJSON: () => '1.50' },
    get broken() {
      return raise(1);
    },
  };
  const expected = {
    id: '7',
    'o.a': 1,
    m: ['1', 'a'],
    d: '1970-01-01T00:00:00.000Z',
    list: [1, 2],
    set: ['a'],
    nan: 'NaN',
    none: 'null',
    empty: '{}',
    url: 'http://a/b',
    last: 'RangeError: r',
    rows: ['{"a":1}'],
    'cyclic.self': '[Circular]',
    money: '1.50',
    broken: '[Unreadable]',
  };
  expect(eventFor(new Error('x'), { properties })).toMatchObject(expected);
  expect(spanNamed('work').attributes).toMatchObject(expected);
});

test.each(Object.entries(exoticValues).map(([name, make]) => ({ name, make })))(
  '$name is safe in every position',
  ({ make }) => {
    const value = make();
    for (const fn of takingAnyValue) {
      fn(value);
      fn(new Error('x'), value);
    }
    expect(new Collector().mustTry('returned', () => [value])[0]).toBe(value);
    takeDiagnostics();
    for (const thrown of [value, new Error('x', { cause: value }), new AggregateError([value])]) {
      everyOutput(thrown, { properties: { value, list: [value] } });
      expectValidRecord();
    }
  },
);

test('for any value or error graph: no throw, no change, and valid attributes within the limits', () => {
  fc.assert(
    fc.property(
      anyThrown,
      fc.dictionary(fc.string({ unit: 'binary' }), anyThrown, { maxKeys: 4 }),
      (thrown, properties) => {
        const picture = () => inspect([thrown, properties], { depth: 8, showHidden: true });
        picture(); // Looking is what builds a lazy stack.
        const before = picture();
        for (const fn of takingAnyValue) fn(thrown);
        forgetSpans();
        expect(caught(() => withSpan('work', () => raise(record(thrown, { properties }))))).toBe(
          thrown,
        );
        expectValidRecord();
        expect([picture(), takeDiagnostics()]).toEqual([before, []]);
      },
    ),
    { seed: 3, numRuns: 300 },
  );
});

test("the errors of zod and of Node's modules are told by their code or type", async () => {
  const errors = [
    [z.object({ id: z.number() }).safeParse({}).error, 'ZodError'],
    [await rejection(readFile('/no/such/file')), 'ENOENT'],
    [caught(() => JSON.parse('{')), 'SyntaxError'],
    [caught(() => new URL('nope')), 'ERR_INVALID_URL'],
    [await rejection(promisify(execFile)(process.execPath, ['-e', 'process.exit(3)'])), 'Error'],
    [await rejection(Promise.any([Promise.reject('a'), Promise.reject('b')])), 'AggregateError'],
    [
      caught(function overflow() {
        overflow();
      }),
      'RangeError',
    ],
  ];
  for (const [error, type] of errors) expect(eventFor(error)['error.type']).toBe(type);
  expect(eventFor(errors[5][0])['exception.stacktrace']).toMatch(
    /Member 1: PanicError: a\n {2}Member 2: PanicError: b/,
  );
});

test.each([
  [
    '--frozen-intrinsics',
    {
      flags: [
        '--frozen-intrinsics',
        '--no-warnings',
        '--disallow-code-generation-from-strings',
        '--disable-proto=throw',
      ],
    },
  ],
  ['frozen globals', { args: ['frozen'] }],
  ['no stacks', { args: ['no-stacks'] }],
])('a hardened runtime: %s', async (_, how) => {
  expect(await runProgram('hardened.mjs', how)).toEqual({
    messages: ['load: gone', 'panic: 42'],
    id: 1,
    revived: true,
  });
});

test('the ESM and CommonJS builds share errors, settings and records', async () => {
  expect(await runProgram('two-copies.mjs')).toEqual({
    distinct: true,
    events: ['[REDACTED]'],
    code: 'GONE',
    properties: { iban: 'DE89' },
    instances: [true, true],
    revived: true,
  });
});

test('a function that is merely attached as a cause is not run', () => {
  const calls = [];
  for (const cause of [(argument) => calls.push(argument), async () => calls.push('async')]) {
    expect(eventFor(new Error('x', { cause }))['failure.root_cause.message']).toMatch(
      /^\[Function/,
    );
  }
  expect(calls).toEqual([]);
});

test('an allow-listed field is read even if it is not enumerable', () => {
  const error = Object.defineProperty(new Error('x'), 'status', { value: 503 });
  expect(eventFor(error)['exception.stacktrace']).toMatch(/^Error: x {"status":503}/);
});
