import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import fc from 'fast-check';
import {
  as,
  defineError,
  deserialize,
  hintsOf,
  is,
  logFields,
  PanicError,
  propertiesOf,
  record,
  report,
  serialize,
  toProblem,
  withCaller,
  wrap,
} from 'otel-errors';
import { describe, expect, test } from 'vitest';
import { anyThrown } from '../../support/arbitraries.js';
import { caught, chainOf, eventFor } from '../../support/helpers.js';
import { ORIGIN, OutOfStock, sampleError } from '../../support/sample-error.js';
import { idOf, plainSpan, spanNamed, useSettings } from '../../support/tracing.js';

const stored = readFileSync('test/fixtures/serialized-v1.json', 'utf8');
const travel = (error) => deserialize(JSON.stringify(serialize(error)));
const entry = { kind: 'error', type: 'Error', message: 'x' };
const documentOf = (...chain) => ({ version: 1, chain });

test('the stored version 1 fixture opens whole', () => {
  const error = deserialize(stored);
  expect(`${report(error)}\n`).toBe(readFileSync('test/fixtures/report.txt', 'utf8'));
  expect(propertiesOf(error)).toEqual({
    order: { id: 42, tags: ['gift'] },
    token: '[REDACTED]',
    sku: 'A1',
  });
  expect([hintsOf(error), as(error, OutOfStock).status, as(error, PanicError).recovered]).toEqual([
    ['see the status page', 'restock it'],
    409,
    { status: 503 },
  ]);
  expect([
    error.timestamp.toISOString(),
    error.span.spanContext(),
    error.baggage.getEntry('tenant').value,
  ]).toEqual(['2026-12-20T00:00:00.000Z', { ...ORIGIN, isRemote: true }, 'acme']);
});

test('serialize writes the fixture, and writes the same after a round trip', () => {
  expect(serialize(sampleError())).toStrictEqual(JSON.parse(stored));
  expect(serialize(deserialize(stored))).toStrictEqual(JSON.parse(stored));
});

test('an unknown type keeps its name, code and stack', () => {
  class DbError extends Error {
    name = 'DbError';
    code = '23505';
  }
  const error = new DbError('dup');
  const copy = travel(error);
  expect([copy.name, copy.code, copy.stack]).toEqual(['DbError', '23505', error.stack]);
});

test('what record, extract and caller learnt travels too', () => {
  useSettings({ extract: ({ table }) => ({ table }) });
  const error = plainSpan('s', () =>
    record(Object.assign(new Error('x'), { table: 't' }), { hint: 'h', properties: { id: 1 } }),
  );
  const copy = travel(withCaller(error));
  useSettings({ extract: undefined });
  expect(logFields(copy)).toMatchObject({
    id: 1,
    table: 't',
    'failure.hint': 'h',
    span_id: idOf(spanNamed('s')),
    'code.file.path': import.meta.filename,
  });
});

test.each([
  ['a worker thread', (file) => new Worker(file)],
  ['another process', (file) => fork(file, { execArgv: [] })],
])('%s sends code, properties and origin span', async (_, start) => {
  const [{ error: wire, spanId }] = await once(start('./test/programs/sender.mjs'), 'message');
  const error = deserialize(wire);
  expect([error.code, is(error, OutOfStock)]).toEqual(['OUT_OF_STOCK', true]);
  expect(eventFor(error)).toMatchObject({
    sku: 'A1',
    'job.id': 7,
    'failure.origin.span_id': spanId,
  });
  expect(spanNamed('work').links[0].context.spanId).toBe(spanId);
});

test('the properties of a received error stay with the request that received it', () => {
  const cached = plainSpan('first', () => deserialize(stored));
  expect(eventFor(cached)).not.toHaveProperty(['order.id']);
});

test('text with a byte-order mark and bytes are read, and double encoding is named', () => {
  for (const input of [`\uFEFF${stored}`, Buffer.from(`\uFEFF${stored}`)])
    expect(report(deserialize(input))).toBe(report(deserialize(stored)));
  expect(() => deserialize(JSON.stringify(stored))).toThrow('encoded as JSON twice');
});

test('input cannot set an attribute through its details', () => {
  const details = { 'failure.hint': 'forged', 'aws.request_id': 'token=abc' };
  expect(logFields(deserialize(documentOf({ ...entry, details })))).toEqual({
    ...logFields(deserialize(documentOf(entry))),
    'aws.request_id': 'token=[REDACTED]',
  });
});

