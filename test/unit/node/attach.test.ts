import { attach } from 'otel-errors/node';
import { expect, test } from 'vitest';
import { caught, raise } from '../../support/helpers.js';
import { instrumented, keeper } from '../../support/processor.js';
import { eventsOf, useProvider } from '../../support/tracing.js';

test('a second call adds its options, and undoing both leaves the process and the SDK as they were', () => {
  const { passed, ...next } = keeper();
  useProvider({ spanProcessors: [next] });
  const carriers = () => {
    caught(() => instrumented('top', () => instrumented('deep', () => raise(new Error('x')))));
    return passed.splice(0).flatMap((span) => eventsOf(span).map(() => span.name));
  };
  const events = ['SIGTERM', 'SIGINT', 'exit', 'uncaughtExceptionMonitor'];
  const picture = () => [
    carriers(),
    process.emit,
    ...events.map((name) => process.listenerCount(name)),
  ];
  const before = picture();

  const undoFirst = attach();
  expect(carriers()).toEqual(['deep']);
  const undoSecond = attach({ eventOn: 'entry' });
  expect(carriers()).toEqual(['top']);
  undoSecond();
  expect(carriers()).toEqual(['deep']);
  undoFirst();
  expect([picture(), before[0]]).toEqual([before, ['deep', 'top']]);
});

test('a bad option is named', () => {
  expect(() => attach({ eventOn: 'root' })).toThrow('options.eventOn must be "origin" or "entry"');
  expect(() => attach({ fingerprintKeys: 'a' })).toThrow(
    'options.fingerprintKeys must be an array',
  );
});
