// Measures the CPU of `faults --from` on a file of so many megabytes, in a capped heap, and that of only parsing
// its lines. Prints JSON.
import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { released } from '../scripts/released.mjs';

const FAILURES_IN_SAMPLE = 3;
const sample = readFileSync('test/fixtures/file-exporter/traces.jsonl', 'utf8');
const copies = Math.round((process.argv[2] * 2 ** 20) / sample.length);
const folder = mkdtempSync(`${tmpdir()}/otel-errors-bench-`);
for (let copy = 0; copy < copies; copy++)
  appendFileSync(
    `${folder}/traces.jsonl`,
    sample.replace(/(?<="traceId":")\w{8}/g, copy.toString(16).padStart(8, '0')),
  );

/** Runs Node, and gives what it printed and the seconds of CPU that it took. */
function run(...args) {
  const report =
    "data:text/javascript,process.on('exit', () => console.error(JSON.stringify(process.cpuUsage())))";
  const { stdout, stderr } = spawnSync(process.execPath, [
    '--max-old-space-size=256',
    '--import',
    report,
    ...args,
  ]);
  const { user, system } = JSON.parse(`${stderr}`.trim().split('\n').at(-1));
  return { stdout, seconds: (user + system) / 1e6 };
}

const PARSE = `readline.createInterface({ input: fs.createReadStream(process.argv[1]) }).on('line', JSON.parse)`;
const parsing = run('-e', PARSE, `${folder}/traces.jsonl`).seconds;
const [ours, earlier] = ['dist/esm', released('0.4', 'esm')].map((dist) => {
  const { stdout, seconds } = run(`${dist}/cli/main.js`, 'faults', '--json', '--from', folder);
  const count = JSON.parse(stdout).reduce((sum, fault) => sum + fault.count, 0);
  if (count !== copies * FAILURES_IN_SAMPLE) throw new Error(`a wrong count: ${count}`);
  return seconds;
});
rmSync(folder, { recursive: true });
console.log(JSON.stringify({ parsing, ours, earlier }));
