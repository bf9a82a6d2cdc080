// One TypeScript program with four bugs, built by real tools. Each record shows what was written.
import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { beforeAll, describe, expect, test } from 'vitest';
import { copyInto, INSTALLS, RUNTIMES } from '../../../scripts/installs.mjs';
import { exceptionsIn } from '../support/query.js';
import { FLAG, run } from './run.js';

let made = 0;
/** A fresh project, with one package of its own. */
function project(type = 'commonjs') {
  const cwd = copyInto('sdk2', `built-${made++}`, 'test/services/flag/built');
  const write = (file, content) =>
    writeFileSync(
      `${cwd}/${file}`,
      typeof content === 'string' ? content : JSON.stringify(content),
    );
  mkdirSync(`${cwd}/node_modules/a-package`, { recursive: true });
  write(
    'node_modules/a-package/index.js',
    'exports.Parser = class {\n  parse(text) {\n    throw new SyntaxError("cannot parse " + text);\n  }\n};\n',
  );
  write('node_modules/a-package/package.json', { type: 'commonjs' });
  write('package.json', { name: 'shop', type });
  write('tsconfig.json', {
    include: ['src'],
    compilerOptions: {
      module: 'nodenext',
      target: 'es2022',
      rootDir: 'src',
      outDir: 'dist',
      noCheck: true,
      sourceMap: true,
    },
  });
  const node = (...args) => promisify(execFile)(process.execPath, args, { cwd });
  const tool = (path, ...args) => node(`${INSTALLS.sdk2}/node_modules/${path}`, ...args);
  const esbuild = (options) =>
    build({
      absWorkingDir: cwd,
      entryPoints: ['src/main.ts'],
      outdir: 'dist',
      bundle: true,
      platform: 'node',
      sourcemap: true,
      ...options,
    });
  return { cwd, write, node, tool, esbuild, tsc: (...args) => tool('typescript/bin/tsc', ...args) };
}

async function eventsOf({ cwd }, { main = 'dist/main.js', flags = [], ...more } = {}) {
  const ran = await run(
    { 2: cwd },
    { main, flags: [...flags, '--require', './tracing.cjs', ...FLAG], ...more },
  );
  const events = exceptionsIn(ran.spans).map(({ attributes }) => attributes);
  return { ...ran, events: events.sort((a, b) => a['code.line.number'] - b['code.line.number']) };
}

const swcLoader = `const { transformSync } = require('@swc/core');
module.exports = function (source) {
  const { code, map } = transformSync(source, { filename: this.resourcePath, sourceMaps: true, jsc: { target: 'es2022' } });
  this.callback(null, code, JSON.parse(map));
};`;
const webpack =
  (mode) =>
  async ({ write, node }) => {
    write('loader.cjs', swcLoader);
    const config = {
      mode,
      target: 'node',
      devtool: 'source-map',
      optimization: { minimize: false },
      entry: './src/main.ts',
      resolve: { extensionAlias: { '.js': ['.ts', '.js'] } },
    };
    await node(
      '-e',
      `require('webpack')({ ...${JSON.stringify(config)}, module: { rules: [{ test: /ts$/, loader: './loader.cjs' }] } }, (error, stats) => { if (error || stats.hasErrors()) throw error ?? stats.toString(); })`,
    );
  };
const rollup = `import { transformSync } from '@swc/core';
import { minify } from 'terser';
export default {
  input: 'src/main.ts',
  external: ['a-package'],
  output: { dir: 'dist', format: 'cjs', sourcemap: true },
  plugins: [{
    resolveId: (id) => (id === './pricing.js' ? process.cwd() + '/src/pricing.ts' : null),
    transform: (source, filename) => transformSync(source, { filename, sourceMaps: true, jsc: { target: 'es2022' } }),
    renderChunk: (code) => minify(code, { sourceMap: true, toplevel: true }),
  }],
};`;

