// Two instrumented services at 1%: by `keepFailedTraces`, and by the Collector of examples/.

import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { runCommand } from '../support/command.js';
import { exportOf, failing } from '../support/server.js';
import { exceptionsIn, search, traceOf } from './support/query.js';
import { ask, runService } from './support/run-service.js';
import { freePorts, jaegerProgram } from './support/start-jaeger.js';

const HEALTHY = 1500;

async function twoServices(sdk, env) {
  const [shop, payments] = ['shop', 'payments'].map((name) => `${name}-${randomUUID()}`);
  const common = { FRAMEWORKS: 'express,koa', ...env };
  const second = await runService({ sdk, env: { ...common, OTEL_SERVICE_NAME: payments } });
  const first = await runService({
    sdk,
    env: { ...common, OTEL_SERVICE_NAME: shop, NEXT_URL: second.urls.express },
  });
  const stop = () => Promise.all([first.stop(), second.stop()]);
  onTestFinished(stop);
  return { shop, payments, urls: first.urls, stop };
}

/** Makes healthy requests with no parent, so that the service's own sampler decides. */
async function askForNothing(url) {
  for (let count = 0; count < HEALTHY; count++) await (await fetch(`${url}/orders/ok`)).text();
}

async function expectAboutOnePercent(service) {
  // Fifteen are expected. Chance gives none, or over forty, less than once in a million runs.
  const { length } = await search(service, { 'url.path': '/orders/ok' });
  expect([length > 0, length <= 40]).toEqual([true, true]);
}

const namesOf = (spans) => spans.map(({ service, name }) => `${service} ${name}`).sort();

test.each([2, 3])(
  'on SDK %i at one in a hundred, each fault arrives with all its spans',
  async (sdk) => {
    const { shop, payments, urls, stop } = await twoServices(sdk, { SAMPLE_RATIO: '0.01' });
    await askForNothing(urls.express);
    const ids = [];
    for (const work of ['throw', 'fetch', 'pg', 'redis', 'next']) {
      // The first of each opens the connections, whose spans the others do not have.
      await ask(urls.express, work);
      ids.push([await ask(urls.express, work), await ask(urls.express, work, { sampled: false })]);
    }
    await stop();

    for (const pair of ids) {
      const [sampled, kept] = await Promise.all(pair.map((id) => traceOf(id)));
      const lasting = (spans) => namesOf(spans).filter((name) => !name.endsWith('connect'));
      expect([lasting(kept), exceptionsIn(kept).length]).toEqual([
        lasting(sampled),
        exceptionsIn(sampled).length,
      ]);
    }
    expect(
      exceptionsIn(await traceOf(ids[4][1]))
        .map(({ span }) => span.service)
        .sort(),
    ).toEqual([payments, shop]);
    await expectAboutOnePercent(shop);
  },
);

test('in an outage the cap holds, and `faults` still counts every failure', async () => {
  const { shop, urls, stop } = await twoServices(2, { SAMPLE_RATIO: '0.01' });
  const started = Date.now();
  for (let count = 0; count < 500; count++) await ask(urls.express, 'throw', { sampled: false });
  await sleep(200);
  await ask(urls.express, 'throw', { sampled: false });
  const allowed = 10 + (Date.now() - started) / 100;
  await stop();
  expect((await search(shop, { 'url.path': '/orders/throw' })).length).toBeLessThanOrEqual(allowed);
  const { stdout } = await runCommand(
    'faults',
    '--json',
    '--jaeger',
    process.env.JAEGER_URL,
    '--service',
    shop,
  );
  expect(JSON.parse(stdout).map(({ count }) => count)).toEqual([501]);
});

test('the Collector keeps failed traces whole, and counts failures before sampling, in bounded series', async () => {
  const [otlp, metrics] = (await freePorts(2)).map((port) => `127.0.0.1:${port}`);
  const env = {
    ...process.env,
    OTLP_LISTEN: otlp,
    METRICS_LISTEN: metrics,
    JAEGER_OTLP_URL: process.env.OTEL_EXPORTER_OTLP_ENDPOINT,
    DECISION_WAIT: '2s',
    METRICS_INTERVAL: '200ms',
    MAX_FAULTS: '3',
  };
  const collector = spawn(jaegerProgram(), ['--config', 'examples/collector.yaml'], {
    env,
    stdio: ['ignore', 'inherit', 'inherit'],
  });
  onTestFinished(() => void collector.kill());
  await vi.waitFor(() => fetch(`http://${otlp}`), { timeout: 30_000, interval: 200 });
  const { shop, payments, urls, stop } = await twoServices(2, {
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://${otlp}`,
  });

  const bare = { service: 'bare', red: true, children: [{ kind: 'client', red: true }] };
  const capped = failing('aa', {
    service: 'capped',
    attributes: { 'failure.fingerprint': 'aa', 'failure.passed_over': 24 },
  });
  const body = exportOf([bare, bare, { service: 'bare' }, capped]);
  await fetch(`http://${otlp}/v1/traces`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body,
  });
  await askForNothing(urls.express);
  const ids = [];
  for (const work of [...Array(20).fill('next'), 'fetch', 'pg', 'redis', 'axios', 'throw'])
    ids.push(await ask(urls.express, work));
  await stop();
  await traceOf(ids.at(-1));
  for (const id of ids.slice(0, 20)) {
    const spans = await traceOf(id);
    const known = new Set([...spans.map(({ spanId }) => spanId), '1'.repeat(16)]);
    expect([
      exceptionsIn(spans).length,
      spans.every(({ parentSpanId }) => known.has(parentSpanId)),
    ]).toEqual([2, true]);
  }
  await expectAboutOnePercent(shop);

  const all = (await (await fetch(`http://${metrics}/metrics`)).text()).split('\n');
  const lines = all.filter((line) => line.startsWith('failures_calls_total'));
  // A bare 500 is a failed request and no failure. What a cap has passed over is neither.
  const series = all.flatMap(
    (line) =>
      /^(\w+)_calls_total.*service_name="(bare|capped)".* (\d+)$/.exec(line)?.slice(1).join(' ') ??
      [],
  );
  expect(series.sort()).toEqual([
    'failed_requests bare 2',
    'failed_requests capped 1',
    'failures capped 1',
  ]);
  const countsOf = (service) =>
    lines.filter((line) => line.includes(service)).map((line) => Number(line.split(' ').at(-1)));
  expect([countsOf(shop).sort((a, b) => a - b), countsOf(payments)]).toEqual([[1, 1, 3, 20], [20]]);
  expect(lines.find((line) => line.includes(payments))).toMatch(
    /error_type="Error",failure_fingerprint="[\da-f]{16}".*service_name="payments/,
  );
});
