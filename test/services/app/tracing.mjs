import { register } from 'node:module';
import { getNodeAutoInstrumentations } from '@opentelemetry/auto-instrumentations-node';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { NodeSDK } from '@opentelemetry/sdk-node';
import { BatchSpanProcessor } from '@opentelemetry/sdk-trace';
import { recordCrashes } from 'otel-errors/node';
import { ErrorSpanProcessor } from 'otel-errors/sdk';

// This lets the instrumentations patch ES modules too.
register('@opentelemetry/instrumentation/hook.mjs', import.meta.url);

const exporter = new OTLPTraceExporter();
const sdk = new NodeSDK({
  spanProcessors: [new ErrorSpanProcessor(new BatchSpanProcessor({ exporter }))],
  instrumentations: [getNodeAutoInstrumentations()],
});
sdk.start();

recordCrashes({ shutdown: () => sdk.shutdown() });
process.once('SIGTERM', () => sdk.shutdown().finally(() => process.exit()));
