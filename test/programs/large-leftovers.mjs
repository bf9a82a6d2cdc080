// Makes hundreds of megabytes of which stock keeps nothing. A small heap holds only if we keep little.
import { setImmediate as turn } from 'node:timers/promises';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { ErrorSpanProcessor } from 'otel-errors/sdk';

const sink = { onStart() {}, onEnd() {}, async forceFlush() {}, async shutdown() {} };
const tracer = new NodeTracerProvider({ spanProcessors: [new ErrorSpanProcessor(sink)] }).getTracer(
  'app',
);
const bodyOf = (id, size) =>
  Buffer.alloc(size, `request number ${id} of many, `).toString('latin1');

const jobs = {
  'slices of large bodies': [
    1000,
    (id) => {
      const start = bodyOf(id, 500_000).slice(0, 40);
      const span = tracer.startSpan(start, {
        attributes: { [start]: start, 'db.query.text': start },
      });
      span.recordException(new Error(start));
      span.end();
    },
  ],
  'a million open brackets in a query': [
    1,
    () =>
      tracer
        .startSpan('query', { attributes: { 'db.query.text': `select token ${'('.repeat(1e6)}` } })
        .end(),
  ],
  'spans that never end': [
    10_000,
    (id) => tracer.startSpan('lost', { attributes: { body: bodyOf(id, 20_000) } }),
  ],
};
const [count, job] = jobs[process.argv[2]];
for (let id = 0; id < count; id++) {
  job(id);
  if (id % 20 === 0) await turn();
}
console.log('"done"');
