import { fork } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { freePorts } from './start-jaeger.js';

/** Planted in messages, URLs and queries. */
export const SECRET = `pw${randomBytes(6).toString('hex')}`;

const SDKS = {
  2: { cwd: 'test/installs/.cache/app', execPath: process.execPath },
  3: {
    cwd: 'test/installs/sdk3/.cache/app',
    execPath: resolve('test/installs/node_modules/node24/bin/node'),
  },
};

/** Starts the service of `app/` in a process of its own. */
export async function runService({ sdk = 2, modules = 'CommonJS', env = {}, flags = [] }) {
  const [main, ...preload] =
    modules === 'ESM'
      ? ['main.mjs', '--import', './tracing.mjs']
      : ['main.cjs', '--require', './tracing.cjs'];
  const child = fork(main, {
    ...SDKS[sdk],
    execArgv: [...flags, ...preload],
    stdio: ['ignore', 'inherit', 'pipe', 'ipc'],
    env: {
      ...process.env,
      SECRET,
      DEAD_URL: `http://127.0.0.1:${await freePorts(1)}`,
      OTEL_SERVICE_NAME: 'shop',
      // The other detectors ask cloud metadata addresses.
      OTEL_NODE_RESOURCE_DETECTORS: 'env',
      OTEL_METRICS_EXPORTER: 'none',
      OTEL_LOGS_EXPORTER: 'none',
      OTEL_BSP_SCHEDULE_DELAY: '100',
      ...env,
    },
  });
  let stderr = '';
  child.stderr.on('data', (text) => {
    stderr += text;
  });
  const exited = once(child, 'close').then(([code]) => ({ code, stderr }));
  const [urls] = await Promise.race([
    once(child, 'message'),
    exited.then(() => Promise.reject(new Error(`the service did not start:\n${stderr}`))),
  ]);
  const stop = () => {
    child.kill();
    return exited;
  };
  return { urls, exited, stop };
}

/** Asks for some work in a new trace, and gives the trace's id. */
export async function ask(url, work, { sampled = true } = {}) {
  const traceId = randomBytes(16).toString('hex');
  const headers = { traceparent: `00-${traceId}-${'1'.repeat(16)}-0${+sampled}` };
  const hangUp = new AbortController();
  const answer = fetch(`${url}/orders/${work}?api_key=${SECRET}`, {
    headers,
    signal: hangUp.signal,
  });
  await answer
    .then((response) => (work === 'hang-up' ? hangUp.abort() : response.text()))
    .catch(() => {});
  return traceId;
}
