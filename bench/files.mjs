// Times `faults --from` on a file of so many megabytes, in a capped heap. Prints the seconds.
import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';

const FAILURES_IN_SAMPLE = 3;
const sample = readFileSync('test/fixtures/file-exporter/traces.jsonl', 'utf8');
const copies = Math.round((process.argv[2] * 2 ** 20) / sample.length);
const folder = mkdtempSync(`${tmpdir()}/otel-errors-bench-`);
for (let copy = 0; copy < copies; copy++)
  appendFileSync(
    `${folder}/traces.jsonl`,
    sample.replace(/(?<="traceId":")\w{8}/g, copy.toString(16).padStart(8, '0')),
  );

const start = performance.now();
const faults = JSON.parse(
  execFileSync(process.execPath, [
    '--max-old-space-size=256',
    'dist/esm/cli/main.js',
    'faults',
    '--json',
    '--from',
    folder,
  ]),
);
const seconds = (performance.now() - start) / 1000;
rmSync(folder, { recursive: true });
const count = faults.reduce((sum, fault) => sum + fault.count, 0);
if (count !== copies * FAILURES_IN_SAMPLE) throw new Error(`a wrong count: ${count}`);
console.log(seconds);
