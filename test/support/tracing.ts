// Every test runs on the real SDK, and fails if it leaves a span open or an unexpected diagnostic.
import { context, DiagLogLevel, diag, propagation, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { configure } from 'otel-errors';
import { afterEach, beforeEach, expect, onTestFinished } from 'vitest';

const exporter = new InMemorySpanExporter();
const open = new Map();
const diagnostics = [];
const watcher = {
  onStart: (span) => open.set(idOf(span), span.name),
  onEnd: (span) => open.delete(idOf(span)),
  forceFlush: async () => {},
  shutdown: async () => {},
};

/** Replaces the tracer provider for the rest of the test. */
export function useProvider(config = {}) {
  const provider = new NodeTracerProvider({
    spanProcessors: [watcher, new SimpleSpanProcessor(exporter)],
    ...config,
  });
  trace.disable();
  trace.setGlobalTracerProvider(provider);
  return provider;
}

const keep = (message) => diagnostics.push(message);
diag.setLogger(
  { error: keep, warn: keep, info: keep, debug: keep, verbose: keep },
  DiagLogLevel.WARN,
);
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());

beforeEach(() => {
  exporter.reset();
  open.clear();
  diagnostics.length = 0;
  useProvider();
});

afterEach(() => {
  expect(takeDiagnostics()).toEqual([]);
  expect([...open.values()]).toEqual([]);
});

export const takeDiagnostics = () => diagnostics.splice(0);
export const forgetSpans = () => exporter.reset();
export const spans = () => exporter.getFinishedSpans();
export const eventsOf = (span) => span.events.filter((event) => event.name === 'exception');
export const events = () => spans().flatMap(eventsOf);
export const millis = ([seconds, nanos]) => seconds * 1e3 + nanos / 1e6;
export const idOf = (span) => span.spanContext().spanId;

export function spanNamed(name) {
  const found = spans().filter((span) => span.name === name);
  expect(found, `spans named ${name}`).toHaveLength(1);
  return found[0];
}

export function onlyEvent() {
  expect(events()).toHaveLength(1);
  return events()[0].attributes;
}

/** A span as an application or instrumentation starts it, unknown to the library. */
export function plainSpan(name, fn) {
  return trace.getTracer('test').startActiveSpan(name, (span) => {
    let result: unknown;
    try {
      result = fn(span);
      return result instanceof Promise ? result.finally(() => span.end()) : result;
    } finally {
      if (!(result instanceof Promise)) span.end();
    }
  });
}

export function withBaggage(entries, fn) {
  const baggage = propagation.createBaggage(
    Object.fromEntries(Object.entries(entries).map(([key, value]) => [key, { value }])),
  );
  return context.with(propagation.setBaggage(context.active(), baggage), fn);
}

/** Settings for the rest of the test. */
export function useSettings(settings) {
  onTestFinished(configure(settings));
}
