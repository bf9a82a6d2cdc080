import { randomUUID } from 'node:crypto';
import { context, trace } from '@opentelemetry/api';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { resourceFromAttributes } from '@opentelemetry/resources';
import { BatchSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { record } from 'otel-errors';
import { beforeAll, expect, test } from 'vitest';
import { runCommand } from '../../support/command.js';
import { traceOf } from '../support/query.js';

const [SHOP, PAYMENTS, QUIET] = ['shop', 'payments', 'quiet'].map(
  (name) => `${name}-${randomUUID()}`,
);
const faults = (...flags) => runCommand('faults', '--jaeger', process.env.JAEGER_URL, ...flags);
const both = ['--service', SHOP, '--service', PAYMENTS];
let latest = '';

beforeAll(async () => {
  const providers = [SHOP, PAYMENTS, QUIET].map(
    (name) =>
      new NodeTracerProvider({
        resource: resourceFromAttributes({ 'service.name': name }),
        spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter(), { maxQueueSize: 20_000 })],
      }),
  );
  const [shop, payments, quiet] = providers.map((provider) => provider.getTracer('test'));
  for (let order = 1; order <= 10_000; order++) {
    const checkout = shop.startSpan('checkout', { startTime: Date.now() - 20_000 + order });
    const inShop = trace.setSpan(context.active(), checkout);
    const charge = payments.startSpan('charge', {}, inShop);
    if (order % 10 === 0) {
      record(new Error(`order ${order} was declined`), {
        context: trace.setSpan(inShop, charge),
        hint: 'call the bank',
      });
      latest = checkout.spanContext().traceId;
    }
    if (order === 5000) charge.setAttribute('failure.passed_over', 25);
    if (order % 100 === 1) checkout.recordException(new RangeError(`no cart ${order}`));
    charge.end();
    checkout.end();
  }
  quiet.startSpan('idle').end();
  for (const provider of providers) await provider.shutdown();
  await traceOf(latest, 2);
}, 120_000);

test('10,000 traces through two services give each fault once, largest first', async () => {
  const { code, stdout, stderr } = await faults(...both, '--json');
  expect([code, stderr]).toEqual([0, '']);
  const time = expect.stringMatching(/^\d{4}-.*Z$/);
  const common = {
    fingerprint: expect.stringMatching(/^[\da-f]{16}$/),
    firstSeen: time,
    lastSeen: time,
    trend: expect.any(Array),
    newIn: null,
    goneIn: null,
    users: null,
    traceId: expect.stringMatching(/^[\da-f]{32}$/),
  };
  expect(JSON.parse(stdout)).toMatchObject([
    {
      ...common,
      count: 1025,
      type: 'Error',
      message: expect.stringContaining('declined'),
      services: [PAYMENTS],
      hint: 'call the bank',
      url: expect.stringContaining(`${process.env.JAEGER_URL}/trace/`),
    },
    {
      ...common,
      count: 100,
      type: 'RangeError',
      message: expect.stringContaining('no cart'),
      services: [SHOP],
      hint: null,
      url: expect.any(String),
    },
  ]);
});

test('with no --service it reads all, and counts every failure past the limit', async () => {
  const { stdout } = await faults('--limit', '5000');
  expect(stdout).toMatch(
    /, in the last 1h\n[\s\S]*1,025 {2}Error: order \d+ was declined\n +hint +call the bank/,
  );
});

test('no failures is a plain sentence', async () => {
  expect(await faults('--service', QUIET)).toEqual({
    code: 0,
    stdout: 'No failures in 1 trace of the last 1h.\n',
    stderr: '',
  });
  expect(await faults('--service', 'nobody', '--json')).toEqual({
    code: 0,
    stdout: '[]\n',
    stderr: 'Jaeger knows no service "nobody".\n',
  });
});

test("Jaeger's OTLP port is told from its query port", async () => {
  const { code, stderr } = await runCommand(
    'faults',
    '--jaeger',
    process.env.OTEL_EXPORTER_OTLP_ENDPOINT,
  );
  expect([code, stderr]).toEqual([1, expect.stringContaining('usually on port 16686')]);
});
