// Loaded first in each service, so that the instrumentations can patch what is loaded after it.
import type { Span } from '@opentelemetry/api';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { ExpressInstrumentation, ExpressLayerType } from '@opentelemetry/instrumentation-express';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import { UndiciInstrumentation } from '@opentelemetry/instrumentation-undici';
import { NodeSDK } from '@opentelemetry/sdk-node';

// A client span would add a second event for a connection that fails. It stays marked as failed.
const requestHook = (span: Span): void => {
  span.recordException = () => {};
};

const oneEvent = () => [
  new HttpInstrumentation({ requestHook }),
  new UndiciInstrumentation({ requestHook }),
  // So would each layer's span, with no redaction. The route still names the server span.
  new ExpressInstrumentation({ ignoreLayersType: Object.values(ExpressLayerType) }),
];
const stock = () => [
  new HttpInstrumentation(),
  new UndiciInstrumentation(),
  new ExpressInstrumentation(),
];

const sdk = new NodeSDK({
  traceExporter: new OTLPTraceExporter(),
  metricReaders: [],
  logRecordProcessors: [],
  instrumentations: process.env.STOCK_INSTRUMENTATION ? stock() : oneEvent(),
});
sdk.start();
process.on('disconnect', () => sdk.shutdown());
