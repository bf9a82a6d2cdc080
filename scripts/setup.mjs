// Makes a fresh clone ready: installs the checkout and any folders named as arguments, then builds.
import { join } from 'node:path';
import { install, root } from './shell.mjs';

for (const folder of ['.', ...process.argv.slice(2)]) install(join(root, folder));
await import('./build.mjs');
