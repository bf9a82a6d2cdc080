import { setTimeout as sleep } from 'node:timers/promises';
import {
  deserialize,
  fingerprint,
  logFields,
  record,
  recordAndWrap,
  report,
  serialize,
  withSpan,
  wrap,
} from 'otel-errors';
import { expect, test } from 'vitest';
import { caught, raise, rejection } from '../../support/helpers.js';
import { onlyEvent, plainSpan, spanNamed } from '../../support/tracing.js';

test('record adds words to the record, the log and the report, and leaves the error alone', () => {
  const error = Object.freeze(new Error('x'));
  const before = fingerprint(error);
  const thrown = caught(() =>
    withSpan('top', () => withSpan('deep', () => raise(record(error, 'load')))),
  );
  expect([thrown === error, error.message, fingerprint(error)]).toEqual([true, 'x', before]);
  expect(onlyEvent()).toMatchObject({
    'exception.message': 'load: x',
    'failure.root_cause.message': 'x',
  });
  expect([
    spanNamed('top').status.message,
    report(error).split('\n')[0],
    deserialize(serialize(error)).message,
  ]).toEqual(['load: x', 'Error: load: x', 'load: x']);
});

test('words read in the order in which they were added, by whichever call', () => {
  const error = plainSpan('s', () =>
    record(wrap(record(record(new Error('x'), 'a'), 'b'), 'c'), 'd'),
  );
  expect([
    logFields(error)['exception.message'],
    deserialize(serialize(error)).message,
    error.message,
  ]).toEqual(['d: c: b: a: x', 'd: c: b: a: x', 'c: x']);
});

test("the words of another request's record stay there", () => {
  const shared = plainSpan('first', () => record(new Error('x'), 'for ann'));
  expect(plainSpan('second', () => logFields(shared)['exception.message'])).toBe('x');
});

test('a cancelled span keeps the words and the properties', async () => {
  const controller = new AbortController();
  setTimeout(() => controller.abort());
  const error = await rejection(sleep(1e4, 0, { signal: controller.signal }));
  caught(() =>
    withSpan('s', () => raise(recordAndWrap(error, 'fetch prices', { properties: { id: 7 } }))),
  );
  expect(spanNamed('s').attributes).toEqual({
    'operation.outcome': 'cancelled',
    'operation.reason': 'fetch prices: The operation was aborted',
    id: 7,
  });
});
