import { context, SpanStatusCode, trace } from '@opentelemetry/api';
import { ErrorSpanProcessor } from 'otel-errors/sdk';
import { onTestFinished } from 'vitest';
import { eventsOf, idOf, useProvider } from './tracing.js';

/** A processor that keeps every span that it is given. */
export function keeper() {
  const passed = [];
  const done = async () => {};
  return {
    passed,
    onStart() {},
    onEnd: (span) => passed.push(span),
    forceFlush: done,
    shutdown: done,
  };
}

/** Puts an `ErrorSpanProcessor` to work for the rest of the test. */
export function useProcessor(options = {}, config = {}) {
  const { passed, ...next } = keeper();
  const processor = new ErrorSpanProcessor(next, options);
  useProvider({ spanProcessors: [processor], ...config });
  onTestFinished(() => processor.forceFlush());
  const events = () =>
    passed.flatMap((span) => eventsOf(span).map((event) => ({ ...event, span })));
  return {
    processor,
    passed,
    events,
    names: () => passed.map(({ name }) => name),
    carriers: () => events().map(({ span }) => span.name),
    named: (wanted) => passed.find(({ name }) => name === wanted),
    /** The name of the span to which a span leads. */
    originOf: ({ attributes }) =>
      passed.find((span) => idOf(span) === attributes['failure.origin.span_id'])?.name,
  };
}

/** Starts a span beneath `parent`, without making it active. */
export const start = (name, parent = undefined, options = {}) =>
  trace
    .getTracer('instrumentation')
    .startSpan(name, options, parent ? under(parent) : context.active());

export const under = (span) => trace.setSpan(context.active(), span);

/** Ends a span as an instrumentation does whose work threw. */
export function failAndEnd(span, error, message = error?.message) {
  span.recordException(error);
  span.setStatus({ code: SpanStatusCode.ERROR, message });
  span.end();
}

/** Runs `fn` in a span as an instrumentation does. */
export function instrumented(name, fn, options = {}) {
  const span = start(name, undefined, options);
  const succeed = (value) => {
    span.end();
    return value;
  };
  const fail = (error) => {
    failAndEnd(span, error);
    throw error;
  };
  let result: unknown;
  try {
    result = context.with(under(span), fn);
  } catch (error) {
    fail(error);
  }
  return result instanceof Promise ? result.then(succeed, fail) : succeed(result);
}
