import {
  type Context,
  INVALID_SPAN_CONTEXT,
  type Span,
  type SpanOptions,
  type Tracer,
  type TracerProvider,
  trace,
} from '@opentelemetry/api';
import { idsOf } from '../guard/contexts.js';
import { warnThrown } from '../guard/diagnostics.js';

/** The name of the instrumentation scope. */
export const SCOPE_NAME = 'otel-errors';

let cached: { provider: TracerProvider; tracer: Tracer } | undefined;

/** Starts a span. If the SDK throws, the work goes on in a span that records nothing. */
export function startSpan(name: string, options: SpanOptions | undefined, parent: Context): Span {
  try {
    const provider = trace.getTracerProvider();
    if (cached?.provider !== provider)
      cached = { provider, tracer: provider.getTracer(SCOPE_NAME) };
    return cached.tracer.startSpan(name, options, parent);
  } catch (thrown) {
    warnThrown('starting a span', thrown);
    return trace.wrapSpanContext(idsOf(parent) ?? INVALID_SPAN_CONTEXT);
  }
}

/** Whether a span takes writes. The SDK warns about each write to one that has ended. */
export function isRecording(span: Span | undefined): span is Span {
  try {
    return span?.isRecording() === true;
  } catch (thrown) {
    warnThrown('a span', thrown);
    return false;
  }
}

/** Ends a span, unless the user's code already has. */
export function endSpan(span: Span): void {
  try {
    if (span.isRecording()) span.end();
  } catch (thrown) {
    warnThrown('ending a span', thrown);
  }
}
