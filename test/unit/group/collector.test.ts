import { setImmediate as turn } from 'node:timers/promises';
import { SpanStatusCode } from '@opentelemetry/api';
import { as, Collector, is, PanicError, propertiesOf, withSpan } from 'otel-errors';
import { expect, test, vi } from 'vitest';
import { caught, raise } from '../../support/helpers.js';
import { events, idOf, plainSpan, spanNamed } from '../../support/tracing.js';

const outcomeOf = (name) => spanNamed(name).attributes['operation.outcome'];

test('with no failure there is no error', () => {
  const collector = new Collector();
  expect([
    collector.try('a', () => 1),
    collector.tryAll(),
    collector.error(),
    collector.throwIfErrors(),
    collector.hasErrors,
  ]).toEqual([1, undefined, undefined, undefined, false]);
});

test('try skips after a failure, and mustTry does not', () => {
  const collector = new Collector();
  const skipped = vi.fn();
  expect([
    collector.try('a', () => raise(new Error('x'))),
    collector.try('b', skipped),
    collector.mustTry('c', () => 3),
  ]).toEqual([undefined, undefined, 3]);
  expect([skipped.mock.calls, outcomeOf('b'), collector.hasErrors]).toEqual([[], 'skipped', true]);
});

test('an operation fails by throwing, rejecting or returning an Error', async () => {
  const collector = new Collector();
  await collector.mustTryAll({
    thrown: () => raise(new Error('1')),
    rejected: async () => raise(new Error('2')),
    returned: () => new Error('3'),
    resolved: async () => new Error('4'),
    panicked: () => raise(undefined),
  });
  expect(collector.error().message).toBe(
    'thrown: 1\nrejected: 2\nreturned: 3\nresolved: 4\npanicked: panic: undefined',
  );
  expect(as(collector.error(), PanicError)).toBeInstanceOf(PanicError);
  expect(events()).toHaveLength(5);
});

test('a failure is recorded on its own child span, and only there', () => {
  const cause = Object.assign(new Error('x'), { code: 'E_X' });
  const error = caught(() =>
    withSpan('start', () => {
      const collector = new Collector();
      collector.try('config', () => cause);
      collector.throwIfErrors();
    }),
  );
  const [config, start] = [spanNamed('config'), spanNamed('start')];
  expect([config.parentSpanContext.spanId, config.events.length, start.events.length]).toEqual([
    idOf(start),
    1,
    0,
  ]);
  expect([start.status.code, start.attributes['error.type']]).toEqual([
    SpanStatusCode.ERROR,
    'E_X',
  ]);
  expect([error.constructor, is(error, cause), propertiesOf(error)]).toEqual([
    AggregateError,
    true,
    { 'operation.name': 'config' },
  ]);
});

test('tryAll stops at the first failure and names functions by their own names', async () => {
  const collector = new Collector();
  const error = await plainSpan('top', () =>
    collector.tryAll(
      async function first() {
        await turn();
      },
      () => new Error('x'),
      function third() {},
    ),
  );
  expect([error.message, outcomeOf('third')]).toEqual(['operation 2: x', 'skipped']);
  expect(spanNamed('third').parentSpanContext.spanId).toBe(idOf(spanNamed('top')));
  expect(collector.tryAll(function later() {}).message).toBe('operation 2: x');
});

test('a skipped async function still gives a promise', async () => {
  const collector = new Collector();
  collector.try('a', () => new Error('x'));
  await expect(collector.try('b', async () => 1)).resolves.toBeUndefined();
});

test('failures come in the order of submission', async () => {
  const collector = new Collector();
  await Promise.all([
    collector.mustTry('slow', () => turn().then(() => new Error('x'))),
    collector.mustTry('quick', () => new Error('x')),
  ]);
  expect(collector.error().message).toBe('slow: x\nquick: x');
});

test('a missing await never looks like success', async () => {
  const collector = new Collector();
  let done = false;
  const all = collector.tryAll({
    a: async () => {},
    b: async () => {
      done = true;
    },
  });
  while (!done) {
    expect(() => collector.throwIfErrors()).toThrow(/still running/);
    await undefined;
  }
  expect([await all, collector.error()]).toEqual([undefined, undefined]);
});

test('a wrong argument is named before anything runs', () => {
  const collector = new Collector();
  expect(() => collector.try('a', Promise.resolve())).toThrow('fn of "a" must be a function');
  expect(() => collector.tryAll(() => raise(1), 2)).toThrow('fns[1] must be a function');
  expect(() => collector.tryAll(Promise.resolve())).toThrow(TypeError);
  expect(collector.hasErrors).toBe(false);
});
