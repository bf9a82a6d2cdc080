// A bare provider. With BY_HAND, an ErrorSpanProcessor stands beside a processor that exports.
const { context, trace } = require('@opentelemetry/api');
const { AsyncLocalStorageContextManager } = require('@opentelemetry/context-async-hooks');
const { OTLPTraceExporter } = require('@opentelemetry/exporter-trace-otlp-http');

const { SDK, BY_HAND } = process.env;
const tracing =
  SDK === '1' ? require('@opentelemetry/sdk-trace-base') : require('@opentelemetry/sdk-trace');
const exporter = new OTLPTraceExporter();
// Unlike that of SDK 1, this processor does not read the environment itself.
const delay = process.env.OTEL_BSP_SCHEDULE_DELAY;
const options = { exporter, ...(delay && { scheduledDelayMillis: Number(delay) }) };
const batch = new tracing.BatchSpanProcessor(SDK === '1' ? exporter : options);
const quiet = { onStart() {}, onEnd() {}, forceFlush: async () => {}, shutdown: async () => {} };
const byHand = BY_HAND
  ? [new (require('otel-errors/sdk').ErrorSpanProcessor)(quiet, { eventOn: 'entry' })]
  : [];

const provider =
  SDK === '1'
    ? new tracing.BasicTracerProvider()
    : new tracing.TracerProvider({ spanProcessors: [...byHand, batch] });
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
trace.setGlobalTracerProvider(provider);
// SDK 1 takes processors after it has been registered.
if (SDK === '1') provider.addSpanProcessor(batch);
globalThis.sdk = provider;
