import type { Baggage, Context, Span, SpanContext } from '@opentelemetry/api';
import {
  context,
  INVALID_TRACEID,
  propagation,
  ROOT_CONTEXT,
  TraceFlags,
  trace,
} from '../base/api.js';
import { read } from '../base/values.js';
import { warnThrown } from './diagnostics.js';

/** The active Context, or the root one if the context manager throws. */
export function activeContext(): Context {
  try {
    return context.active();
  } catch (thrown) {
    warnThrown('the context manager', thrown);
    return ROOT_CONTEXT;
  }
}

/** Whether a value is an OpenTelemetry Context. */
export function isContext(value: unknown): value is Context {
  return value !== undefined && typeof read(value, 'getValue') === 'function';
}

/** The span of a Context. */
export function spanOf(source: Context): Span | undefined {
  return trace.getSpan(source);
}

/** A Context like `source`, with another span. */
export function withActiveSpan(source: Context, span: Span): Context {
  return trace.setSpan(source, span);
}

/** The baggage of a Context. */
export function baggageIn(source: Context): Baggage | undefined {
  return propagation.getBaggage(source);
}

/** Whether a Context is the empty one, which says nothing. */
export function isRoot(source: Context): boolean {
  return source === ROOT_CONTEXT;
}

/** The ids of a Context's span, if it has a real one. */
export function idsOf(source: Context | undefined): SpanContext | undefined {
  try {
    const ids = source && spanOf(source)?.spanContext();
    return ids?.traceId && ids.traceId !== INVALID_TRACEID ? ids : undefined;
  } catch {
    return undefined;
  }
}

/** Runs `run` exactly once with `scope` active, or without it if the context manager throws. */
export function within<A, T>(scope: Context, run: (input: A) => T, input: A): T {
  let entered = false;
  try {
    return context.with(scope, () => {
      entered = true;
      return run(input);
    });
  } catch (thrown) {
    if (entered) throw thrown;
    warnThrown('the context manager', thrown);
    return run(input);
  }
}

/** Whether the span of a Context will be exported. */
export function isSampled(source: Context): boolean {
  return ((idsOf(source)?.traceFlags ?? 0) & TraceFlags.SAMPLED) !== 0;
}
