import { basename } from 'node:path';
import { process } from './process.js';

const PACKAGE_MANAGER =
  /^(?:np[mx](?:-cli)?|pnp[mx]|yarn(?:pkg|-[\w.-]{1,32})?|corepack)(?:\.[cm]?js)?$/;
const WATCHER =
  /(?:^|[\\/])(?:nodemon|concurrently|cross-env|tsc|tsx|tsx[\\/]dist[\\/]cli|bin[\\/]nest)(?:\.[cm]?js)?$/;

/** Whether this process only starts the application. It gets the flag through `NODE_OPTIONS`, and needs no SDK. */
export function isLauncher(): boolean {
  const script = process.argv[1] ?? '';
  const isTool = /[\\/](?:node_modules|bin)[\\/]/.test(script) && WATCHER.test(script);
  return isTool || PACKAGE_MANAGER.test(basename(script));
}
