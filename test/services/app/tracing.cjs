// A set-up by hand, with switches for the tests.
require('./loopback-only.cjs');
const { getNodeAutoInstrumentations } = require('@opentelemetry/auto-instrumentations-node');
const { OTLPTraceExporter } = require('@opentelemetry/exporter-trace-otlp-http');
const { NodeSDK } = require('@opentelemetry/sdk-node');
const tracing = require('@opentelemetry/sdk-trace');
const { recordCrashes } = require('otel-errors/node');
const { ErrorSpanProcessor } = require('otel-errors/sdk');

const { PROCESSOR, SAMPLE_RATIO } = process.env;
const batch = new tracing.BatchSpanProcessor({ exporter: new OTLPTraceExporter() });
const root = new tracing.TraceIdRatioBasedSampler(Number(SAMPLE_RATIO ?? 1));
const sampler = new tracing.ParentBasedSampler({ root });
const options = { keepFailedTraces: !!SAMPLE_RATIO };

const sdk = new NodeSDK({
  sampler: SAMPLE_RATIO ? tracing.createAlwaysRecordSampler(sampler) : sampler,
  spanProcessors: [PROCESSOR === 'off' ? batch : new ErrorSpanProcessor(batch, options)],
  instrumentations: [getNodeAutoInstrumentations()],
});
sdk.start();
recordCrashes({ shutdown: () => sdk.shutdown() });
process.once('SIGTERM', () => sdk.shutdown().finally(() => process.exit(0)));
