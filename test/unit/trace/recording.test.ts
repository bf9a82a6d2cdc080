import { SpanStatusCode } from '@opentelemetry/api';
import { ErrorWithContext, logFields, newError, record, recordAndWrap, wrap } from 'otel-errors';
import { describe, expect, test } from 'vitest';
import { caught, closedPort, eventFor, rejection } from '../../support/helpers.js';
import {
  events,
  idOf,
  onlyEvent,
  plainSpan,
  spanNamed,
  withBaggage,
} from '../../support/tracing.js';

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
    expect(onlyEvent()).toEqual({ ...onEvent, 'failure.handled': false });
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

  test('a refused connection is the root cause and the type', async () => {
    const event = eventFor(await rejection(fetch(`http://127.0.0.1:${await closedPort()}`)));
    expect(event).toMatchObject({
      'error.type': 'ECONNREFUSED',
      'failure.root_cause.type': 'ECONNREFUSED',
      'exception.message': 'fetch failed',
    });
  });

  test('an aggregate with no message is summarised', () => {
    const event = eventFor(new AggregateError([new Error('a'), new TypeError('b')]));
    expect(event['exception.message']).toBe('2 errors: a; b');
    expect(event['exception.stacktrace']).toMatch(
      /Member 1: Error: a[\s\S]*Member 2: TypeError: b/,
    );
  });

  test('the type is the explicit name, else the class', () => {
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
