// Installs the packed tarball into projects outside the checkout, and runs it on every runtime.
import { cpSync, existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { buildSync } from 'esbuild';
import { install, inTemporaryFolder, pack, root, run, tsc } from '../scripts/shell.mjs';

const onPath = (name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name));
const chromium =
  process.env.CHROMIUM ??
  ['chromium', 'chromium-browser', 'google-chrome'].flatMap(onPath).find(existsSync);
if (!chromium)
  throw new Error('These tests need Chromium: install it, or set CHROMIUM to its path.');

const runtime = (path) => join(root, 'compat/runtimes/node_modules', path);

inTemporaryFolder((folder) => {
  const tarball = pack(folder);
  const [sdk2, sdk3, recipes] = ['sdk2', 'sdk3', 'recipes'].map((name) => {
    const cwd = join(folder, name);
    cpSync(join(root, 'compat', name), cwd, { recursive: true });
    cpSync(join(root, 'compat/behaviour.cjs'), join(cwd, 'behaviour.cjs'));
    install(cwd);
    run('npm', ['install', '--no-save', '--ignore-scripts', '--silent', tarball], { cwd });
    return cwd;
  });
  buildSync({
    absWorkingDir: sdk2,
    entryPoints: ['page.mjs'],
    outfile: 'page.min.js',
    bundle: true,
    minify: true,
  });
  tsc(['-p', recipes]);

  const node = process.execPath;
  const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
  for (const [title, cwd, program, ...args] of [
    ['SDK 2, API 1.9', sdk2, node, 'main.mjs'],
    ['SDK 3, API 1.10', sdk3, runtime('node24/bin/node'), 'main.mjs'],
    ['SDK 3, API 1.10', sdk3, runtime('node26/bin/node'), 'main.mjs'],
    [
      'frozen objects that take no private field',
      sdk3,
      runtime('node26/bin/node'),
      '--js-nonextensible-applies-to-private',
      'main.mjs',
    ],
    ['no SDK, by require', sdk2, node, 'no-sdk.cjs'],
    ['Jest, CommonJS', sdk2, node, 'node_modules/jest/bin/jest.js', '--no-watchman'],
    ['Chromium, bundled and minified', sdk2, node, 'browser.mjs', chromium],
    ['Bun, SDK 2', sdk2, runtime('.bin/bun'), 'main.mjs'],
    [
      'Deno, SDK 2',
      sdk2,
      runtime('.bin/deno'),
      'run',
      '--allow-env',
      '--allow-read',
      '--allow-sys',
      'main.mjs',
    ],
    ['NestJS and Next.js recipes', recipes, node, '--test', 'recipes.test.mjs'],
  ]) {
    console.log(
      `\n# ${title} (${run(program, ['--version'], { stdio: 'pipe', env }).split('\n')[0]})`,
    );
    run(program, args, { cwd, env });
  }
});
