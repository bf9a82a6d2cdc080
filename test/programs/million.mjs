import { BatchSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { batch } from 'otel-errors';

let exported = 0;
const exporter = {
  export(spans, done) {
    exported += spans.length;
    setImmediate(done, { code: 0 });
  },
  async shutdown() {},
};
const provider = new NodeTracerProvider({ spanProcessors: [new BatchSpanProcessor(exporter)] });
provider.register();

function* rows(count) {
  for (let id = 0; id < count; id++) yield { id, note: `row ${id}` };
}
const faults = [RangeError, TypeError, SyntaxError];
const { total, failed, groups } = await batch(
  'import',
  rows(Number(process.argv[2] ?? 1e6)),
  async ({ id }) => {
    if (id % 250 === 0) throw new faults[id % 3](`row ${id} is wrong`);
  },
  { keepResults: false, flush: () => provider.forceFlush() },
);
console.log(JSON.stringify({ total, failed, groups: groups.length, exported }));
