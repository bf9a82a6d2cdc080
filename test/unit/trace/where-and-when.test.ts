import { setTimeout as sleep } from 'node:timers/promises';
import { context, propagation, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { AlwaysOffSampler } from '@opentelemetry/sdk-trace-base';
import {
  logFields,
  newError,
  propertiesOf,
  record,
  recordAndWrap,
  setClock,
  withSpan,
} from 'otel-errors';
import { describe, expect, test, vi } from 'vitest';
import { caught, eventFor, raise } from '../../support/helpers.js';
import {
  events,
  idOf,
  millis,
  onlyEvent,
  plainSpan,
  spanNamed,
  spans,
  useProvider,
} from '../../support/tracing.js';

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

  test('after the span has ended, a short span carries the record, once', () => {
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
