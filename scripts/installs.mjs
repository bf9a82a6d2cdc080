// test/installs has the real libraries and runtimes, on SDK 2. Each folder in it has a set of
// versions that conflicts with those, and finds all else in the folder above.
import { cpSync, existsSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { install, root, run } from './shell.mjs';

const top = join(root, 'test/installs');

/** The folder of each install. */
export const INSTALLS = {
  sdk2: top,
  sdk1: join(top, 'sdk1'),
  sdk3: join(top, 'sdk3'),
  nest12: join(top, 'nest12'),
  recipes: join(top, 'recipes'),
  applications: join(top, 'applications'),
};

/** The programs of the other runtimes. */
export const RUNTIMES = {
  node24: join(top, 'node_modules/node24/bin/node'),
  node26: join(top, 'node_modules/node26/bin/node'),
  bun: join(top, 'node_modules/.bin/bun'),
  deno: join(top, 'node_modules/.bin/deno'),
};

/** Folders whose files import the real libraries. */
const BORROWERS = ['test/libraries', 'test/services', 'examples/recipes', 'bench/rivals'];

/** Installs each set, and puts the built package into it as npm would. */
export function prepareInstalls() {
  for (const folder of Object.values(INSTALLS)) {
    // The runtimes alone need their install scripts, which put their programs in place.
    if (install(folder) && folder === top)
      run('npm', ['rebuild', '--silent', ...Object.keys(RUNTIMES)], { cwd: top });
    const target = join(folder, 'node_modules/otel-errors');
    rmSync(target, { recursive: true, force: true });
    for (const part of ['dist', 'package.json'])
      cpSync(join(root, part), join(target, part), { recursive: true });
  }
  for (const folder of BORROWERS) {
    const link = join(root, folder, 'node_modules');
    if (!existsSync(link)) symlinkSync(join(top, 'node_modules'), link, 'junction');
  }
}

/**
 * Copies programs to where they find the packages of one install.
 *
 * @param sources - Folders of the checkout.
 * @returns The folder of the copy.
 */
export function copyInto(name, folder, ...sources) {
  const target = join(INSTALLS[name], '.cache', folder);
  rmSync(target, { recursive: true, force: true });
  const filter = (path) => !path.endsWith('node_modules');
  for (const source of sources) cpSync(join(root, source), target, { recursive: true, filter });
  return target;
}
