// Makes a fresh clone ready: installs the checkout and builds it. With --installs, also the real
// libraries, SDKs and runtimes of test/installs. With SET_UP=done it does nothing, so that CI builds once.
import { prepareInstalls } from './installs.mjs';
import { install, root } from './shell.mjs';

if (process.env.SET_UP !== 'done') {
  install(root);
  await import('./build.mjs');
  if (process.argv.includes('--installs')) prepareInstalls();
}
