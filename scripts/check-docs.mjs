// Compiles the samples of the README and docs against the built package, and follows their links.
// A sample after `<!-- from path -->` must be a part of that file, which CI runs. One after
// `<!-- run -->` is run, and the next text block must be what it prints: --update writes that.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root, run, tsc } from './shell.mjs';

/** What samples may use without declaring it. */
const GIVEN = `
declare const err: unknown;
declare const gatewayUrl: string;
declare const exporter: import('@opentelemetry/sdk-trace').SpanExporter;
declare const rows: AsyncIterable<{ sku: string }>;
declare const provider: { forceFlush(): Promise<void>; shutdown(): Promise<void> };
declare function save(row: object, signal: AbortSignal): Promise<void>;
`;

const folder = join(root, '.cache/samples');
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const squeezed = (code) => code.replace(/\s+/g, ' ').trim();

const RUN_AND_OUTPUT =
  /(<!-- run( traced)? -->\n```ts\n([\s\S]*?)```\n[\s\S]*?```text\n)([\s\S]*?)(?=```)/g;
/** Ids, times and ports differ between runs. */
const steady = (text) => text.replace(/\b[\da-f]{16,32}\b|[\d.]+ ms|(?<=127\.0\.0\.1:)\d+/g, '');

/** What a sample prints. If it is `traced`, its traces follow. */
function outputOf(code, traced) {
  const file = join(folder, 'run.mts');
  writeFileSync(file, code);
  const env = { ...process.env, PRINT_TRACES: traced ? '1' : '' };
  const flags = ['--import', 'tsx', '--import', './examples/support/sample-tracing.ts'];
  const output = run(process.execPath, [...flags, file], { stdio: 'pipe', env });
  rmSync(file);
  return output;
}

function checkOutputs(page, text) {
  const actual = text.replace(RUN_AND_OUTPUT, (whole, sample, traced, code, shown) => {
    const output = outputOf(code, traced);
    return steady(output) === steady(shown) ? whole : sample + output;
  });
  if (actual === text) return;
  if (!process.argv.includes('--update'))
    throw new Error(`${page} shows another output than its sample gives`);
  writeFileSync(join(root, page), actual);
}

let count = 0;
for (const page of pages) {
  const text = readFileSync(join(root, page), 'utf8');
  checkOutputs(page, text);
  for (const [, source, code] of text.matchAll(
    /(?:<!-- from (\S+) -->\n)?```[tj]s\n([\s\S]*?)```/g,
  )) {
    count++;
    if (!source)
      writeFileSync(
        join(folder, `${page.replace(/\W/g, '-')}-${count}.ts`),
        `${code}\nexport {};\n`,
      );
    else if (!squeezed(readFileSync(join(root, source), 'utf8')).includes(squeezed(code))) {
      throw new Error(`${page} quotes ${source}, which reads otherwise`);
    }
  }
  for (const [, link] of text.matchAll(/\]\((?!https?:|#)([^)#]+)/g)) {
    if (!existsSync(join(root, dirname(page), link)))
      throw new Error(`${page} links to ${link}, which is not there`);
  }
}
writeFileSync(join(folder, 'given.d.ts'), GIVEN);
writeFileSync(
  join(folder, 'tsconfig.json'),
  JSON.stringify({ extends: '../../examples/tsconfig.json', include: ['.'], exclude: [] }),
);
tsc(['-p', folder]);
console.log(`${count} samples in ${pages.length} pages are sound`);
