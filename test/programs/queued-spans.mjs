// The in-memory exporter stands for a queue: it keeps every span that was passed on.
import { setTimeout as sleep } from 'node:timers/promises';
import { BatchSpanProcessor, InMemorySpanExporter } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { record, withSpan } from 'otel-errors';
import { ErrorSpanProcessor } from 'otel-errors/sdk';

const exporter = new InMemorySpanExporter();
const processor = new ErrorSpanProcessor(new BatchSpanProcessor(exporter));
new NodeTracerProvider({ spanProcessors: [processor] }).register();

const originals = [];
for (let round = 0; round < 100; round++)
  withSpan('job', (span) => {
    originals.push(new WeakRef(span));
    record(new Error(`row ${round}`));
  });
// The processor keeps the last few failures, in case the process dies of one.
for (let round = 0; round < 20; round++) withSpan('later', () => void record(new Error('later')));
await processor.forceFlush();
for (let round = 0; round < 4; round++) {
  await sleep(10);
  globalThis.gc();
}
const alive = originals.filter((original) => original.deref()).length;
console.log(JSON.stringify({ queued: exporter.getFinishedSpans().length, alive }));
