import { muted } from '../../base/log-call.js';
import { allOf, override } from '../../base/override.js';
import { classNameOf, isObject, read, readList } from '../../base/values.js';
import { process } from '../process.js';
import { MAX_TEXT } from './entry-contents.js';
import type { CaptureHook } from './hook.js';
import { patchModule } from './loaded-modules.js';

const LEVELS = ['fatal', 'error', 'warn', 'log', 'debug', 'verbose'];

/** Nest's `Logger`, through which Nest itself logs the errors of handlers and scheduled jobs. */
export const nestHook: CaptureHook = {
  capture: 'loggers',
  listen: (listener) =>
    patchModule(/\/@nestjs\/common\/services\/logger\.service\.js$/, (exported) => {
      const Logger = read(exported, 'Logger') as { prototype: object };
      const observe = (level: string, args: unknown[], log: () => unknown): unknown => {
        const isError = LEVELS.indexOf(level) <= LEVELS.indexOf('error');
        // What follows the message is a stack, an error or the name of a context.
        const entry = { level, isError, parts: args.slice(0, 1), fields: args.slice(1) };
        const printed: string[] = [];
        const run = (): unknown => whilePrinting(printed, log);
        if (!isNestsOwn(read(Logger, 'staticInstanceRef')))
          return listener.forwarding(entry, run, () => printed.join(''));
        const result = muted(run);
        if (printed.length > 0) listener.logged(entry);
        return result;
      };
      const patch = (holder: object, level: string): (() => void) =>
        override(
          holder,
          level,
          (log) =>
            function (this: unknown, ...args) {
              if (!read(Logger, 'isBufferAttached'))
                return observe(level, args, () => log.apply(this, args));
              // Under `bufferLogs`, the entry is written later, by a logger that is not chosen yet.
              const result = log.apply(this, args);
              const buffered = readList(Logger, 'logBuffer').at(-1);
              if (isObject(buffered))
                override(
                  buffered,
                  'methodRef',
                  (write) =>
                    (...given) =>
                      observe(level, given, () => write(...given)),
                );
              return result;
            },
        );
      const levels = LEVELS.slice(0, listener.wantsAllLevels ? undefined : 2).filter(
        (level) => level in Logger,
      );
      return allOf(
        levels.flatMap((level) => [patch(Logger, level), patch(Logger.prototype, level)]),
      );
    }),
};

/** Nest's own logger has levels, and no other rules. */
function isNestsOwn(logger: unknown): boolean {
  const isOfBaseClass =
    isObject(logger) &&
    Object.getPrototypeOf(Object.getPrototypeOf(logger) ?? {}) === Object.prototype;
  const isPatched = isOfBaseClass && LEVELS.some((level) => Object.hasOwn(logger, level));
  return (
    isOfBaseClass &&
    !isPatched &&
    classNameOf(logger) === 'ConsoleLogger' &&
    'printMessages' in logger
  );
}

/** Runs `run`, and adds to `printed` what it writes to stdout and stderr. */
function whilePrinting<T>(printed: string[], run: () => T): T {
  const watch = (stream: object): (() => void) =>
    override(
      stream,
      'write',
      (write) =>
        function (this: unknown, ...args) {
          const [chunk] = args as unknown[];
          if (typeof chunk === 'string' || Buffer.isBuffer(chunk))
            printed.push(chunk.slice(0, MAX_TEXT).toString());
          return write.apply(this, args);
        },
    );
  const stop = allOf([process.stdout, process.stderr].map(watch));
  try {
    return run();
  } finally {
    stop();
  }
}
