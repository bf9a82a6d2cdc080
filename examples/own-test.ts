import assert from 'node:assert/strict';
import { beforeEach, test } from 'node:test';
import { InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { recordAndWrap, withSpan } from 'otel-errors';

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
beforeEach(() => exporter.reset());

const recorded = () =>
  exporter
    .getFinishedSpans()
    .flatMap((span) => span.events)
    .filter((event) => event.name === 'exception')
    .map((event) => event.attributes ?? {});

async function charge() {
  throw recordAndWrap(new Error('declined'), 'charge card', { hint: 'try another card' });
}

test('a declined card is recorded once, with its hint', async () => {
  await assert.rejects(withSpan('checkout', charge));
  assert.deepEqual(
    recorded().map((event) => [event['exception.message'], event['failure.hint']]),
    [['charge card: declined', 'try another card']],
  );
});
