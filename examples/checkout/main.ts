// `npm start`: a checkout service on a bad day. Every failure here is a real one.

import { execFileSync, spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { batch, report } from 'otel-errors';
import { logErrors } from 'otel-errors/pino';
import pino from 'pino';
import { JAEGER_URL } from '../support/jaeger.js';
import { deadUrl, listen } from '../support/loopback.js';
import { importRow, productFeed } from '../support/records.js';
import { color } from '../support/trace-tree.js';
import { startTracing, withBaggage } from '../support/tracing.js';
import { checkout, quote, startUp } from './service.js';

// The service runs as in production: built and minified, with its source map beside it.
const BUILT_SERVICE = fileURLToPath(new URL('dist/main.mjs', import.meta.url));
buildSync({
  entryPoints: [fileURLToPath(new URL('instrumented.ts', import.meta.url))],
  outfile: BUILT_SERVICE,
  bundle: true,
  minify: true,
  sourcemap: true,
  platform: 'node',
  format: 'esm',
  packages: 'external',
});

/** Instrumentations patch a process for good, so each set-up gets its own. */
function showRequest(title: string, name: string, ...flags: string[]): void {
  console.log(title);
  const { status } = spawnSync(process.execPath, [...flags, BUILT_SERVICE], {
    env: { ...process.env, OTEL_SERVICE_NAME: name },
    stdio: 'inherit',
  });
  if (status !== 0) process.exit(1);
}

showRequest('# One failing request, with stock instrumentation', 'shop-stock');
const TRACES = fileURLToPath(new URL('dist/traces.jsonl', import.meta.url));
rmSync(TRACES, { force: true });
process.env.TRACES_FILE = TRACES;
const FLAG = ['--import', 'otel-errors/register'];
showRequest(`\n# The same service, with ${FLAG.join(' ')}`, 'shop', ...FLAG);

const tracing = await startTracing('checkout');
const silentServer = await listen(() => {});
const upstreams = { gateway: await deadUrl(), shipping: silentServer.url };

/** Runs one job for a tenant, prints its trace, and gives what it threw. */
async function show(title: string, job: () => Promise<unknown>): Promise<unknown> {
  console.log(`\n# ${title}`);
  const thrown = await job().catch((error: unknown) => error);
  await tracing.printTraces();
  return thrown;
}
const forTenant = (job: () => Promise<unknown>) => () => withBaggage('tenant', 'acme', job);

await show('Collector: start-up checks, with a missing file', startUp);
await show(
  'WaitGroup: parallel work, with a timeout',
  forTenant(() => quote(upstreams)),
);
await show('batch: 200 rows, with three kinds of failure', () =>
  batch('import products', productFeed(200, 10), importRow),
);
const order = { id: 'A-1042', total: 59.9, cardToken: 'tok_4242' };
const error = await show(
  'recordAndWrap: one event through three spans, with a refused connection',
  forTenant(() => checkout(upstreams, order)),
);
silentServer.close();
await tracing.stop();

console.log('\n# The one log line, written at the root after every span has ended');
pino(logErrors({ base: null }), process.stdout).error(error);
console.log('\n# The same error, as a report');
console.log(report(error, { color }));

const REPORT = new URL('dist/report.html', import.meta.url);
const COMMAND = fileURLToPath(new URL('../../dist/esm/cli/main.js', import.meta.url));
execFileSync(
  process.execPath,
  [COMMAND, 'faults', '--from', relative('', TRACES), '--html', fileURLToPath(REPORT)],
  { stdio: 'pipe' },
);
console.log(`\n# These failures as a page, which you can open in a browser\n${REPORT}`);
if (tracing.exporting) {
  const flag = JAEGER_URL === 'http://localhost:16686' ? '' : ` --jaeger ${JAEGER_URL}`;
  console.log(`\n# To see what fails most, run\nnpx otel-errors faults${flag}`);
}
