import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node';
import { type ErrorWithContext, recordAndWrap, withSpan } from 'otel-errors';
import { errorHandler } from 'otel-errors/express';

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();

const error: ErrorWithContext = withSpan('pay', () =>
  recordAndWrap(new Error('declined'), 'charge', { properties: { id: 7 } }),
);
const event = exporter.getFinishedSpans()[0]?.events[0]?.attributes;
if (
  event?.['exception.message'] !== error.message ||
  event.id !== 7 ||
  errorHandler().length !== 4
) {
  throw new Error(`the wrong event was recorded: ${JSON.stringify(event)}`);
}
