import { muted } from '../../base/log-call.js';
import { allOf, override } from '../../base/override.js';
import type { CaptureHook } from './hook.js';

const LEVELS = { error: 'error', warn: 'warn', info: 'info', log: 'info', debug: 'debug' };

/** `console.error`. Node 20 has no channel for it. */
export const consoleHook: CaptureHook = {
  capture: 'console',
  listen(listener) {
    const wanted = Object.entries(LEVELS).filter(
      ([method]) => method === 'error' || listener.wantsAllLevels,
    );
    return allOf(
      wanted.map(([method, level]) =>
        override(
          console,
          method,
          (print) =>
            function (this: unknown, ...parts) {
              // The console may have been pointed at a logger, which must not capture the entry again.
              if (method !== 'error') {
                listener.logged({ level, isError: false, parts });
                return listener.printing(() => print.apply(this, parts));
              }
              if (!isNodesOwn(parts[0])) listener.consoleError(parts);
              return muted(() => print.apply(this, parts));
            },
        ),
      ),
    );
  },
};

/** Node prints its warnings, and `console.trace`, through `console.error`. */
function isNodesOwn(first: unknown): boolean {
  return typeof first === 'string' && /^(?:\(node:\d|Trace(?:: |\n))/.test(first);
}
