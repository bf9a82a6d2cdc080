// Loaded first in each service, so that the instrumentations can patch what is loaded after it.
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { ExpressInstrumentation } from '@opentelemetry/instrumentation-express';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import { UndiciInstrumentation } from '@opentelemetry/instrumentation-undici';
import { NodeSDK } from '@opentelemetry/sdk-node';
import { BatchSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { ErrorSpanProcessor } from 'otel-errors/sdk';

const sdk = new NodeSDK({
  spanProcessors: [new ErrorSpanProcessor(new BatchSpanProcessor(new OTLPTraceExporter()))],
  metricReaders: [],
  logRecordProcessors: [],
  instrumentations: [
    new HttpInstrumentation(),
    new UndiciInstrumentation(),
    new ExpressInstrumentation(),
  ],
});
sdk.start();
process.on('disconnect', () => sdk.shutdown());
