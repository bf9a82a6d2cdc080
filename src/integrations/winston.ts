import type { Logger } from 'winston';
import { defineHidden, isError, isObject, read } from '../base/values.js';
import { withMethod } from '../guard/arguments.js';
import { within } from '../guard/contexts.js';
import { entryFor, entryIn, type LogEntry, logMessage } from './log-entry.js';

type LogMethod = (this: Logger, ...args: unknown[]) => Logger;

/**
 * Makes a winston logger, and its children, write the `logFields` of an error, with the ids of the
 * span in which it began. It handles `logger.error(err)`, `logger.error('message', err)` and
 * `logger.error('message', { err })`.
 *
 * This is not a format, since winston changes the error and may copy it before a format sees it.
 *
 * @returns The same logger.
 * @example
 * ```ts
 * const logger = logErrors(winston.createLogger({ transports }));
 * ```
 */
export function logErrors<L extends Logger>(logger: L): L {
  withMethod('log', 'a winston logger')(logger, 'logger');
  const intercept = (name: string, split: (args: unknown[]) => [unknown, unknown[]]): void => {
    const original = read(logger, name) as LogMethod;
    defineHidden(logger, name, function (this: Logger | undefined, ...args: unknown[]): Logger {
      const self = this ?? logger;
      const [level, rest] = split(args);
      const entry = entryAmong(rest);
      if (!entry) return original.apply(self, args);
      // Looked up now, since an instrumentation may have replaced it.
      const log = read(Object.getPrototypeOf(logger), 'log') as LogMethod;
      return within(entry.context, (info) => log.call(self, info), {
        ...entry.fields,
        level,
        message: entry.message,
      });
    });
  };
  for (const level of Object.keys(logger.levels)) intercept(level, (args) => [level, args]);
  intercept('log', (args) =>
    args.length === 1 ? [read(args[0], 'level') ?? 'error', args] : [args[0], args.slice(1)],
  );
  return logger;
}

/** The entry for a call that has an error among its arguments, with what the others say. */
function entryAmong(args: unknown[]): LogEntry | undefined {
  let entry: LogEntry | undefined;
  const others = args.filter((argument) => {
    if (entry) return true;
    entry = entryIn(argument);
    return !entry;
  });
  if (!entry) return undefined;

  const words: string[] = [];
  const fields = { ...entry.fields };
  for (const other of others) {
    if (isError(other)) words.push(entryFor(other).message);
    else if (isObject(other)) Object.assign(fields, entryIn(other)?.fields ?? other);
    else if (other !== undefined) words.push(String(other));
  }
  if (typeof fields.message === 'string') words.push(fields.message);
  if (typeof fields.stack === 'string') delete fields.stack;
  return {
    ...entry,
    fields,
    message: words.length > 0 ? logMessage(words.join(' ')) : entry.message,
  };
}
