// `npm run bench`: every ratio is of two things measured side by side in this run.
// `npm run bench -- service logs` runs only those parts.
import { cpus } from 'node:os';
import { join } from 'node:path';
import { bundleOf } from '../scripts/bundle-size.mjs';
import { root, run } from '../scripts/shell.mjs';
import { median } from './median.mjs';
import { scenarios } from './scenarios.mjs';

const measure = (...args) => JSON.parse(run(process.execPath, args, { stdio: 'pipe' }));
const measureReleased = (...args) =>
  JSON.parse(
    run(process.execPath, args, { stdio: 'pipe', env: { ...process.env, RELEASED: '0.4' } }),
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

const PARTS = {
  recording() {
    head('Scenario', 'Baseline, µs', 'Ours', 'Version 0.4', 'Others');
    for (const [name, { rivals }] of Object.entries(scenarios)) {
      const runs = thrice(() =>
        [measure, measureReleased].map((of) => of('bench/measure.mjs', name)),
      );
      const others = rivals ? measure('bench/measure.mjs', name, 'rivals').slice(1) : [];
      row(
        name,
        median(runs.map(([[baseline]]) => baseline.micros)).toFixed(1),
        times(median(runs.map(([[, ours]]) => ours.ratio))),
        times(median(runs.map(([, [, released]]) => released.ratio))),
        others.map((other) => `${other.name} ${times(other.ratio)}`).join(', '),
      );
    }
  },
  service() {
    head('Express service', 'Requests', 'CPU, µs', 'CPU', 'Bytes');
    for (const requests of [
      'healthy',
      'failing',
      'logged',
      'five-lines',
      'outage JSON',
      'outage protobuf',
    ])
      for (const { name, micros, cpu, bytes } of measure(
        'bench/service.mjs',
        ...requests.split(' '),
      ))
        row(name, requests, micros.toFixed(0), times(cpu), times(bytes));
  },
  logs() {
    head('A line with no error', 'Stock, µs', 'With the flag');
    for (const { name, micros, ratio } of measure('bench/log-lines.mjs'))
      row(name, micros.toFixed(1), times(ratio));
    head('A write to a pipe', 'Stock, µs', 'With the flag');
    for (const { name, micros, ratio } of measure('bench/writes.mjs'))
      row(name, micros.toFixed(1), times(ratio));
  },
  process() {
    head('Start-up with a bare provider', 'Without, ms', 'The flag adds, ms');
    for (const { name, without, added } of measure('bench/start-up.mjs'))
      row(name, without.toFixed(0), added.toFixed(0));
    head('Ending', 'Stock, ms', 'The flag adds, ms');
    for (const { name, stock, added } of measure('bench/endings.mjs'))
      row(name, stock.toFixed(0), added.toFixed(0));
  },
  maps() {
    head('The first failure', 'Map, MB', 'Time, ms', 'Ratio', 'Kept, MB');
    for (const { name, size, millis, ratio, kept } of measure('bench/source-map.mjs'))
      row(name, size.toFixed(1), millis.toFixed(0), times(ratio), kept.toFixed(1));
  },
  texts() {
    head('Redacting an attribute', 'Time, ms', 'Against prose', 'Growth for ten times the size');
    for (const { name, millis, ofProse, growth } of measure('bench/texts.mjs'))
      row(name, millis.toFixed(0), times(ofProse), times(growth));
  },
  stalls() {
    head('The longest stall', 'Sizes', 'Stock, ms', 'With the flag, ms', 'Growth');
    const both = (pair) => pair.map((each) => Math.round(each).toLocaleString('en')).join(' → ');
    for (const { name, sizes, stock, ours } of measure('bench/stalls.mjs'))
      row(name, both(sizes), both(stock), both(ours), times(ours[1] / ours[0]));
  },
  command() {
    head('otel-errors faults, in a 256 MB heap', 'Time, s', 'Growth');
    const [fewer, more] = [1e4, 1e5].map((count) => measure('bench/faults.mjs', String(count)));
    row(
      'one fault of 10,000 → 100,000 traces',
      `${fewer.toFixed(1)} → ${more.toFixed(1)}`,
      times(more / fewer),
    );
    head('A file, MB', 'Only parsing, s of CPU', 'otel-errors faults', 'Version 0.4');
    for (const size of [100, 1000]) {
      const { parsing, ours, earlier } = measure('bench/files.mjs', String(size));
      row(size, parsing.toFixed(1), times(ours / parsing), times(earlier / parsing));
    }
  },
  serve() {
    const printed = run(process.execPath, ['--import', 'tsx', 'bench/serve.mjs'], {
      stdio: 'pipe',
    });
    const { intake, memory, stored, faults, cold, views } = JSON.parse(
      printed.trim().split('\n').at(-1),
    );
    head(
      "Jaeger's spans a second",
      'Ours, until answered',
      'Until counted',
      'Memory after each of ten runs, MB',
    );
    row(
      intake.jaeger,
      times(intake.answered / intake.jaeger),
      times(intake.counted / intake.jaeger),
      memory.join(', '),
    );
    head('Stored, MB', 'Faults', 'A cold `faults`, s', ...Object.keys(views));
    row(stored, faults, cold.toFixed(1), ...Object.values(views).map(times));
  },
  clickhouse() {
    head(
      'Spans',
      'Bare, s',
      'The list',
      'Through the view',
      'Received, kB',
      'Memory of the client, MB',
    );
    const printed = run(
      process.execPath,
      ['--import', 'tsx', 'bench/clickhouse.mjs', '1e6', '1e7'],
      { stdio: 'pipe' },
    );
    // The first run installs the engine, and npm says so.
    const results = printed.split('\n').filter((line) => line.startsWith('{'));
    for (const { spans, bare, ratio, ofView, kilobytes, megabytes } of results.map(JSON.parse))
      row(spans, bare.toFixed(2), times(ratio), times(ofView), kilobytes, megabytes);
  },
  scale() {
    head(
      'Job',
      'Sizes',
      'Heap cap, MB',
      'Time, ms',
      'Growth',
      'Peak process memory, MB',
      'Held, MB',
    );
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
        measure(
          '--expose-gc',
          `--max-old-space-size=${heap}`,
          'bench/scale.mjs',
          name,
          String(count),
        );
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
  },
  size() {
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
  },
};

const asked = process.argv.slice(2);
const unknown = asked.find((name) => !Object.hasOwn(PARTS, name));
if (unknown)
  throw new Error(`there is no part "${unknown}"; there are ${Object.keys(PARTS).join(', ')}`);
console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
for (const name of asked.length > 0 ? asked : Object.keys(PARTS)) PARTS[name]();
