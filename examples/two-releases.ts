// Sends an hour of a small shop's traffic to Jaeger. Release 4.2.0 is rolled out halfway, and brings a
// fault that strikes one tenant. An old fault strikes anyone now and then.
import { context, SpanKind, SpanStatusCode, type Tracer, trace } from '@opentelemetry/api';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { resourceFromAttributes } from '@opentelemetry/resources';
import { BatchSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { ErrorSpanProcessor } from 'otel-errors/sdk';
import { JAEGER_URL, jaegerAnswers, NO_JAEGER, OTLP_TRACES_URL } from './support/jaeger.js';

const REQUESTS = 2000;
const MINUTES = 58;
const TENANTS = ['acme', 'birch', 'cobalt', 'delta', 'ember', 'fjord', 'grove', 'harbor'];
const [service = 'webshop'] = process.argv.slice(2);

if (!(await jaegerAnswers())) {
  console.error(NO_JAEGER);
  process.exit(1);
}

// The same traffic each time.
let seed = 7;
function random(): number {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
}
const anyOf = <T>(items: T[]): T => items[Math.floor(random() * items.length)] as T;

function release(version: string): NodeTracerProvider {
  const exporter = new OTLPTraceExporter({ url: OTLP_TRACES_URL });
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

function priceCart(tenant: string, isNewRelease: boolean): void {
  if (isNewRelease && tenant === 'acme' && random() < 0.8)
    throw new RangeError('no tax rate for currency CHF');
}

function chargeCard(): void {
  if (random() < 0.015) throw new Error('the gateway timed out after 3000 ms');
}

/** One request as instrumentations would record it, at a time in the past. */
function serve(tracer: Tracer, time: number, isNewRelease: boolean): void {
  const tenant = anyOf(TENANTS);
  const attributes = {
    tenant,
    'cart.items': 1 + Math.floor(random() * 9),
    browser: anyOf(['Chrome', 'Firefox', 'Safari']),
  };
  const server = tracer.startSpan('POST /checkout', {
    kind: SpanKind.SERVER,
    startTime: time,
    attributes,
  });
  const steps = { 'price cart': () => priceCart(tenant, isNewRelease), 'charge card': chargeCard };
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

const [before, after] = [release('4.1.0'), release('4.2.0')];
const now = Date.now();
for (let request = 0; request < REQUESTS; request++) {
  const progress = request / REQUESTS;
  // The rollout takes a tenth of the hour.
  const isNewRelease = random() < (progress - 0.5) * 10;
  const time = Math.round(now - (1 - progress) * MINUTES * 60_000);
  serve((isNewRelease ? after : before).getTracer('shop'), time, isNewRelease);
}
await Promise.all([before.shutdown(), after.shutdown()]);

const flag = JAEGER_URL === 'http://localhost:16686' ? '' : ` --jaeger ${JAEGER_URL}`;
console.log(`Sent ${REQUESTS} requests. To see what fails most, run`);
console.log(`npx otel-errors faults --service ${service}${flag}`);
