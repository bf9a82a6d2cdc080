// An Express service with stock auto-instrumentation. It tells its parent how much CPU it has used.
const { createRequire } = require('node:module');

const load = createRequire(require.resolve('../test/installs/package.json'));
const { getNodeAutoInstrumentations } = load('@opentelemetry/auto-instrumentations-node');
const { OTLPTraceExporter } = load('@opentelemetry/exporter-trace-otlp-http');
const { NodeSDK } = load('@opentelemetry/sdk-node');
const tracing = load('@opentelemetry/sdk-trace');

const { ratio = 1, processor: options, from = 'otel-errors/sdk' } = JSON.parse(process.argv[2]);
const { ErrorSpanProcessor } = require(from);
const batch = new tracing.BatchSpanProcessor({
  exporter: new OTLPTraceExporter(),
  maxQueueSize: 1e5,
});
const processor = options ? new ErrorSpanProcessor(batch, options) : batch;
const sampler = new tracing.ParentBasedSampler({
  root: new tracing.TraceIdRatioBasedSampler(ratio),
});
new NodeSDK({
  sampler: options?.keepFailedTraces ? tracing.createAlwaysRecordSampler(sampler) : sampler,
  spanProcessors: [processor],
  instrumentations: [getNodeAutoInstrumentations()],
  autoDetectResources: false,
  metricReaders: [],
  logRecordProcessors: [],
}).start();

load('node:http');
const express = load('express');
const orders = express.Router().get('/:id/:outcome', async ({ params }, response) => {
  if (params.outcome === 'failing') throw new Error(`order ${params.id} was declined`);
  response.json({ id: params.id });
});
const app = express().set('env', 'test').use(express.json()).use('/orders', orders);
const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
// Its connections stay idle while the other services take their turns.
server.keepAliveTimeout = 0;

process.on('disconnect', () => process.exit());
process.on('message', async () => {
  await processor.forceFlush();
  const { user, system } = process.cpuUsage();
  process.send(user + system);
});
