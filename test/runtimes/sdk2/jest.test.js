const { readFile } = require('node:fs/promises');
const { InMemorySpanExporter, SimpleSpanProcessor } = require('@opentelemetry/sdk-trace-base');
const { NodeTracerProvider } = require('@opentelemetry/sdk-trace-node');
const library = require('otel-errors');
const { behaviours } = require('./behaviour.cjs');

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();

for (const [name, check] of behaviours(library, require('@opentelemetry/api'), exporter))
  test(name, check);

test("Node's own errors, which Jest's realm does not take for errors, are not panics", async () => {
  const error = await readFile('/no/such/file').catch((thrown) => thrown);
  expect([error instanceof Error, library.logFields(error)['exception.type']]).toEqual([
    false,
    'Error',
  ]);
});
