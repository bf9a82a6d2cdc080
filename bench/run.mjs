// `npm run bench`: every ratio is of two things measured side by side in this run.
import { cpus } from 'node:os';
import { join } from 'node:path';
import { bundleOf } from '../scripts/bundle-size.mjs';
import { root, run } from '../scripts/shell.mjs';
import { median } from './median.mjs';
import { scenarios } from './scenarios.mjs';

const measure = (...args) => JSON.parse(run(process.execPath, args, { stdio: 'pipe' }));
const measureReleased = (...args) =>
  JSON.parse(
    run(process.execPath, args, { stdio: 'pipe', env: { ...process.env, RELEASED: '0.3' } }),
  );
const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);
const head = (...cells) => {
  console.log();
  row(...cells);
  row(...cells.map(() => '---'));
};
// Two processes of one program can differ by a tenth, however many rounds each runs.
const thrice = (take) => [take(), take(), take()];
const times = (ratio) => `${ratio.toFixed(2)}×`;

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);

head('Scenario', 'Baseline, µs', 'Ours', 'Version 0.3', 'Others');
for (const [name, { rivals }] of Object.entries(scenarios)) {
  const runs = thrice(() => [measure, measureReleased].map((of) => of('bench/measure.mjs', name)));
  const others = rivals ? measure('bench/measure.mjs', name, 'rivals').slice(1) : [];
  row(
    name,
    median(runs.map(([[baseline]]) => baseline.micros)).toFixed(1),
    times(median(runs.map(([[, ours]]) => ours.ratio))),
    times(median(runs.map(([, [, released]]) => released.ratio))),
    others.map((other) => `${other.name} ${times(other.ratio)}`).join(', '),
  );
}

head('Express service', 'Requests', 'CPU, µs', 'CPU', 'OTLP bytes');
for (const path of ['healthy', 'failing']) {
  const runs = thrice(() => measure('bench/service.mjs', path));
  for (const [at, { name }] of runs[0].entries()) {
    const middle = (key) => median(runs.map((setUps) => setUps[at][key]));
    row(name, path, middle('micros').toFixed(0), times(middle('cpu')), times(middle('bytes')));
  }
}

head('Start-up with a bare provider', 'Without, ms', 'The flag adds, ms');
for (const { name, without, added } of measure('bench/start-up.mjs'))
  row(name, without.toFixed(0), added.toFixed(0));

head('otel-errors faults FINGERPRINT', 'Heap cap, MB', 'Time, s', 'Growth');
const [fewer, more] = [1e4, 1e5].map((count) => measure('bench/faults.mjs', String(count)));
row(
  '10,000 → 100,000 traces',
  256,
  `${fewer.toFixed(1)} → ${more.toFixed(1)}`,
  times(more / fewer),
);

head('Job', 'Sizes', 'Heap cap, MB', 'Time, ms', 'Growth', 'Peak process memory, MB', 'Held, MB');
for (const [name, size, heap] of [
  ['causes', 1e4, 256],
  ['wrappers', 1e4, 256],
  ['members', 1e4, 256],
  ['withStackTrace', 1e4, 256],
  ['message', 5e6, 128],
  ['redaction', 2e5, 128],
  ['fingerprints', 1e3, 128],
  ['large spans', 10, 128],
  ['requests in flight', 1e3, 256],
  ['batch', 1e5, 96],
  ['WaitGroup', 1e4, 96],
]) {
  const sizes = [size, size * 10];
  // The sizes take turns, so that a slow minute of the machine falls on both.
  const runAt = (count) =>
    measure('--expose-gc', `--max-old-space-size=${heap}`, 'bench/scale.mjs', name, String(count));
  const growth = ([first, second]) => second.millis / first.millis;
  const pairs = Array.from({ length: 5 }, () => sizes.map(runAt));
  const [small, large] = pairs.sort((a, b) => growth(a) - growth(b))[2];
  const both = (key) => `${small[key].toFixed(0)} → ${large[key].toFixed(0)}`;
  row(
    name,
    sizes.map((count) => count.toLocaleString('en')).join(' → '),
    heap,
    both('millis'),
    times(large.millis / small.millis),
    both('megabytes'),
    small.held ? `${small.held.toFixed(1)} → ${large.held.toFixed(1)}` : '',
  );
}

head('Bundle', 'Minified and gzipped, kB');
for (const [names, from] of [
  ['wrap', 'otel-errors'],
  ['recordAndWrap', 'otel-errors'],
  ['ErrorSpanProcessor', 'otel-errors/sdk'],
  ['init, captureException', '@sentry/browser'],
]) {
  const folder = from.startsWith('otel-errors') ? root : join(root, 'test/installs');
  const { size } = bundleOf(`export { ${names} } from '${from}';`, folder);
  row(`${names} of ${from}`, (size / 1000).toFixed(1));
}
