// A consumer with forty connections that stay open, while its database is down. It knows nothing of
// otel-errors, and prints how many messages failed and the memory that it holds.
import { setTimeout as sleep } from 'node:timers/promises';
import { context, type Span, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { BatchSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';

const CONNECTIONS = 40;
const MESSAGES = Number(process.argv[2]);

const provider = new NodeTracerProvider({
  spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter())],
});
provider.register();
const tracer = trace.getTracer('consumer');

/** Runs `work` in a span, as an instrumentation does. */
function inSpan(name: string, kind: SpanKind, work: () => void): void {
  tracer.startActiveSpan(name, { kind }, (span) => {
    try {
      work();
    } catch (error) {
      span.recordException(error as Error);
      span.setStatus({ code: SpanStatusCode.ERROR, message: (error as Error).message });
      throw error;
    } finally {
      span.end();
    }
  });
}

function save(): never {
  throw Object.assign(new Error('connect ECONNREFUSED 10.0.0.7:5432'), { code: 'ECONNREFUSED' });
}

const connections: Span[] = Array.from({ length: CONNECTIONS }, () =>
  tracer.startSpan('connection'),
);
let failures = 0;
while (failures < MESSAGES) {
  for (const connection of connections) {
    try {
      context.with(trace.setSpan(context.active(), connection), () =>
        inSpan('process order', SpanKind.CONSUMER, () =>
          inSpan('handle', SpanKind.INTERNAL, () => inSpan('insert', SpanKind.CLIENT, save)),
        ),
      );
    } catch {
      failures++;
    }
  }
  await sleep(50);
}

const heapInMegabytes = (): number => {
  globalThis.gc?.();
  return process.memoryUsage().heapUsed / 2 ** 20;
};
const during = heapInMegabytes();
await sleep(3000);
const after = heapInMegabytes();
for (const connection of connections) connection.end();
await provider.shutdown();
console.log(JSON.stringify({ failures, during, after }));
