import { SpanStatusCode, trace } from '@opentelemetry/api';
import { withSpan } from 'otel-errors';
import { describe, expect, test } from 'vitest';
import { rejection } from '../../support/helpers.js';
import { onlyEvent, spanNamed, spans } from '../../support/tracing.js';

function* rows(failure) {
  try {
    const sent = yield trace.getActiveSpan().name;
    if (failure) throw failure;
    yield sent;
  } finally {
    trace.getActiveSpan().setAttribute('closed', true);
  }
}
async function* asyncRows(failure) {
  yield* rows(failure);
}

describe.each([
  ['sync', rows],
  ['async', asyncRows],
])('a %s generator', (_, generate) => {
  const step = async (generator, method, value = undefined) => generator[method](value);

  test('runs each step in the span, which ends when it does', async () => {
    const generator = withSpan('stream', () => generate());
    expect([
      (await step(generator, 'next')).value,
      (await step(generator, 'next', 2)).value,
      spans(),
    ]).toEqual(['stream', 2, []]);
    await step(generator, 'next');
    expect(spanNamed('stream').status.code).toBe(SpanStatusCode.UNSET);
  });

  test('fails the span at its second step, with the same error', async () => {
    const error = new Error('x');
    const generator = withSpan('stream', () => generate(error));
    await step(generator, 'next');
    expect(await rejection(step(generator, 'next'))).toBe(error);
    await rejection(step(generator, 'throw', new Error('too late')));
    expect([onlyEvent()['exception.message'], spanNamed('stream').status.code]).toEqual([
      'x',
      SpanStatusCode.ERROR,
    ]);
  });

  test('ends the span when a loop leaves it early', async () => {
    for await (const _ of withSpan('stream', () => generate())) break;
    expect(spanNamed('stream').attributes).toEqual({ closed: true });
  });
});
