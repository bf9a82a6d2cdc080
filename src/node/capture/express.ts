import { allOf, override } from '../../base/override.js';
import { read } from '../../base/values.js';
import { listenOn } from './channels.js';
import type { CaptureHook } from './hook.js';
import { patchModule } from './loaded-modules.js';

const LAYER = /\/(?:express[\w.-]{0,16}\/lib\/router|router\/lib)\/layer\.js$/;

/**
 * Express. Its router publishes what a handler throws from 5.3 on. An error that reaches an error handler in
 * another way, as that of `res.render` does, or in an earlier version, shows only there.
 */
export const expressHook: CaptureHook = {
  capture: 'frameworks',
  listen(listener) {
    /** The latest error of each request, which passes many layers. */
    const latest = new WeakMap<object, unknown>();
    const onError = (request: unknown, error: unknown): void => {
      if (typeof request !== 'object' || !request || latest.get(request) === error) return;
      latest.set(request, error);
      listener.thrown(error);
    };
    return allOf([
      listenOn('tracing:express.router.request:error', (message) =>
        onError(read(message, 'req'), read(message, 'error')),
      ),
      patchModule(LAYER, (Layer) => {
        const prototype = read(Layer, 'prototype') as object;
        const method = ['handleError', 'handle_error'].find((name) => name in prototype);
        if (!method) return undefined;
        return override(
          prototype,
          method,
          (handle) =>
            function (this: unknown, ...args) {
              onError(args[1], args[0]);
              return handle.apply(this, args);
            },
        );
      }),
    ]);
  },
};
