// Compiles the samples of the README and docs against the built package, and follows their links.
// A sample after `<!-- from path -->` must be a part of that file, which CI runs.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root, tsc } from './shell.mjs';

/** What samples may use without declaring it. */
const GIVEN = `
declare const err: unknown;
declare const gatewayUrl: string;
declare const rows: AsyncIterable<{ sku: string }>;
declare const provider: { forceFlush(): Promise<void> };
declare function loadConfig(): { url: string };
declare function connect(url?: string): Promise<void>;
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

let count = 0;
for (const page of pages) {
  const text = readFileSync(join(root, page), 'utf8');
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
  JSON.stringify({ extends: '../../examples/tsconfig.json', include: ['.'] }),
);
tsc(['-p', folder]);
console.log(`${count} samples in ${pages.length} pages are sound`);
