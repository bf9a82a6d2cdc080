import { setTimeout as sleep } from 'node:timers/promises';
import { SpanStatusCode } from '@opentelemetry/api';
import { join, record, recordAndWrap, withSpan, wrap } from 'otel-errors';
import { describe, expect, test } from 'vitest';
import { eventFor, raise, rejection, serve } from '../../support/helpers.js';
import { spans, takeDiagnostics, useSettings } from '../../support/tracing.js';

describe('not a failure', () => {
  const outcomeOf = async (fn) => {
    await rejection(withSpan('s', fn));
    const { status, attributes, events } = spans().at(-1);
    return [
      status.code,
      events.length,
      attributes['operation.outcome'] ?? attributes['error.type'],
    ];
  };
  const cancelled = [SpanStatusCode.UNSET, 0, 'cancelled'];
  const failed = (type) => [SpanStatusCode.ERROR, 1, type];

  test('an abort is cancelled, and a timeout is a failure', async () => {
    const url = await serve(() => {});
    for (const wait of [
      (signal) => fetch(url, { signal }),
      (signal) => sleep(1e4, 0, { signal }),
    ]) {
      expect(await outcomeOf(() => wait(AbortSignal.abort()))).toEqual(cancelled);
      expect(await outcomeOf(() => wait(AbortSignal.timeout(5)))).toEqual(failed('TimeoutError'));
    }
  });

  test('an abort stays one through wrappers and groups, but not as the cause of another error', async () => {
    const abort = () => AbortSignal.abort().reason;
    expect(await outcomeOf(async () => raise(wrap(join(abort(), abort()), 'x')))).toEqual(
      cancelled,
    );
    expect(await outcomeOf(async () => raise(join(abort(), new Error('real'))))).toEqual(
      failed('AggregateError'),
    );
    expect(
      await outcomeOf(async () => raise(new RangeError('gave up', { cause: record(abort()) }))),
    ).toEqual(failed('failure'));
  });

  test('classify decides, and sees the error beneath our wrappers', async () => {
    class NotFound extends Error {}
    useSettings({
      classify: (error) =>
        error instanceof NotFound
          ? 'expected'
          : error.name === 'AbortError'
            ? 'failure'
            : undefined,
    });
    expect(await outcomeOf(async () => raise(recordAndWrap(new NotFound(), 'x')))).toEqual([
      SpanStatusCode.UNSET,
      0,
      'expected',
    ]);
    expect(await outcomeOf(async () => raise(AbortSignal.abort().reason))).toEqual(
      failed('AbortError'),
    );
  });

  test('a wrong answer from classify is reported, and the error recorded', () => {
    useSettings({ classify: () => 'ignore' });
    expect(eventFor(new Error('x'))['exception.message']).toBe('x');
    expect(takeDiagnostics()[0]).toContain('classify hook must answer');
  });
});
