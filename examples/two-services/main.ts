// Two instrumented services in processes of their own. A failure in the second is one trace.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { JAEGER_URL, jaegerAnswers, NO_JAEGER } from '../support/jaeger.js';
import { deadUrl } from '../support/loopback.js';

const pathOf = (name: string): string => fileURLToPath(new URL(`${name}.cts`, import.meta.url));
const services: ChildProcess[] = [];

async function start(name: string, upstream: string): Promise<string> {
  // The services are CommonJS, which the instrumentations patch without a loader hook.
  const service = spawn(
    process.execPath,
    ['-r', 'tsx/cjs', '-e', 'require(process.argv[1])', pathOf(name)],
    {
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
      env: { ...process.env, OTEL_SERVICE_NAME: name, UPSTREAM_URL: upstream },
    },
  );
  services.push(service);
  const [url] = await once(service, 'message');
  return url;
}

if (await jaegerAnswers()) {
  const shop = await start('shop', await start('payments', await deadUrl()));
  const response = await fetch(`${shop}/checkout/A-1042`, { method: 'POST' });
  const problem = (await response.json()) as { trace_id: string };
  for (const service of services) service.disconnect();
  await Promise.all(services.map((service) => once(service, 'exit')));
  console.log(response.status, JSON.stringify(problem));
  console.log(`→ ${JAEGER_URL}/trace/${problem.trace_id}`);
} else console.log(NO_JAEGER);
