// A nightly job that fails, logs and exits with 1. It knows nothing of otel-errors, and flushes nothing.
// On stock, none of its spans is exported. Run it with --import otel-errors/register.
import { readFile } from 'node:fs/promises';
import { trace } from '@opentelemetry/api';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { resourceFromAttributes } from '@opentelemetry/resources';
import { BatchSpanProcessor, NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { JAEGER_URL, OTLP_TRACES_URL } from './support/jaeger.js';

new NodeTracerProvider({
  resource: resourceFromAttributes({ 'service.name': 'nightly-export' }),
  spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter({ url: OTLP_TRACES_URL }))],
}).register();
const tracer = trace.getTracer('job');

await tracer.startActiveSpan('export orders', async (job) => {
  console.log(`→ ${JAEGER_URL}/trace/${job.spanContext().traceId}`);
  try {
    tracer.startSpan('count orders').end();
    await readFile('/mnt/exports/settings.json');
  } catch (err) {
    console.error('the export failed', err);
    process.exit(1);
  }
  job.end();
});
