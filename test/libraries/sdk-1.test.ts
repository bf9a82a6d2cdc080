import { trace } from '@opentelemetry/api';
import { record } from 'otel-errors';
import { ErrorSpanProcessor } from 'otel-errors/sdk';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from 'sdk-trace-1';
import { expect, test } from 'vitest';
import { caught, raise } from '../support/helpers.js';
import { instrumented } from '../support/processor.js';
import { plainSpan } from '../support/tracing.js';

function useSdk1(around = (next) => next) {
  const exporter = new InMemorySpanExporter();
  trace.disable();
  trace.setGlobalTracerProvider(
    new BasicTracerProvider({ spanProcessors: [around(new SimpleSpanProcessor(exporter))] }),
  );
  return () => exporter.getFinishedSpans();
}
const nested = (level) =>
  caught(() => level('a', () => level('b', () => level('c', () => raise(new Error('token=abc'))))));

test('on SDK 1.30, three nested spans give one event', () => {
  const spans = useSdk1();
  nested((name, fn) => plainSpan(name, () => raise(record(caught(fn)))));
  expect(spans().map(({ events }) => events.length)).toEqual([1, 0, 0]);
});

test('the processor works on SDK 1.30', () => {
  const spans = useSdk1((next) => new ErrorSpanProcessor(next));
  nested(instrumented);
  expect(spans().map(({ events, status }) => [events.length, status.message])).toEqual(
    [1, 0, 0].map((count) => [count, 'token=[REDACTED]']),
  );
  expect([spans()[0].parentSpanId, spans()[0].instrumentationLibrary.name]).toEqual([
    spans()[1].spanContext().spanId,
    'instrumentation',
  ]);
});
