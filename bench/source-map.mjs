// Measures the first failure in a bundle with a map of 22 MB, against Node's SourceMap. Prints JSON.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { tmpdir } from 'node:os';
import { median } from './median.mjs';

const [contender, bundle, line] = process.argv.slice(2);
const megabytes = () => {
  for (const _ of [1, 2]) globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 2 ** 20;
};

/** Each gives the work to be timed, which gives the file that it has found. */
const CONTENDERS = {
  node: () => () => {
    globalThis.kept = new SourceMap(JSON.parse(readFileSync(`${bundle}.map`, 'utf8')));
    return globalThis.kept.findEntry(line - 1, 20).originalSource;
  },
  async ours() {
    await import('./sdk.mjs');
    const [{ attach }, { logFields }] = [
      await import('otel-errors/node'),
      await import('otel-errors'),
    ];
    attach();
    const stack = `Error: down\n    at t (${bundle}:${line}:21)`;
    return () => logFields(Object.assign(new Error('down'), { stack }))['exception.stacktrace'];
  },
};

if (contender) {
  const work = await CONTENDERS[contender]();
  const [before, start] = [megabytes(), performance.now()];
  const found = work();
  const millis = performance.now() - start;
  if (!found.includes('shop.ts')) throw new Error(`a wrong answer: ${found}`);
  console.log(JSON.stringify({ millis, kept: megabytes() - before }));
} else {
  const folder = mkdtempSync(`${tmpdir()}/otel-errors-bench-`);
  const outfile = `${folder}/main.js`;
  // Real packages fill the bundle, and the failing line comes last, so that all of the map is decoded.
  const packages = ['typescript', 'express', 'graphql', 'mongodb', 'winston', 'pino', 'zod'];
  (await import('esbuild')).buildSync({
    stdin: {
      contents: `${packages.map((name) => `require('${name}');`).join('\n')}\nthrow new Error('the last line of the shop');`,
      sourcefile: 'shop.ts',
      resolveDir: 'test/installs',
    },
    outfile,
    bundle: true,
    minifyIdentifiers: true,
    sourcemap: true,
    platform: 'node',
    logLevel: 'error',
  });
  const last = readFileSync(outfile, 'utf8')
    .split('the last line of the shop')[0]
    .split('\n').length;
  const measure = (name) =>
    JSON.parse(
      execFileSync(process.execPath, ['--expose-gc', process.argv[1], name, outfile, `${last}`]),
    );
  const rounds = Array.from({ length: 5 }, () => Object.keys(CONTENDERS).map(measure));
  const results = Object.keys(CONTENDERS).map((name, at) => ({
    name,
    size: statSync(`${outfile}.map`).size / 2 ** 20,
    millis: median(rounds.map((round) => round[at].millis)),
    ratio: median(rounds.map((round) => round[at].millis / round[0].millis)),
    kept: median(rounds.map((round) => round[at].kept)),
  }));
  rmSync(folder, { recursive: true });
  console.log(JSON.stringify(results));
}
