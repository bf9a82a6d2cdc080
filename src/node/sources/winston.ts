import { loggingError, muted } from '../../base/log-call.js';
import { allOf, type Method, override } from '../../base/override.js';
import { isError, quietly, read, readList } from '../../base/values.js';
import { patchModule } from './loaded-modules.js';
import type { Listener, LogEntry, Source } from './source.js';

/** The key under which an entry has the arguments after its message. */
const SPLAT = /* @__PURE__ */ Symbol.for('splat');

interface Logger {
  readonly levels: Record<string, number | undefined>;
  readonly silent?: boolean;
  isLevelEnabled?(level: string): boolean;
  write(info: unknown): unknown;
}

/** winston 3. Every entry, also a child's, is written to its logger. */
export const winstonSource: Source = {
  capture: 'loggers',
  listen: (listener) =>
    patchModule(/\/lib\/winston\/logger\.js$/, (exported) => {
      const prototype = read(exported, 'prototype') as object;
      return allOf([
        override(
          prototype,
          'write',
          (write) =>
            function (this: unknown, ...args) {
              const entry = quietly(() => entryOf(this as Logger, args[0], listener));
              if (!entry) return write.apply(this, args);
              listener.logged(entry);
              // A transport may write to the console, which is not to be heard again.
              return muted(() => write.apply(this, args));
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
  // A lower number is graver.
  const isGrave = (logger.levels[level] ?? Infinity) <= (logger.levels.error ?? 0);
  if (!(isGrave || wantsAllLevels) || logger.silent || logger.isLevelEnabled?.(level) === false)
    return undefined;
  return {
    level,
    isError: isGrave,
    parts: [read(info, 'message')],
    fields: [...readList(info, SPLAT), info],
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
