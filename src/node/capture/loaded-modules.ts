// Finds the CommonJS modules of loggers and frameworks that have no channel, whether they are required or imported.

import Module from 'node:module';
import { allOf, override } from '../../base/override.js';
import { read } from '../../base/values.js';
import { guarded } from '../../guard/diagnostics.js';

/** The parts of Node's CommonJS loader that instrumentations, too, rely on. */
const loader = Module as unknown as {
  _cache: Record<string, { exports: unknown; loaded: boolean } | undefined>;
  prototype: object;
};

const MAX_COPIES = 16;

/**
 * Calls `patch` with the exports of each copy of a module, now or as soon as it has loaded.
 *
 * @param file - The end of the module's path, from its package's folder on. The folder may have an alias.
 * @returns A function that stops this, and undoes the patches.
 */
export function patchModule(
  file: RegExp,
  patch: (exports: unknown, path: string) => (() => void) | undefined,
): () => void {
  const undos: ((() => void) | undefined)[] = [];
  const apply = (path: string, exports: unknown): void => {
    // A copy that has left `require.cache` may still be in use. The oldest stay patched for good.
    if (undos.push(guarded('patching a logger', () => patch(exports, path))) > MAX_COPIES)
      undos.shift();
  };
  const isWanted = (path: unknown): path is string =>
    typeof path === 'string' && file.test(path.replaceAll('\\', '/'));
  for (const [path, module] of Object.entries(loader._cache ?? {}))
    if (isWanted(path) && module?.loaded) apply(path, module.exports);

  // A hook around all loading would show in the stack of each error that is made while a module loads.
  let stopAwaiting: (() => void) | undefined;
  const stopFinding = override(
    loader,
    '_findPath',
    (find) =>
      function (this: unknown, ...args) {
        const path = find.apply(this, args);
        if (isWanted(path) && !loader._cache[path]?.loaded) stopAwaiting ??= awaitLoad();
        return path;
      },
  );
  const awaitLoad = (): (() => void) =>
    override(
      loader.prototype,
      'load',
      (load) =>
        function (this: unknown, ...args) {
          const [path] = args as unknown[];
          if (!isWanted(path)) return load.apply(this, args);
          stopAwaiting?.();
          stopAwaiting = undefined;
          const result = load.apply(this, args);
          apply(path, read(this, 'exports'));
          return result;
        },
    );
  return () => allOf([stopFinding, stopAwaiting, ...undos])();
}
