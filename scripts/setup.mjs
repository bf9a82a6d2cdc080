// Makes a fresh clone ready: installs the checkout and any folders named as arguments, then builds.
import { join } from 'node:path';
import { install, root } from './shell.mjs';

for (const folder of ['.', ...process.argv.slice(2)]) {
  // The packages of other runtimes put their programs in place with install scripts.
  install(join(root, folder), folder === 'compat/runtimes' ? [] : undefined);
}
await import('./build.mjs');
