// Measures the longest stall of the event loop for each shape of data, at one size and at ten times that,
// on stock and with the flag. An argument picks the shapes whose name has it. Prints JSON.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { copyInto } from '../scripts/installs.mjs';
import { median } from './median.mjs';

const ROUNDS = 3;
const cwd = copyInto('sdk2', 'stalls', 'test/services/app', 'test/services/flag/app');
const shapes = createRequire(`${cwd}/`)('./shapes.cjs');
const sink = createServer((request, response) => request.resume().on('end', () => response.end()));
await once(sink.listen(0, '127.0.0.1').unref(), 'listening');
const env = {
  ...process.env,
  STALL: '1',
  OTEL_LOGS_EXPORTER: 'otlp',
  OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${sink.address().port}`,
};

async function stallOf(shape, size, flags) {
  const args = ['--require', './node-sdk.cjs', ...flags, 'sizes.cjs', shape];
  const run = promisify(execFile)(process.execPath, args, { cwd, env: { ...env, SIZE: size } });
  return Number((await run).stdout);
}

const results = [];
for (const [name, { usual }] of Object.entries(shapes)) {
  if (!name.includes(process.argv[2] ?? '')) continue;
  const sizes = [usual, 10 * usual];
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    const stalls = [];
    for (const flags of [[], ['--import', 'otel-errors/register']])
      for (const size of sizes) stalls.push(await stallOf(name, size, flags));
    rounds.push(stalls);
  }
  const [stock, ours] = [0, 2].map((first) =>
    [first, first + 1].map((at) => median(rounds.map((round) => round[at]))),
  );
  results.push({ name, sizes, stock, ours });
}
console.log(JSON.stringify(results));
