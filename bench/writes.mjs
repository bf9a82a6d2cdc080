// Measures a write with no error to a pipe, with the flag against without, taking turns. Prints JSON.
import { spawnSync } from 'node:child_process';
import { writeSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { median } from './median.mjs';

const ROUNDS = 41;
const LINE =
  '{"level":"info","time":"2026-01-05T09:00:00.000Z","message":"order placed","order":{"id":42,"region":"eu"}}\n';
const textOf = (size) => Buffer.alloc(size, LINE).toString();
const WRITES = [
  ['a line of JSON', LINE, 5000],
  ['a line that has the word "error"', LINE.replace('"order"', '"error":null,"order"'), 5000],
  ['16 kB', textOf(2 ** 14), 500],
  ['100 MB', textOf(1e8), 1],
];

async function microsOf(text, count, attach) {
  const undo = attach?.();
  const before = process.cpuUsage();
  for (let written = 0; written < count; written++)
    if (!process.stdout.write(text))
      await new Promise((done) => process.stdout.once('drain', done));
  const { user, system } = process.cpuUsage(before);
  undo?.();
  return (user + system) / count;
}

async function measure() {
  await import('./sdk.mjs');
  const { attach } = await import('otel-errors/node');
  const results = [];
  for (const [name, text, count] of WRITES) {
    const rounds = [];
    for (let round = 0; round < ROUNDS; round++)
      rounds.push([await microsOf(text, count), await microsOf(text, count, attach)]);
    const ratio = median(rounds.map(([stock, ours]) => ours / stock));
    results.push({ name, micros: median(rounds.map(([stock]) => stock)), ratio });
  }
  writeSync(3, `${JSON.stringify(results)}\n`);
}

if (process.argv[2] === 'into a pipe') await measure();
else {
  const command = [
    '-c',
    '"$0" "$1" "into a pipe" 3>&4 | cat >/dev/null',
    process.execPath,
    fileURLToPath(import.meta.url),
  ];
  spawnSync('sh', command, { stdio: ['ignore', 'ignore', 'inherit', 'ignore', 1] });
}