describe('untrusted input', () => {
  const cyclic = documentOf({ ...entry });
  cyclic.chain[0].members = [cyclic.chain];

  test.each(
    [
      [null, TypeError, 'the value must be an object'],
      ['{"secret', TypeError, 'not valid JSON'],
      [new Error('x'), TypeError, 'plain JSON'],
      [{}, TypeError, 'has no version'],
      [{ version: 2 }, RangeError, 'unknown version "2"'],
      [documentOf(), TypeError, 'chain must be an array'],
      [documentOf({ ...entry, message: 1 }), TypeError, 'chain[0].message must be a string'],
      [
        documentOf({ ...entry, layer: { time: 0, span: { traceId: 'x' } } }),
        TypeError,
        'span.traceId must be a trace id',
      ],
      [documentOf({ ...entry, message: 'x'.repeat(3e6) }), RangeError, 'size limit'],
      [' '.repeat(2e7), RangeError, 'size limit'],
      [{ version: 1, chain: new Array(2 ** 32 - 1) }, RangeError, 'size limit'],
      [cyclic, RangeError, 'depth of 128'],
      [`${'['.repeat(1e5)}${']'.repeat(1e5)}`, RangeError, 'depth of 128'],
    ].map(([input, type, message]) => ({ input, type, message })),
  )('is refused with $message', ({ input, type, message }) => {
    const error = caught(() => deserialize(input));
    expect([error.constructor, error.message]).toEqual([type, expect.stringContaining(message)]);
  });

  test('builds no other class, sets no other field, and pollutes nothing', () => {
    const bad = '{"__proto__":{"polluted":1},"constructor":{"prototype":{"polluted":1}}}';
    const error = deserialize(
      `{"version":1,"chain":[{"kind":"error","type":"Function","message":"x","fields":{"expose":"true","then":"x","status":400},"wrappers":[{"time":0,"message":"x","properties":${bad}}]}]}`,
    );
    expect([error.cause.constructor, error.cause.then, toProblem(error).status]).toEqual([
      Error,
      undefined,
      500,
    ]);
    expect([{}.polluted, propertiesOf(error).polluted, logFields(error).polluted]).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
  });

  test('cannot give an error a status that lets its message out', () => {
    defineError('QUIET', { message: 'x' });
    for (const code of ['QUIET', 'UNHEARD_OF']) {
      const error = deserialize(
        documentOf({
          ...entry,
          kind: 'defined',
          fields: { code, status: 400 },
          layer: { time: 0 },
        }),
      );
      expect([is(error, code), toProblem(error).status]).toEqual([true, 500]);
    }
  });

  test('any damage to a document gives an error that can be used, or a refusal', () => {
    const damage = (value, picks, replacement) => {
      const keys = value && typeof value === 'object' ? Object.keys(value) : [];
      if (picks.length === 0 || keys.length === 0) return replacement;
      const key = keys[picks[0] % keys.length];
      value[key] = damage(value[key], picks.slice(1), replacement);
      return value;
    };
    fc.assert(
      fc.property(
        fc.array(fc.nat(), { maxLength: 9, size: 'max' }),
        fc.oneof(fc.jsonValue(), fc.anything(), fc.constantFrom('value', 'panic', 'defined')),
        (picks, replacement) => {
          let error: unknown;
          try {
            error = deserialize(damage(JSON.parse(stored), picks, replacement));
          } catch (refusal) {
            expect(refusal.message).toMatch(/^serialized error/);
            return;
          }
          expect(logFields(travel(error))['exception.message']).not.toContain('could not be read');
        },
      ),
      { seed: 11, numRuns: 1500 },
    );
  });
});

describe('whatever serialize writes, deserialize accepts', () => {
  test('for any thrown value, with the same type and message', () => {
    fc.assert(
      fc.property(anyThrown, (thrown) => {
        const [before, after] = [thrown, travel(thrown)].map(logFields);
        expect([after['exception.type'], after['exception.message']]).toEqual([
          before['exception.type'],
          before['exception.message'],
        ]);
      }),
      { seed: 13, numRuns: 500 },
    );
  });

  test('with no limits at all', () => {
    const none = Number.POSITIVE_INFINITY;
    useSettings({
      limits: {
        properties: none,
        value: none,
        message: none,
        stack: none,
        causes: none,
        members: none,
      },
    });
    const properties = Object.fromEntries(
      Array.from({ length: 64 }, (_, at) => [at, 'v '.repeat(600)]),
    );
    const wide = () =>
      new AggregateError(Array.from({ length: 50 }, () => wrap(new Error('x'), { properties })));
    expect(report(travel(chainOf(50, (cause) => Object.assign(wide(), { cause }))))).toContain(
      'Error: root',
    );
  });
});
