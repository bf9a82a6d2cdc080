// The flag on Lambda, with the real instrumentation, and in a production build of Next.js.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { copyInto, INSTALLS } from '../../../scripts/installs.mjs';
import { serve } from '../../support/helpers.js';
import { exceptionsIn } from '../support/query.js';
import { freePorts } from '../support/start-jaeger.js';
import { startReceiver } from './receiver.js';
import { FLAG } from './run.js';

const messagesIn = (spans) =>
  exceptionsIn(spans).map(({ attributes }) => attributes['exception.message']);

test.each([
  ['stock', [], 'hunter2'],
  ['with the flag', FLAG, '[REDACTED]'],
])('on Lambda, %s, a failure is out before its call returns', async (_, flags, shown) => {
  const cwd = copyInto('sdk2', 'lambda', 'test/services/app', 'test/services/flag/lambda');
  const receiver = await startReceiver();
  const env = { ...receiver.env, LAMBDA_TASK_ROOT: cwd, _HANDLER: 'orders.handler' };
  const child = spawn(process.execPath, ['--require', './tracing.cjs', ...flags, 'runtime.cjs'], {
    cwd,
    env,
  });
  onTestFinished(() => [child.kill('SIGKILL'), receiver.close()] && undefined);
  for (const order of [1, 2]) {
    const answer = once(child.stdout, 'data');
    // A process that has not yet stopped itself would miss a single signal.
    const waking = order > 1 && setInterval(() => child.kill('SIGCONT'), 100);
    expect(String(await answer)).toBe(`order ${order} failed with token=hunter2`);
    clearInterval(waking);
    expect(messagesIn(receiver.spans()).slice(order - 1)).toEqual([
      `order ${order} failed with token=${shown}`,
    ]);
  }
});

test('Next.js with @vercel/otel', async () => {
  const cwd = copyInto('sdk2', 'next', 'test/services/flag/next');
  const next = `${INSTALLS.sdk2}/node_modules/next/dist/bin/next`;
  const quiet = {
    NEXT_TELEMETRY_DISABLED: '1',
    NODE_ENV: 'production',
    UPSTREAM: await serve((_, response) => response.end()),
  };
  const config = { turbopack: { root: INSTALLS.sdk2 }, experimental: { serverSourceMaps: true } };
  writeFileSync(`${cwd}/next.config.js`, `module.exports = ${JSON.stringify(config)};`);
  const build = () =>
    promisify(execFile)(process.execPath, [next, 'build'], {
      cwd,
      env: { ...process.env, ...quiet },
    });

  async function request(env, path = 'orders') {
    const [receiver, [port]] = [await startReceiver(), await freePorts(1)];
    const server = spawn(process.execPath, [next, 'start', '-H', '127.0.0.1', '-p', port], {
      cwd,
      env: { ...receiver.env, ...quiet, OTEL_BSP_SCHEDULE_DELAY: '50', ...env },
      stdio: 'ignore',
    });
    try {
      const { status } = await vi.waitFor(
        () => fetch(`http://127.0.0.1:${port}/${path}`, { redirect: 'manual' }),
        60_000,
      );
      await vi.waitFor(
        () => expect(receiver.spans().some(({ kind }) => kind === 2)).toBe(true),
        20_000,
      );
      const spans = receiver.spans();
      return { status, spans, events: exceptionsIn(spans), sent: JSON.stringify(spans) };
    } finally {
      server.kill('SIGKILL');
      receiver.close();
    }
  }

  await build();
  const [stock, ours] = [await request({}), await request({ WITH_US: '1' })];
  const namesOf = ({ spans }) =>
    spans.map(({ name }) => name.replace('hunter2', '[REDACTED]')).sort();
  expect([ours.status, namesOf(ours)]).toEqual([stock.status, namesOf(stock)]);
  expect([stock.sent.includes('hunter2'), ours.sent.includes('hunter2')]).toEqual([true, false]);
  expect(ours.events.map(({ attributes }) => attributes)).toMatchObject([
    { 'exception.type': 'Error', 'exception.message': 'declined with token=[REDACTED]' },
  ]);
  const byFlag = await request({ NODE_OPTIONS: FLAG.join(' ') });
  expect([messagesIn(byFlag.spans), byFlag.sent.includes('hunter2')]).toEqual([
    messagesIn(ours.spans),
    false,
  ]);
  for (const [path, status] of [
    ['moved', 307],
    ['gone', 404],
  ]) {
    const signalled = await request({ WITH_US: '1' }, `orders?${path}`);
    expect([signalled.status, signalled.events]).toEqual([status, []]);
  }

  appendFileSync(
    `${cwd}/app/orders/route.js`,
    "import { createHash } from 'node:crypto';\nexport const POST = () => new Response(createHash('md5').digest());\n",
  );
  await build();
  const [first, second] = [ours, await request({ WITH_US: '1' })].map(
    ({ events }) => events[0].attributes,
  );
  expect(second).toMatchObject({
    'code.file.path': expect.stringMatching(/app\/orders\/route\.js$/),
    'code.line.number': 11,
    'code.function.name': 'GET',
    'failure.source': expect.stringMatching(/^> +11 \| +throw new Declined/m),
  });
  expect(second['failure.fingerprint']).toBe(first['failure.fingerprint']);
}, 600_000);
