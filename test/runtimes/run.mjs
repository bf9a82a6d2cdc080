// Runs the built package on every runtime.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { copyInto, INSTALLS, RUNTIMES } from '../../scripts/installs.mjs';
import { root, run, tsc } from '../../scripts/shell.mjs';
import { CHROMIUM } from '../support/chromium.mjs';

const [sdk2, sdk3] = ['sdk2', 'sdk3'].map((name) => {
  const cwd = copyInto(name, 'runtimes', `test/runtimes/${name}`);
  cpSync(join(root, 'test/runtimes/behaviour.cjs'), join(cwd, 'behaviour.cjs'));
  return cwd;
});
const recipes = copyInto('nest12', 'runtimes', 'test/runtimes/nest12', 'examples/recipes');
buildSync({
  absWorkingDir: sdk2,
  entryPoints: ['page.mjs'],
  outfile: 'page.min.js',
  bundle: true,
  minify: true,
});
tsc(['-p', recipes]);

const node = process.execPath;
const { node24, node26, bun, deno } = RUNTIMES;
const jest = join(INSTALLS.sdk2, 'node_modules/jest/bin/jest.js');
const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
for (const [title, cwd, program, ...args] of [
  ['SDK 2, API 1.9', sdk2, node, 'main.mjs'],
  ['SDK 3, API 1.10', sdk3, node24, 'main.mjs'],
  ['SDK 3, API 1.10', sdk3, node26, 'main.mjs'],
  [
    'frozen objects that take no private field',
    sdk3,
    node26,
    '--js-nonextensible-applies-to-private',
    'main.mjs',
  ],
  ['no SDK, by require', sdk2, node, 'no-sdk.cjs'],
  [
    'Jest, CommonJS',
    sdk2,
    node,
    jest,
    '--no-watchman',
    '--config',
    JSON.stringify({ rootDir: sdk2 }),
  ],
  ['Chromium, bundled and minified', sdk2, node, 'browser.mjs', CHROMIUM],
  ['Bun, SDK 2', sdk2, bun, 'main.mjs'],
  ['Deno, SDK 2', sdk2, deno, 'run', '--allow-env', '--allow-read', '--allow-sys', 'main.mjs'],
  ['NestJS and Next.js recipes', recipes, node, '--test', 'recipes.test.mjs'],
]) {
  console.log(
    `\n# ${title} (${run(program, ['--version'], { stdio: 'pipe', env }).split('\n')[0]})`,
  );
  run(program, args, { cwd, env });
}
