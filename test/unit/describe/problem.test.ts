import { defineError, join, toProblem, wrap } from 'otel-errors';
import { expect, test } from 'vitest';
import { OutOfStock } from '../../support/sample-error.js';
import { plainSpan } from '../../support/tracing.js';

const Internal = defineError('INTERNAL', { message: 'shard 7 is full' });
const internal = { type: 'about:blank', title: 'Internal Server Error', status: 500 };

test('a defineError class with a status tells its own words, and nothing around or beneath them', () => {
  const error = wrap(
    join(wrap(new OutOfStock({ sku: 'A1' }, { cause: new Error('row locked') }), 'reserve')),
    'checkout',
  );
  expect(toProblem(error)).toEqual({
    type: 'about:blank',
    title: 'Conflict',
    status: 409,
    detail: 'A1 is sold out',
    code: 'OUT_OF_STOCK',
  });
});

test('so does an error made for clients, redacted', () => {
  const error = Object.assign(new Error('bad token=abc'), { expose: true, statusCode: 499 });
  expect(toProblem(error)).toEqual({
    type: 'about:blank',
    title: 'Client Error',
    status: 499,
    detail: 'bad token=[REDACTED]',
  });
});

test('anything else is a bare 500', () => {
  const sold = new OutOfStock({ sku: 'A1' });
  for (const error of [
    new Internal(),
    Object.assign(new Error('upstream'), { status: 401 }),
    { status: 404 },
    new Error('x', { cause: sold }),
    join(sold, new Error('x')),
    undefined,
  ]) {
    expect(toProblem(error)).toEqual(internal);
  }
});

test('has the trace id, also after the span has ended', () => {
  const [error, traceId] = plainSpan('s', (span) => [
    wrap(new Error('x')),
    span.spanContext().traceId,
  ]);
  expect(toProblem(error)).toEqual({ ...internal, trace_id: traceId });
});
