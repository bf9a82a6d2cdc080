// Measures `serve --receive` in a capped heap: its intake against Jaeger's memory store, its memory over ten times that
// run, and each view against a cold `faults` on the same files. Prints JSON.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { builtByGo, whenAnswering } from '../test/services/support/start-jaeger.ts';
import { median } from './median.mjs';
import { nextExport, SPANS_OF_AN_EXPORT } from './traffic.mjs';

const EXPORTS = 400;
const COMMAND = ['--max-old-space-size=256', 'dist/esm/cli/main.js'];

async function secondsOf(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

async function ask(url, request) {
  const response = await fetch(url, request);
  const body = await response.text();
  if (!response.ok || body.includes('"error":'))
    throw new Error(`${url}: ${response.status} ${body}`);
  return body;
}

/** Sends from two connections, as two services would. */
function send(url, count) {
  const headers = { 'content-type': 'application/x-protobuf' };
  const sender = async () => {
    while (count-- > 0)
      await ask(`${url}/v1/traces`, { method: 'POST', headers, body: nextExport() });
  };
  return Promise.all([sender(), sender()]);
}

const perSecond = (seconds) => Math.round((EXPORTS * SPANS_OF_AN_EXPORT) / seconds);
const jaeger = await builtByGo();
await whenAnswering(jaeger);
const intake = { jaeger: perSecond(await secondsOf(() => send(jaeger.otlp, EXPORTS))) };
await jaeger.stop();

const data = mkdtempSync(`${tmpdir()}/otel-errors-bench-`);
const server = spawn(
  process.execPath,
  [
    ...(process.env.PROFILE ? ['--cpu-prof'] : []),
    ...COMMAND,
    'serve',
    '--port',
    '0',
    '--receive',
    '0',
    '--data',
    data,
  ],
  { stdio: ['ignore', 'pipe', 'inherit'] },
);
const [page, receiver] = `${await once(server.stdout, 'data')}`.match(/http:\/\/[\d.]+:\d+/g);
const megabytes = () => Math.round(execFileSync('ps', ['-o', 'rss=', '-p', server.pid]) / 1024);
const answered = await secondsOf(() => send(receiver, EXPORTS));
const counted = answered + (await secondsOf(() => ask(`${page}/api/faults`)));
Object.assign(intake, { answered: perSecond(answered), counted: perSecond(counted) });
const memory = [megabytes()];
for (let run = 1; run < (process.argv[2] ?? 10); run++) {
  await send(receiver, EXPORTS);
  await ask(`${page}/api/faults`);
  memory.push(megabytes());
}

let listed;
const folder = `${data}/traces`;
const cold = await secondsOf(() => {
  listed = JSON.parse(
    execFileSync(process.execPath, [...COMMAND, 'faults', '--json', '--from', folder], {
      maxBuffer: 1e8,
    }),
  );
});
if (JSON.stringify(listed) !== (await ask(`${page}/api/faults`)))
  throw new Error('the page and the command differ');
const views = {};
for (const [name, path] of Object.entries({
  list: '',
  filtered: '?where=tenant=acme',
  fault: `faults/${listed[0].fingerprint}`,
  releases: 'releases',
})) {
  const times = [];
  // After an export, no earlier count can be used again.
  for (let round = 0; round < 3; round++) {
    await send(receiver, 1);
    times.push(await secondsOf(() => ask(`${page}/api/page/${path}`)));
  }
  views[name] = median(times) / cold;
}
const stored = Math.round(
  readdirSync(folder).reduce((sum, name) => sum + statSync(`${folder}/${name}`).size, 0) / 2 ** 20,
);
server.kill();
await once(server, 'exit');
rmSync(data, { recursive: true });
console.log(JSON.stringify({ intake, memory, stored, faults: listed.length, cold, views }));
