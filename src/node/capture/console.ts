import { muted } from '../../base/log-call.js';
import { allOf, override } from '../../base/override.js';
import type { CaptureHook } from './hook.js';

const LEVELS = { error: 'error', warn: 'warn', info: 'info', log: 'info', debug: 'debug' };

/** `console.error`. Node 20 has no channel for it. */
export const consoleHook: CaptureHook = {
  capture: 'console',
  listen(listener) {
    // What the lower levels print must not be taken for a stack with no level. `log` says nothing of its level.
    const wanted = Object.entries(LEVELS).filter(
      ([method]) => method !== 'log' || listener.wantsAllLevels,
    );
    return allOf(
      wanted.map(([method, level]) =>
        override(
          console,
          method,
          (print) =>
            function (this: unknown, ...parts) {
              if (method === 'error' && !isNodesOwn(parts[0])) listener.consoleError(parts);
              if (method !== 'error' && listener.wantsAllLevels)
                listener.logged({ level, isError: false, parts });
              // The console may have been pointed at a logger, which must not capture the entry again.
              return method === 'log'
                ? listener.printing(() => print.apply(this, parts))
                : muted(() => print.apply(this, parts));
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
