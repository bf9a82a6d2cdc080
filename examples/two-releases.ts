// An hour of a small shop's traffic. Release 4.2.0 brings a fault that strikes one tenant, and 4.2.1 mends
// it. Release 4.3.0 never starts, and 4.3.1 brings the fault back for a few requests. An old fault strikes
// anyone now and then. The traces go to Jaeger, or else to a file.
import { appendFileSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { context, SpanKind, SpanStatusCode, type Tracer, trace } from '@opentelemetry/api';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { resourceFromAttributes } from '@opentelemetry/resources';
import { BatchSpanProcessor, type SpanExporter } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { logFields } from 'otel-errors';
import { attach } from 'otel-errors/node';
import { ErrorSpanProcessor } from 'otel-errors/sdk';
import { JAEGER_URL, jaegerAnswers, OTLP_TRACES_URL } from './support/jaeger.js';
import { lineOf } from './support/trace-tree.js';

const REQUESTS = 3000;
const MINUTES = 50;
/** The last two releases serve after that. */
const LATER = { requests: 150, minutes: 8 };
const TENANTS = ['acme', 'birch', 'cobalt', 'delta', 'ember', 'fjord', 'grove', 'harbor'];
const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: { file: { type: 'string' } },
});
const [service = 'webshop'] = positionals;
const file = values.file ?? ((await jaegerAnswers()) ? undefined : 'traces.jsonl');
if (file) writeFileSync(file, '');

/** Writes a line of OTLP JSON for each batch, as the Collector's file exporter does. */
const toFile = (path: string): SpanExporter => ({
  export(spans, done) {
    appendFileSync(path, lineOf(spans));
    done({ code: 0 });
  },
  async shutdown() {},
});

// The same traffic each time.
let seed = 7;
function random(): number {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
}
const anyOf = <T>(items: T[]): T => items[Math.floor(random() * items.length)] as T;

function release(version: string): NodeTracerProvider {
  const exporter = file ? toFile(file) : new OTLPTraceExporter({ url: OTLP_TRACES_URL });
  const batch = new BatchSpanProcessor(exporter, { maxQueueSize: 10_000 });
  const attributes = {
    'service.name': service,
    'service.version': version,
    'host.name': `shop-${version}`,
  };
  return new NodeTracerProvider({
    resource: resourceFromAttributes(attributes),
    spanProcessors: [new ErrorSpanProcessor(batch)],
  });
}

function priceCart(tenant: string, version: string): void {
  const share = { '4.2.0': 0.8, '4.3.1': 0.13 }[version];
  if (share && tenant === 'acme' && random() < share)
    throw new RangeError('no tax rate for currency CHF');
}

function chargeCard(): void {
  if (random() < 0.015) throw new Error('the gateway timed out after 3000 ms');
}

/** One request as instrumentations would record it, at a time in the past. */
function serve(tracer: Tracer, time: number, version: string): void {
  const tenant = anyOf(TENANTS);
  const attributes = {
    tenant,
    'user.id': `${tenant}-${Math.floor(random() * 40)}`,
    'cart.items': 1 + Math.floor(random() * 9),
    browser: anyOf(['Chrome', 'Firefox', 'Safari']),
  };
  const server = tracer.startSpan('POST /checkout', {
    kind: SpanKind.SERVER,
    startTime: time,
    attributes,
  });
  const steps = { 'price cart': () => priceCart(tenant, version), 'charge card': chargeCard };
  for (const [name, step] of Object.entries(steps)) {
    const span = tracer.startSpan(
      name,
      { startTime: time + 1 },
      trace.setSpan(context.active(), server),
    );
    try {
      step();
    } catch (error) {
      span.recordException(error as Error, time + 8);
      for (const failed of [span, server]) failed.setStatus({ code: SpanStatusCode.ERROR });
      break;
    } finally {
      span.end(time + 9);
    }
  }
  server.end(time + 10);
}

/** The record that the flag leaves of a process which logs an error and exits. */
function dieAtStartUp(tracer: Tracer, time: number): void {
  const span = tracer.startSpan('exception', { startTime: time });
  const fields = logFields(new TypeError('the setting TAX_URL is missing'));
  span.addEvent('exception', { ...fields, 'failure.handled': false, 'failure.fatal': true }, time);
  span.setStatus({ code: SpanStatusCode.ERROR }).end(time);
}

const releases = ['4.1.0', '4.2.0', '4.2.1'].map((version) => ({
  version,
  provider: release(version),
}));
// As the flag does in a service, this adds the failing line to each event.
releases[0]?.provider.register();
attach();
const now = Date.now() - LATER.minutes * 60_000;
for (let request = 0; request < REQUESTS; request++) {
  const progress = request / REQUESTS;
  // Each rollout takes a tenth of the hour.
  const reached = releases.filter(
    (_, at) => at === 0 || random() < (progress - at / 3 + 0.05) * 10,
  );
  const { version, provider } = reached.at(-1) as (typeof releases)[number];
  serve(provider.getTracer('shop'), Math.round(now - (1 - progress) * MINUTES * 60_000), version);
}
const [dead, latest] = [release('4.3.0'), release('4.3.1')];
dieAtStartUp(dead.getTracer('shop'), now + 30_000);
for (let request = 0; request < LATER.requests; request++)
  serve(latest.getTracer('shop'), now + 60_000 + request * 1000, '4.3.1');
await Promise.all(
  [...releases.map(({ provider }) => provider), dead, latest].map((each) => each.shutdown()),
);

const jaeger = JAEGER_URL === 'http://localhost:16686' ? '' : ` --jaeger ${JAEGER_URL}`;
console.log(
  `Sent ${REQUESTS + LATER.requests} requests to ${file ?? 'Jaeger'}. To see what fails most, run`,
);
console.log(`npx otel-errors faults ${file ? `--from ${file}` : `--service ${service}${jaeger}`}`);
