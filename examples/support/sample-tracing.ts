// Loaded before each sample of the docs that is run. It prints the traces when the sample is done.
import { InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { drawTrace } from './trace-tree.js';

const memory = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(memory)] }).register();

process.once('beforeExit', () => {
  const spans = process.env.PRINT_TRACES ? memory.getFinishedSpans() : [];
  for (const root of spans.filter((span) => !span.parentSpanContext))
    console.log(drawTrace(root, spans));
});
