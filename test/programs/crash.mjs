// Crashes in the way that its arguments name, and prints each span as it is exported.
import { Worker } from 'node:worker_threads';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { record, withSpan } from 'otel-errors';
import { recordCrashes } from 'otel-errors/node';
import { ErrorSpanProcessor } from 'otel-errors/sdk';

const has = (word) => process.argv.includes(word);
const printer = {
  onStart() {},
  onEnd: ({ name, events, parentSpanContext }) =>
    console.log(
      JSON.stringify({
        name,
        events: events.length,
        inRequest: name === 'request' || !!parentSpanContext,
      }),
    ),
  async forceFlush() {},
  async shutdown() {},
};

function crash() {
  const provider = new NodeTracerProvider({
    spanProcessors: [has('processor') ? new ErrorSpanProcessor(printer) : printer],
  });
  provider.register();
  const shutdown = async () => {
    if (has('twice')) setTimeout(() => Promise.reject(new Error('second')));
    if (has('hangs') || has('twice')) await new Promise(() => {});
    await provider.shutdown();
    if (has('exits with 0')) process.exit(0);
  };
  const undo = recordCrashes({ shutdown, timeout: 200 });
  if (has('undone')) undo();
  if (has('own handler'))
    process.on(has('rejects') ? 'unhandledRejection' : 'uncaughtException', () => {});

  withSpan('request', () => {
    const error = has('string') ? 'token=abc' : new Error('token=abc');
    setTimeout(() => {
      if (has('recorded')) record(error);
      if (has('rejects')) return Promise.reject(error);
      throw error;
    });
    return new Promise(() => {});
  });
}

if (has('in a worker'))
  new Worker(new URL(import.meta.url)).on('error', ({ message }) =>
    console.error(`parent heard ${message}`),
  );
else crash();
