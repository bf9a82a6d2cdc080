// The released versions, built from this repository's history, loaded beside today's source.
import { createRequire } from 'node:module';
import * as today from 'otel-errors';
import { ErrorSpanProcessor } from 'otel-errors/sdk';
import { describe, expect, onTestFinished, test } from 'vitest';
import { released as folderOf } from '../../scripts/released.mjs';
import { caught, raise } from '../support/helpers.js';
import { instrumented, keeper } from '../support/processor.js';
import { located } from '../support/sample-error.js';
import { eventsOf, onlyEvent, useProvider } from '../support/tracing.js';

const load = (version, path) =>
  createRequire(import.meta.url)(`${folderOf(version, 'cjs')}/${path}.js`);
const [released, second, third, fourth] = ['0.1', '0.2', '0.3', '0.4'].map((version) =>
  load(version, 'index'),
);

describe.each([
  ['0.1 beneath ours', released, today],
  ['ours beneath 0.1', today, released],
  ['0.2 beneath ours', second, today],
  ['ours beneath 0.2', today, second],
  ['0.3 beneath ours', third, today],
  ['ours beneath 0.3', today, third],
  ['0.4 beneath ours', fourth, today],
  ['ours beneath 0.4', today, fourth],
])('%s', (_, inner, outer) => {
  const Gone = inner.defineError('GONE', { message: 'gone', status: 410 });

  test('they share errors, settings and records', () => {
    onTestFinished(outer.configure({ redactKeys: ['iban'] }));
    const load = () =>
      raise(inner.recordAndWrap(new Gone({ iban: 'DE89' }), 'load', { hint: 'h' }));
    const error = outer.wrap(
      caught(() => outer.withSpan('outer', () => inner.withSpan('inner', load))),
      'top',
    );
    expect(onlyEvent()).toMatchObject({ iban: '[REDACTED]', 'exception.message': 'load: gone' });
    expect([error.code, error instanceof inner.ErrorWithContext, inner.hintsOf(error)]).toEqual([
      'GONE',
      true,
      ['h'],
    ]);
    expect(outer.logFields(error)).toEqual(inner.logFields(error));
    expect(outer.toProblem(outer.deserialize(inner.serialize(error))).status).toBe(410);
  });

  test('an error that goes up unwrapped has one event, and keeps its hint', () => {
    const fail = () => raise(inner.record(new Error('x'), { hint: 'h' }));
    const error = caught(() => outer.withSpan('outer', () => inner.withSpan('inner', fail)));
    expect([onlyEvent()['failure.hint'], outer.hintsOf(error)]).toEqual(['h', ['h']]);
  });
});

test.each([
  'order 12 was declined',
  'timed out after 5000 ms',
  'connect ECONNREFUSED 127.0.0.1:5432',
  'no user 3f2b8c1e-aaaa-4bbb-8ccc-0123456789ab for ann@example.com',
  'duplicate key value violates unique constraint "users_pkey"',
  "Cannot read properties of undefined (reading 'id')",
  'cart.total is not a function',
  'attempt 2/3 of GET /orders/17 failed',
  'missing env PORT',
])('the fingerprint of %j is the released one', (message) => {
  const error = located(new Error(message), 'load (/srv/app/order-service.js:10:5)');
  expect(today.fingerprint(error)).toBe(released.fingerprint(error));
});

describe.each([
  ['0.1 under our processor', released, ErrorSpanProcessor],
  ['0.2 under our processor', second, ErrorSpanProcessor],
  ['0.3 under our processor', third, ErrorSpanProcessor],
  ['0.4 under our processor', fourth, ErrorSpanProcessor],
  ['ours under the processor of 0.3', today, load('0.3', 'sdk/index').ErrorSpanProcessor],
  ['ours under the processor of 0.2', today, load('0.2', 'sdk/index').ErrorSpanProcessor],
])('%s', (_, { withSpan }, Processor) => {
  test.each([
    ['above', [withSpan, instrumented]],
    ['beneath', [instrumented, withSpan]],
    ['between', [instrumented, withSpan, instrumented, withSpan]],
  ])('withSpan %s an instrumentation gives one event', (_, levels) => {
    const { passed, ...next } = keeper();
    useProvider({ spanProcessors: [new Processor(next)] });
    const fail = () => raise(new Error('x'));
    caught(levels.reduceRight((inner, level) => () => level('s', inner), fail));
    expect([passed.length, passed.flatMap(eventsOf).length]).toEqual([levels.length, 1]);
  });
});

test('what an older copy has configured outlasts a call of ours, and its undoing', () => {
  const shown = () => today.redact('iban=DE89');
  const undoOlder = third.configure({ redactKeys: ['iban'] });
  today.configure({ limits: { value: 500 } })();
  expect(shown()).toBe('iban=[REDACTED]');
  undoOlder();
  today.configure({})();
  expect(shown()).toBe('iban=DE89');
});
