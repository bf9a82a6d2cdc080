// An Express service with stock auto-instrumentation. It tells its parent how much CPU it has used.
const { createRequire } = require('node:module');

const load = createRequire(require.resolve('../test/installs/package.json'));
const { getNodeAutoInstrumentations } = load('@opentelemetry/auto-instrumentations-node');
const { NodeSDK } = load('@opentelemetry/sdk-node');
const tracing = load('@opentelemetry/sdk-trace');

const { OTLPLogExporter } = load('@opentelemetry/exporter-logs-otlp-http');
const { BatchLogRecordProcessor } = load('@opentelemetry/sdk-logs');

const { ratio = 1, flag, options, sentry, outcome, format } = JSON.parse(process.argv[2]);
const { OTLPTraceExporter } = load(
  `@opentelemetry/exporter-trace-otlp-${format === 'protobuf' ? 'proto' : 'http'}`,
);
const batch = new tracing.BatchSpanProcessor({
  exporter: new OTLPTraceExporter(),
  maxQueueSize: 1e5,
});
const logs =
  outcome === 'five-lines'
    ? [new BatchLogRecordProcessor({ exporter: new OTLPLogExporter(), maxQueueSize: 1e5 })]
    : [];
new NodeSDK({
  sampler: new tracing.ParentBasedSampler({ root: new tracing.TraceIdRatioBasedSampler(ratio) }),
  spanProcessors: [batch],
  instrumentations: [
    getNodeAutoInstrumentations({
      '@opentelemetry/instrumentation-pino': { disableLogSending: logs.length === 0 },
    }),
  ],
  autoDetectResources: false,
  metricReaders: [],
  logRecordProcessors: logs,
}).start();
if (flag) require(flag).attach(options);

// Sentry takes only the errors, and sends them to the same sink.
const Sentry = sentry ? load('@sentry/node') : undefined;
Sentry?.init({
  dsn: `${process.env.OTEL_EXPORTER_OTLP_ENDPOINT.replace('//', '//key@')}/1`,
  skipOpenTelemetrySetup: true,
  transportOptions: { bufferSize: 1e5 },
});

load('node:http');
const express = load('express');
const log = load('pino')({}, { write() {} });
const declined = (id) => new Error(`order ${id} was declined`);
// Sentry drops an error whose root cause equals that of the one before, so each cause has its own port.
const unreachable = (id) =>
  new TypeError('fetch failed', {
    cause: new Error(`connect ECONNREFUSED 127.0.0.1:${1024 + (id % 60_000)}`),
  });
const orders = express.Router().get('/:id/:outcome', async ({ params: { id } }, response) => {
  if (outcome === 'failing') throw declined(id);
  if (outcome === 'outage') throw unreachable(id);
  if (outcome === 'logged') {
    const err = declined(id);
    log.error({ err }, 'no order');
    Sentry?.captureException(err);
    return response.sendStatus(500);
  }
  for (let line = outcome === 'five-lines' ? 5 : 1; line > 0; line--)
    log.info({ id }, 'order found');
  response.json({ id });
});
const app = express().set('env', 'test').use(express.json()).use('/orders', orders);
Sentry?.setupExpressErrorHandler?.(app);
if (outcome === 'outage')
  app.use((err, _request, response, _next) => {
    log.error({ err }, 'request failed');
    response.sendStatus(500);
  });
const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
// Its connections stay idle while the other services take their turns.
server.keepAliveTimeout = 0;

process.on('disconnect', () => process.exit());
process.on('message', async () => {
  await Promise.all([
    ...[batch, ...logs].map((processor) => processor.forceFlush()),
    Sentry?.flush(),
  ]);
  const { user, system } = process.cpuUsage();
  process.send(user + system);
});
