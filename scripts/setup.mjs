// Makes a fresh clone ready: installs the checkout and builds it. With --installs, also the real
// libraries, SDKs and runtimes of test/installs.
import { prepareInstalls } from './installs.mjs';
import { install, root } from './shell.mjs';

install(root);
await import('./build.mjs');
if (process.argv.includes('--installs')) prepareInstalls();
