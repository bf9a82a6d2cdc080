// Runs one job many times through the processor, and prints what came out.
import { context, SpanStatusCode, trace } from '@opentelemetry/api';
import { createAlwaysRecordSampler } from '@opentelemetry/sdk-trace';
import { AlwaysOffSampler, NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { batch, recordAndWrap } from 'otel-errors';
import { ErrorSpanProcessor } from 'otel-errors/sdk';

const [job, count, mode] = process.argv.slice(2);
const seen = { spans: 0, events: 0, passedOver: 0, dropped: 0 };
const counter = {
  onStart() {},
  onEnd({ events, attributes }) {
    seen.spans++;
    seen.events += events.length;
    seen.passedOver += attributes['failure.passed_over'] ?? 0;
    seen.dropped += attributes['failure.dropped_spans'] ?? 0;
  },
  async forceFlush() {},
  async shutdown() {},
};
const keepFailedTraces = mode === 'unsampled';
const provider = new NodeTracerProvider({
  sampler: keepFailedTraces ? createAlwaysRecordSampler(new AlwaysOffSampler()) : undefined,
  spanProcessors: [new ErrorSpanProcessor(counter, { keepFailedTraces, maxWait: 3_600_000 })],
});
provider.register();
const tracer = trace.getTracer('load');

function failedRequest(id) {
  return tracer.startActiveSpan('server', (server) => {
    const [query, error] = [tracer.startSpan('query'), new Error(`order ${id} failed`)];
    query.recordException(error);
    query.setStatus({ code: SpanStatusCode.ERROR }).end();
    recordAndWrap(error, 'check out', { properties: { id } });
    return server;
  });
}

let previous = context.active();
const connections = [];
const cached = new Error('cached');
function failedChild(id, error) {
  connections[id % 1000] ??= tracer.startSpan('connection');
  const child = tracer.startSpan('message', {}, trace.setSpan(previous, connections[id % 1000]));
  child.recordException(error);
  child.setStatus({ code: SpanStatusCode.ERROR }).end();
}

const jobs = {
  'failed children of 1,000 open spans': (id) => failedChild(id, new Error(`message ${id} failed`)),
  'the same with one cached error': (id) => failedChild(id, cached),
  'failed requests': (id) => failedRequest(id).end(),
  'failed requests with a span that never ends': failedRequest,
  'no flush': failedRequest,
  'spans that never end': () => tracer.startSpan('open'),
  'healthy requests that never end': () =>
    tracer.startActiveSpan('server', () => [1, 2, 3].map(() => tracer.startSpan('query').end())),
  'a job that reschedules itself'() {
    const span = tracer.startSpan('tick', {}, previous);
    previous = trace.setSpan(previous, span);
    span.end();
  },
};

if (job === 'one batch') {
  const work = (id) => (id % 100_000 === 99_999 ? new Error('bad row') : id);
  await batch('import', Array(Number(count)).keys(), work, { keepResults: false });
} else for (let id = 0; id < Number(count); id++) jobs[job](id);
if (keepFailedTraces && job === 'failed requests') {
  // The cap has room again by now, and the next trace tells of all that it passed over.
  await new Promise((resolve) => setTimeout(resolve, 150));
  jobs[job](0);
}
if (job !== 'no flush') await provider.forceFlush();
process.on('exit', () =>
  console.log(JSON.stringify({ ...seen, seconds: performance.now() / 1e3 })),
);
