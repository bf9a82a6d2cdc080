import { loggingError, muted } from '../../base/log-call.js';
import { allOf, type Method, override } from '../../base/override.js';
import { isError, quietly, read, readList } from '../../base/values.js';
import type { CaptureHook, Listener, LogEntry, Written } from './hook.js';
import { patchModule } from './loaded-modules.js';
import { FormatWatcher, isAtLevelError, type Logger } from './winston-outputs.js';

/** The key under which an entry has the arguments after its message. */
const SPLAT = /* @__PURE__ */ Symbol.for('splat');

/** winston 3. Every entry, also a child's, is written to its logger. */
export const winstonHook: CaptureHook = {
  capture: 'loggers',
  listen: (listener) =>
    patchModule(/\/lib\/winston\/logger\.js$/, (exported) => {
      const prototype = read(exported, 'prototype') as object;
      const formats = new FormatWatcher();
      /** The entries that have been written to a logger, until its formats run. */
      const pending = new WeakMap<object, Written>();
      return allOf([
        override(
          prototype,
          'write',
          (write) =>
            function (this: unknown, ...args) {
              const [info] = args as unknown[];
              const entry = quietly(() => entryOf(this as Logger, info, listener));
              const written = entry && listener.logging(entry);
              if (written) pending.set(info as object, written);
              return write.apply(this, args);
            },
        ),
        override(
          prototype,
          '_transform',
          (transform) =>
            function (this: unknown, ...args) {
              const info = args[0] as unknown as object;
              const written = pending.get(info);
              if (!written) return transform.apply(this, args);
              pending.delete(info);
              // A transport may write to the console, which must not capture the entry again.
              const work = (): unknown => muted(() => transform.apply(this, args));
              return formats.run(this as Logger, info, work, written);
            },
        ),
        'child' in prototype ? override(prototype, 'child', keepingErrors) : undefined,
      ]);
    }),
};

function entryOf(
  logger: Logger,
  info: unknown,
  { wantsAllLevels }: Listener,
): LogEntry | undefined {
  const level = `${read(info, 'level')}`;
  const isAtError = isAtLevelError(logger, level);
  if (!(isAtError || wantsAllLevels) || logger.silent || logger.isLevelEnabled?.(level) === false)
    return undefined;
  return {
    level,
    isError: isAtError,
    parts: [read(info, 'message')],
    fields: [...readList(info, SPLAT), info],
    ruled: info,
  };
}

/** A child copies the fields of an error that is logged alone, and passes on only the copy. */
function keepingErrors(makeChild: Method): Method {
  return function (this: unknown, ...args) {
    const child = makeChild.apply(this, args) as Logger;
    const write = (info: unknown): unknown =>
      isError(info) ? loggingError(info, () => child.write(info)) : child.write(info);
    return Object.create(child, { write: { value: write } });
  };
}
