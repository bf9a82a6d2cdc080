import type { Context, Span, SpanOptions, Tracer, TracerProvider } from '@opentelemetry/api';
import { INVALID_SPAN_CONTEXT, trace } from '../base/api.js';
import { START_FOR_REAL } from '../base/between-copies.js';
import { VERSION } from '../base/version.js';
import { idsOf } from '../guard/contexts.js';
import { warnThrown } from '../guard/diagnostics.js';

/** The name of the instrumentation scope. */
export const SCOPE_NAME = 'otel-errors';

/** Under this key `suppressTracing` marks a Context in which no telemetry is wanted. */
export const SUPPRESSED: symbol = /* @__PURE__ */ Symbol.for(
  'OpenTelemetry SDK Context Key SUPPRESS_TRACING',
);

let cached: { provider: TracerProvider; tracer: Tracer } | undefined;

/** Starts a span. If the SDK throws, the work goes on in a span that records nothing. */
export function startSpan(name: string, options: SpanOptions | undefined, parent: Context): Span {
  try {
    const provider = trace.getTracerProvider();
    if (cached?.provider !== provider)
      cached = { provider, tracer: provider.getTracer(SCOPE_NAME, VERSION) };
    return cached.tracer.startSpan(name, options, parent);
  } catch (thrown) {
    warnThrown('starting a span', thrown);
    return trace.wrapSpanContext(idsOf(parent) ?? INVALID_SPAN_CONTEXT);
  }
}

/** Has a `DeferredSpan` start its real span. Any other span stays as it is. */
export function startForReal(span: Span | undefined): void {
  try {
    (span as { [START_FOR_REAL]?: () => void } | undefined)?.[START_FOR_REAL]?.();
  } catch (thrown) {
    warnThrown('a span', thrown);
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
