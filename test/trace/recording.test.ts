import { setTimeout as sleep } from 'node:timers/promises';
import {
  context,
  propagation,
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import { AlwaysOffSampler } from '@opentelemetry/sdk-trace-base';
import {
  configure,
  ErrorWithContext,
  join,
  logFields,
  newError,
  propertiesOf,
  record,
  recordAndWrap,
  setClock,
  withSpan,
  wrap,
} from 'otel-errors';
import { describe, expect, test, vi } from 'vitest';
import {
  caught,
  closedPort,
  eventFor,
  raise,
  rejection,
  runProgram,
  serve,
} from '../support/helpers.js';
import {
  events,
  idOf,
  millis,
  onlyEvent,
  plainSpan,
  spanNamed,
  spans,
  takeDiagnostics,
  useProvider,
  useSettings,
  withBaggage,
} from '../support/tracing.js';

const ErrSentinel = new Error('sentinel');

describe('the record', () => {
  test('has the designed attributes on the span, the event and the log fields', () => {
    const cause = Object.assign(new RangeError('too late'), { code: 'E_LATE' });
    function charge() {
      return recordAndWrap(new TypeError('failed', { cause }), 'charge', {
        hint: 'retry',
        caller: true,
        properties: { order: { id: 7 } },
      });
    }
    const error = withBaggage({ tenant: 'acme' }, () => plainSpan('pay', charge));
    const span = spanNamed('pay');
    const onSpan = {
      'error.type': 'E_LATE',
      'failure.hint': 'retry',
      'failure.fingerprint': expect.stringMatching(/^[0-9a-f]{16}$/),
      'order.id': 7,
    };
    const onEvent = {
      ...onSpan,
      'exception.type': 'TypeError',
      'exception.message': 'charge: failed',
      'exception.stacktrace': expect.stringMatching(
        /^TypeError: charge: failed\n {4}at charge [\s\S]*\nCaused by: RangeError: too late {"code":"E_LATE"}\n {4}at /,
      ),
      'failure.root_cause.type': 'RangeError',
      'failure.root_cause.message': 'too late',
      'code.function.name': 'charge',
      'code.file.path': import.meta.filename,
      'code.line.number': expect.any(Number),
      'baggage.tenant': 'acme',
    };
    expect(span.status).toEqual({ code: SpanStatusCode.ERROR, message: 'charge: failed' });
    expect(span.attributes).toEqual(onSpan);
    expect(onlyEvent()).toEqual(onEvent);
    expect(logFields(error)).toEqual({
      ...onEvent,
      trace_id: span.spanContext().traceId,
      span_id: idOf(span),
      trace_flags: '01',
    });
  });

  test('has no root cause where there is no cause', () => {
    expect(eventFor(new Error('x'))).not.toHaveProperty(['failure.root_cause.type']);
  });

  test('case 1: a refused connection is the root cause and the type', async () => {
    const event = eventFor(await rejection(fetch(`http://127.0.0.1:${await closedPort()}`)));
    expect(event).toMatchObject({
      'error.type': 'ECONNREFUSED',
      'failure.root_cause.type': 'ECONNREFUSED',
      'exception.message': 'fetch failed',
    });
  });

  test('case 2: an aggregate with no message is summarised', () => {
    const event = eventFor(new AggregateError([new Error('a'), new TypeError('b')]));
    expect(event['exception.message']).toBe('2 errors: a; b');
    expect(event['exception.stacktrace']).toMatch(
      /Member 1: Error: a[\s\S]*Member 2: TypeError: b/,
    );
  });

  test('case 6: the type is the explicit name, else the class', () => {
    class q extends Error {
      name = 'QuotaError';
    }
    class PayError extends Error {}
    class BadInput extends TypeError {}
    const errors = [
      new q(),
      new PayError(),
      new BadInput(),
      newError('x'),
      caught(() => Buffer.alloc(-1)),
    ];
    expect(errors.map((error) => eventFor(wrap(error))['exception.type'])).toEqual([
      'QuotaError',
      'PayError',
      'BadInput',
      'Error',
      'RangeError',
    ]);
  });

  test('a property cannot take one of our keys, and is not lost', () => {
    const event = eventFor(new Error('x'), {
      properties: { 'error.type': 'a', exception: { message: 'b' }, event: 'c', 'baggage.x': 'd' },
    });
    expect(event).toMatchObject({
      'error.type': 'Error',
      'exception.message': 'x',
      'property.error.type': 'a',
      'property.exception.message': 'b',
      'property.event': 'c',
      'property.baggage.x': 'd',
    });
  });

  test('shows the call site of an error without useful frames', async () => {
    function callSite(error) {
      return recordAndWrap(error);
    }
    const frameless = await rejection(
      import('node:fs/promises').then((fs) => fs.readFile('/no/such/file')),
    );
    frameless.stack = `Error: ${frameless.message}`;
    for (const error of [ErrSentinel, frameless])
      expect(plainSpan('s', () => callSite(error)).stack).toContain('at callSite');
    expect(plainSpan('s', () => callSite(new Error('fresh'))).stack).not.toContain('at callSite');
    expect(events()[0].attributes['exception.stacktrace']).toContain('at callSite');
  });

  test('event: false writes the attributes alone, and counts as recorded', () => {
    plainSpan('top', () =>
      record(
        plainSpan('deep', () => record(new Error('x'), { event: false, properties: { id: 1 } })),
      ),
    );
    expect([events(), spanNamed('deep').attributes.id, spanNamed('deep').status.code]).toEqual([
      [],
      1,
      SpanStatusCode.ERROR,
    ]);
  });

  test('recordAndWrap always wraps, and record never does', () => {
    plainSpan('s', () => {
      expect(recordAndWrap(undefined)).toBeInstanceOf(ErrorWithContext);
      expect(record(ErrSentinel)).toBe(ErrSentinel);
    });
  });
});

describe('where and when', () => {
  test('an error captured in another span is named, linked and dated', () => {
    const error = plainSpan('top', () => recordAndWrap(plainSpan('deep', () => newError('x'))));
    const deep = spanNamed('deep');
    expect(onlyEvent()).toMatchObject({
      'failure.origin.span_id': idOf(deep),
      'failure.created_at': error.cause.timestamp.toISOString(),
    });
    expect(spanNamed('top').links).toEqual([{ context: deep.spanContext() }]);
  });

  test('an error captured in this span is dated then', async () => {
    const error = await plainSpan('s', async () => {
      const made = newError('x');
      await sleep(20);
      return record(made);
    });
    expect(millis(events()[0].time)).toBe(+error.timestamp);
  });

  test('the event lies inside its span, whatever the clock says', () => {
    for (const time of [undefined, 5, Date.now() + 1e9]) {
      const scope = time ? setClock(ROOT_CONTEXT, () => time) : ROOT_CONTEXT;
      for (let round = 0; round < 300; round++)
        context.with(scope, () => plainSpan('s', () => recordAndWrap(new Error('x'))));
    }
    const outside = spans().filter(
      ({ startTime, endTime, events: [{ time }] }) =>
        millis(time) < millis(startTime) || millis(time) > millis(endTime),
    );
    expect([spans().length, outside.length]).toEqual([900, 0]);
  });

  test('case 18: after the span has ended, a short span carries the record, once', () => {
    const scope = plainSpan('ended', () => context.active());
    context.with(scope, () => record(recordAndWrap(new Error('late'), { properties: { id: 1 } })));
    const short = spanNamed('exception');
    expect([short.parentSpanContext.spanId, short.attributes.id]).toEqual([
      idOf(spanNamed('ended')),
      1,
    ]);
    expect(onlyEvent()['exception.message']).toBe('late');
  });

  test("with no active span, the short span goes under the error's own", () => {
    record(plainSpan('origin', () => newError('x')));
    expect(spanNamed('exception').parentSpanContext.spanId).toBe(idOf(spanNamed('origin')));
  });

  test('with no span at all, the short span gives the log its trace', () => {
    const error = recordAndWrap(new Error('x'));
    expect(logFields(error).trace_id).toBe(spanNamed('exception').spanContext().traceId);
  });

  test('a context option says where to record', () => {
    const span = trace.getTracer('test').startSpan('elsewhere');
    plainSpan('active', () =>
      record(new Error('x'), { context: trace.setSpan(ROOT_CONTEXT, span) }),
    );
    span.end();
    expect([spanNamed('elsewhere').events.length, spanNamed('active').events.length]).toEqual([
      1, 0,
    ]);
  });

  test('a context option without a span gives its baggage', () => {
    const given = propagation.setBaggage(
      ROOT_CONTEXT,
      propagation.createBaggage({ tenant: { value: 'acme' } }),
    );
    expect(eventFor(new Error('x'), { context: given })['baggage.tenant']).toBe('acme');
  });

  test('an unsampled span formats no stack, and the log still has everything', () => {
    useProvider({ sampler: new AlwaysOffSampler() });
    const original = Error.prepareStackTrace;
    const format = vi.fn(() => '');
    Error.prepareStackTrace = format;
    const errors = [
      caught(() =>
        withSpan('s', () =>
          raise(recordAndWrap(newError('x'), { caller: true, properties: { id: 1 } })),
        ),
      ),
      caught(() => withSpan('s', () => raise(record(new Error('x'), { properties: { id: 1 } })))),
    ];
    caught(() => withSpan('s', () => raise('text')));
    Error.prepareStackTrace = original;
    expect([format.mock.calls.length, spans()]).toEqual([0, []]);
    for (const error of errors)
      expect(logFields(error)).toMatchObject({ id: 1, trace_flags: '00' });
  });

  test('with no SDK, everything but telemetry works', () => {
    trace.disable();
    const error = caught(() =>
      withSpan('a', () =>
        withSpan('b', () => raise(record(new Error('x'), { properties: { id: 1 } }))),
      ),
    );
    expect(propertiesOf(recordAndWrap(error, { properties: { more: 2 } }))).toEqual({
      id: 1,
      more: 2,
    });
  });
});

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

  test('case 8: the very same value comes out', async () => {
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

  test('case 21: a rejection is unhandled exactly when the caller leaves it so', async () => {
    expect(await runProgram('unhandled.mjs')).toEqual({ whenCaught: 0, whenNotAwaited: 1 });
  });

  test('names a wrong argument', () => {
    expect(() => withSpan('s')).toThrow(/^fn must be a function/);
    expect(() => withSpan(1, () => {})).toThrow(/^name must be a string/);
  });
});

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

  test('case 9: an abort is cancelled, and a timeout is a failure', async () => {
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

describe('configure', () => {
  test.each([
    [{ clasify() {} }, TypeError, 'unknown key "clasify"'],
    [{ scrub: 1 }, TypeError, 'settings.scrub must be a function'],
    [{ limits: { value: 0 } }, RangeError, 'settings.limits.value'],
    [{ limits: { values: 1 } }, TypeError, 'unknown key "values"'],
    [{ redactKeys: 'a' }, TypeError, 'settings.redactKeys'],
    [{ logger: console }, TypeError, 'settings.logger'],
    [undefined, TypeError, 'settings must be an object'],
  ])('refuses %j', (settings, type, message) => {
    const error = caught(() => configure(settings));
    expect([error.constructor, error.message]).toEqual([type, expect.stringContaining(message)]);
  });

  test('adds to the earlier settings, and restores them', () => {
    const shown = () => logFields(wrap(new Error('x'), { properties: { a: 1, b: 2 } }));
    useSettings({ redactKeys: ['a'] });
    const restore = configure({ limits: { properties: 1 } });
    expect([shown().a, shown().b]).toEqual(['[REDACTED]', undefined]);
    configure({ limits: undefined, redactKeys: undefined });
    expect([shown().a, shown().b]).toEqual([1, 2]);
    restore();
    expect([shown().a, shown().b]).toEqual(['[REDACTED]', 2]);
  });
});
