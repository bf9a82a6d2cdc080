import { muted } from '../../base/log-call.js';
import { allOf, override } from '../../base/override.js';
import { guarded } from '../../guard/diagnostics.js';
import type { Capture } from '../options.js';
import { bunyanHook } from './bunyan.js';
import { consoleHook } from './console.js';
import { EntryListener } from './entry-listener.js';
import type { Front } from './entry-reading.js';
import { expressHook } from './express.js';
import { fastifyHook } from './fastify.js';
import type { CaptureHook } from './hook.js';
import { nestHook } from './nest.js';
import { outputHook } from './output.js';
import { pinoHook } from './pino.js';
import { winstonHook } from './winston.js';

const HOOKS: readonly CaptureHook[] = [
  consoleHook,
  pinoHook,
  winstonHook,
  bunyanHook,
  nestHook,
  expressHook,
  fastifyHook,
  outputHook,
];

/**
 * Installs the hooks that `capture` names, and hands what they capture to the processor.
 *
 * @param front - Gives the processor, as long as there is one.
 * @returns A function that removes them.
 */
export function installCaptureHooks(
  capture: readonly Capture[],
  wantsAllLevels: boolean,
  front: () => Front | undefined,
): () => void {
  const listener = new EntryListener(wantsAllLevels, front);
  const wanted = HOOKS.filter((hook) => capture.includes(hook.capture));
  return allOf(wanted.map((hook) => guarded('listening for errors', () => hook.listen(listener))));
}

/** Keeps all that goes through a logger of `diag` from being captured. Gives a function that undoes this. */
export function muteDiag(logger: object): () => void {
  const levels = ['error', 'warn', 'info', 'debug', 'verbose'];
  return allOf(
    levels.map((level) =>
      override(
        logger,
        level,
        (log) =>
          function (this: unknown, ...args) {
            return muted(() => log.apply(this, args));
          },
      ),
    ),
  );
}
