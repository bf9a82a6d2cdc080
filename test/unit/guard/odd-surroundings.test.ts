import { context, trace } from '@opentelemetry/api';
import { logFields, record, wrap } from 'otel-errors';
import { expect, test } from 'vitest';
import { eventFor, raise } from '../../support/helpers.js';
import { located } from '../../support/sample-error.js';
import { plainSpan, spans, useSettings } from '../../support/tracing.js';

test('extract is asked about an error with no cause too', () => {
  useSettings({ extract: ({ table }) => ({ table }) });
  expect(eventFor(Object.assign(new Error('x'), { table: 'users' })).table).toBe('users');
});

test('what was added to Object.prototype is neither a field nor a property', () => {
  const error = new Error('x');
  Object.assign(Object.prototype, { polluted: 'yes' });
  const fields = JSON.stringify(logFields(wrap(error, { properties: { id: 1 } })));
  const { hasProperties } = wrap(error, { properties: {} });
  Reflect.deleteProperty(Object.prototype, 'polluted');
  expect(hasProperties).toBe(false);
  expect(fields).toContain('"id":1');
  expect(fields).not.toContain('polluted');
});

test.each(['parentSpanContext', 'startTime', 'attributes'])(
  'a span whose %s cannot be read still gets its record, once',
  (key) => {
    plainSpan('s', (span) => {
      const get = (_, name) => (name === key ? raise(new Error('no')) : span[name]?.bind?.(span));
      context.with(trace.setSpan(context.active(), new Proxy({}, { get })), () =>
        record(record(new Error('x'), { properties: { id: 1 } })),
      );
    });
    expect(spans().map(({ events, attributes }) => [events.length, attributes.id])).toEqual([
      [1, 1],
    ]);
  },
);

test('stacks of one length are told apart, however many there are', () => {
  const frames = Array.from({ length: 20 }, (_, line) => `load (/srv/a.js:${10 + line}:5)`);
  for (const frame of [...frames, ...frames.toReversed()]) {
    expect(eventFor(located(new Error('x'), frame))['exception.stacktrace']).toContain(frame);
  }
});
