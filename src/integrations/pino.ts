import type { LoggerOptions } from 'pino';
import { isError } from '../base/values.js';
import { within } from '../guard/contexts.js';
import { entryFor, entryIn, logMessage } from './log-entry.js';

type LogMethodHook = NonNullable<NonNullable<LoggerOptions['hooks']>['logMethod']>;
type LogArguments = Parameters<LogMethodHook>[0];

/**
 * Options for pino with which `logger.error(err)` and `logger.error({ err }, 'message')` write the
 * `logFields` of the error, with the ids of the span in which it began.
 *
 * @example
 * ```ts
 * const logger = pino(logErrors({ level: 'info' }));
 * ```
 */
export function logErrors<Levels extends string = never>(
  options: LoggerOptions<Levels> = {},
): LoggerOptions<Levels> {
  const next = options.hooks?.logMethod;
  const messageKey = options.messageKey ?? 'msg';

  const logMethod: LogMethodHook = function (args, method, level) {
    const write = (final: unknown[]): void =>
      next
        ? next.call(this, final as LogArguments, method, level)
        : method.apply(this, final as LogArguments);
    const [first, ...rest] = args as unknown[];
    // pino itself drops the error of `logger.error('message', err)`.
    const trailing = typeof first === 'string' ? rest.find(isError) : undefined;
    const entry = trailing ? entryFor(trailing) : entryIn(first);
    if (!entry) return write(args);

    const { [messageKey]: ownMessage, ...fields } = entry.fields;
    const [message = ownMessage ?? entry.message, ...values] = trailing ? args : rest;
    const safe = [message, ...values].map((value) => {
      if (isError(value)) return entryFor(value).message;
      return typeof value === 'string' ? logMessage(value) : value;
    });
    // A format is cleaned through its values: `token=%s` would lose its placeholder.
    if (values.length > 0) safe[0] = message;
    within(entry.context, write, [fields, ...safe]);
  };

  return {
    ...options,
    hooks: { ...options.hooks, logMethod },
    // For an error that is bound to a child logger, which the hook never sees.
    serializers: {
      [options.errorKey ?? 'err']: (value: unknown) =>
        isError(value) ? entryFor(value).fields : value,
      ...options.serializers,
    },
  };
}