const BUILDS = {
  'tsc, with the sources shipped': [({ tsc }) => tsc()],
  'tsc, as ES modules with inline maps and no sources shipped': [
    async ({ tsc, cwd }) => {
      await tsc('--sourceMap', 'false', '--inlineSourceMap', '--inlineSources');
      rmSync(`${cwd}/src`, { recursive: true });
    },
    { type: 'module' },
  ],
  esbuild: [({ esbuild }) => esbuild()],
  'esbuild, minified': [({ esbuild }) => esbuild({ minify: true })],
  'esbuild, as a minified ES module with an inline map': [
    ({ esbuild }) => esbuild({ minify: true, format: 'esm', sourcemap: 'inline' }),
    { type: 'module' },
  ],
  'esbuild, rebuilt with more code before it': [
    ({ esbuild }) => esbuild({ minify: true, banner: { js: '\n\nlet unused = 1;' } }),
  ],
  webpack: [webpack('development')],
  // webpack's own minifier maps an inlined function to the place of its use.
  'webpack, minified by Terser': [
    async (built) => {
      await webpack('production')(built);
      const map = 'content=dist/main.js.map,url=main.js.map,includeSources';
      await built.tool(
        'terser/bin/terser',
        'dist/main.js',
        '--compress',
        '--mangle',
        '--source-map',
        map,
        '-o',
        'dist/main.js',
      );
    },
  ],
  'Rollup, minified': [
    ({ write, tool }) => {
      write('rollup.config.mjs', rollup);
      return tool('rollup/dist/bin/rollup', '-c');
    },
  ],
  "swc, through Nest's build": [
    ({ tool }) => tool('@nestjs/cli/bin/nest.js', 'build', '--builder', 'swc'),
  ],
  'a minified bundle under --enable-source-maps': [
    ({ esbuild }) => esbuild({ minify: true }),
    { flags: ['--enable-source-maps'] },
  ],
  tsx: [() => {}, { main: 'src/main.ts', flags: ['--import', 'tsx'] }],
  "Node's type stripping": [
    ({ cwd, write }) =>
      write(
        'src/main.ts',
        readFileSync(`${cwd}/src/main.ts`, 'utf8').replace('pricing.js', 'pricing.ts'),
      ),
    { type: 'module', main: 'src/main.ts', node: RUNTIMES.node24 },
  ],
};
const WRITTEN = readFileSync('test/services/flag/built/src/pricing.ts', 'utf8').split('\n');
const PLACES = [
  [10, 'priceCart'],
  [15, 'total'],
  [20, undefined],
  [21, undefined],
];
const fingerprintsOf = ({ events }) => events.map((event) => event['failure.fingerprint']);

let fingerprints = [];
beforeAll(async () => {
  const first = project();
  await first.tsc();
  fingerprints = fingerprintsOf(await eventsOf(first));
}, 60_000);

test.concurrent.each(Object.entries(BUILDS))('%s', async (_, [make, { type, ...how } = {}]) => {
  const built = project(type);
  await make(built);
  const ran = await eventsOf(built, how);
  const placeOf = (event) => [
    /src\/pricing\.ts$/.test(event['code.file.path']),
    event['code.line.number'],
    event['code.function.name']?.split('.').at(-1),
    /^> +\d+ \| +(.*)/m.exec(event['failure.source'])?.[1],
  ];
  expect(ran.events.map(placeOf)).toEqual(
    PLACES.map(([line, name]) => [true, line, name, WRITTEN[line - 1].trim()]),
  );
  expect([fingerprintsOf(ran), new Set(fingerprints).size, ran.sent.includes('hunter2')]).toEqual([
    fingerprints,
    4,
    false,
  ]);
});

describe.concurrent('a minified bundle', () => {
  const bundled = async (options = {}) => {
    const built = project();
    await built.esbuild({ minify: true, ...options });
    return built;
  };

  test('prints what it prints on stock', async () => {
    const built = await bundled();
    const stock = await run(
      { 2: built.cwd },
      { main: 'dist/main.js', flags: ['--require', './tracing.cjs'] },
    );
    const ofProgram = ({ stderr }) => stderr.split('\n').filter((line) => !line.includes('node:'));
    expect(ofProgram(await eventsOf(built))).toEqual(ofProgram(stock));
  });

  test('shows no code with OTEL_ERRORS_SOURCE_LINES=0', async () => {
    const { events } = await eventsOf(await bundled(), { env: { OTEL_ERRORS_SOURCE_LINES: '0' } });
    expect(events.map((event) => [event['code.line.number'], event['failure.source']])).toEqual(
      PLACES.map(([line]) => [line, undefined]),
    );
  });

  test('whose map has no sources has the lines and the names all the same', async () => {
    const built = await bundled({ sourcesContent: false });
    rmSync(`${built.cwd}/src`, { recursive: true });
    const [first] = (await eventsOf(built)).events;
    expect([
      first['code.line.number'],
      first['code.function.name'],
      first['failure.source'],
    ]).toEqual([10, 'priceCart', undefined]);
  });

  test('whose map is broken keeps its frames', async () => {
    const built = await bundled();
    built.write('dist/main.js.map', '{"version":3,"mapp');
    const { events, notices } = await eventsOf(built);
    expect([events.length, events[0]['code.file.path'], notices]).toEqual([
      4,
      `${built.cwd}/dist/main.js`,
      [],
    ]);
  });
});
