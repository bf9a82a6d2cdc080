import { context, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { withSpan } from 'otel-errors';
import { describe, expect, test } from 'vitest';
import { caught, raise, rejection, runProgram } from '../../support/helpers.js';
import { onlyEvent, spanNamed } from '../../support/tracing.js';

describe('withSpan', () => {
  test('keeps sync sync, passes options, and never sets Ok', async () => {
    expect(
      withSpan('sync', { kind: SpanKind.CLIENT }, (span) => span === trace.getActiveSpan()),
    ).toBe(true);
    expect(await withSpan('async', async () => 2)).toBe(2);
    expect([spanNamed('sync').kind, spanNamed('async').status.code]).toEqual([
      SpanKind.CLIENT,
      SpanStatusCode.UNSET,
    ]);
  });

  test('the very same value comes out', async () => {
    class HttpException extends Error {}
    for (const thrown of [new HttpException(), 'text', undefined]) {
      expect(caught(() => withSpan('s', () => raise(thrown)))).toBe(thrown);
      expect(await rejection(withSpan('s', async () => raise(thrown)))).toBe(thrown);
    }
  });

  test('starts a lazy thenable inside the span', async () => {
    // biome-ignore lint/suspicious/noThenProperty: a query builder is such an object.
    const query = { then: (resolve) => resolve(trace.getActiveSpan().name) };
    expect(await withSpan('query', () => query)).toBe('query');
  });

  test('gives a Context whose values can be set and deleted', () => {
    const key = Symbol('key');
    const inside = withSpan('s', () => context.active());
    const changed = trace.deleteSpan(inside.setValue(key, 1));
    expect([changed.getValue(key), trace.getSpan(changed), inside.getValue(key)]).toEqual([
      1,
      undefined,
      undefined,
    ]);
  });

  test('does not end a span twice', () => {
    caught(() =>
      withSpan('s', (span) => {
        span.end();
        raise(new Error('x'));
      }),
    );
    expect(onlyEvent()['exception.message']).toBe('x');
  });

  test('a rejection is unhandled exactly when the caller leaves it so', async () => {
    expect(await runProgram('unhandled.mjs')).toEqual({ whenCaught: 0, whenNotAwaited: 1 });
  });

  test('names a wrong argument', () => {
    expect(() => withSpan('s')).toThrow(/^fn must be a function/);
    expect(() => withSpan(1, () => {})).toThrow(/^name must be a string/);
  });
});
