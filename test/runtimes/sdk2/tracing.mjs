import { BatchSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';

export function startTracing(exporter, Processor = BatchSpanProcessor) {
  const provider = new NodeTracerProvider({ spanProcessors: [new Processor(exporter)] });
  provider.register();
  return provider;
}
