import { muted } from '../../base/log-call.js';
import { allOf, override } from '../../base/override.js';
import { read } from '../../base/values.js';
import { patchModule } from './loaded-modules.js';
import type { Source } from './source.js';

const LEVELS = ['fatal', 'error', 'warn', 'log', 'debug', 'verbose'];

/** Nest's `Logger`, through which Nest itself tells of the errors of handlers and scheduled jobs. */
export const nestSource: Source = {
  capture: 'loggers',
  listen: (listener) =>
    patchModule(/\/@nestjs\/common\/services\/logger\.service\.js$/, (exported) => {
      const Logger = read(exported, 'Logger') as {
        prototype: object;
        isLevelEnabled(level: string): boolean;
      };
      // Until levels are set, all are on, and Nest's own test says that none is.
      const isOn = (level: string): boolean =>
        !read(Logger, 'logLevels') || Logger.isLevelEnabled(level);
      const patch = (holder: object, level: string): (() => void) =>
        override(
          holder,
          level,
          (log) =>
            function (this: unknown, ...args) {
              const isError = LEVELS.indexOf(level) <= LEVELS.indexOf('error');
              // What follows the message is a stack, an error or the name of a context.
              if (isError || isOn(level))
                listener.logged({ level, isError, parts: args.slice(0, 1), fields: args.slice(1) });
              // The logger behind this one is not to be heard again.
              return muted(() => log.apply(this, args));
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
