import type { Context } from '@opentelemetry/api';
import type { Logger } from 'winston';
import { ATTR_EXCEPTION_STACKTRACE } from '../base/attribute-names.js';
import { loggingError } from '../base/log-call.js';
import { defineHidden, isError, isObject, read } from '../base/values.js';
import { withMethod } from '../guard/arguments.js';
import { within } from '../guard/contexts.js';
import {
  entriesWithError,
  entryFor,
  formatted,
  inLogCall,
  logMessage,
  redactedView,
  safeViewOf,
} from './log-entry.js';
import { firstErrorIn, withErrorsShown } from './nested-errors.js';

type LogMethod = (this: Logger, ...args: unknown[]) => Logger;

/** Marks a logger with a bound error. Its children inherit the mark. */
const HAS_ERROR = /* @__PURE__ */ Symbol('has error');

/**
 * Makes a winston logger, and its children, write the `logFields` of an error, with the ids of the
 * span in which it began. It handles `logger.error(err)`, `logger.error('message', err)` and
 * `logger.error('message', { err })`, an error nested deeper, and one that is bound to a child.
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
      const hasError = args.some((argument) => firstErrorIn(argument));
      if (!hasError)
        return original.apply(self, read(self, HAS_ERROR) ? args.map(withSafeText) : args);
      const [level, rest] = split(args);
      const entry = inLogCall(() => infoOf(rest));
      // Looked up now, since an instrumentation may have replaced it.
      const log = read(Object.getPrototypeOf(logger), 'log') as LogMethod;
      const info = Object.assign(entry.info, { level });
      return loggingError(entry.error, () =>
        within(entry.context, (all) => log.call(self, all), info),
      );
    });
  };
  for (const level of Object.keys(logger.levels)) intercept(level, (args) => [level, args]);
  intercept('log', (args) =>
    args.length === 1 ? [read(args[0], 'level') ?? 'error', args] : [args[0], args.slice(1)],
  );
  const { child } = logger as { child?: (meta: unknown) => Logger };
  // winston 3.0 has no children.
  if (child) {
    defineHidden(logger, 'child', function (this: Logger, meta: unknown): Logger {
      const bound = boundOf(meta);
      const made = child.call(this, bound ?? meta);
      if (bound) defineHidden(made, HAS_ERROR, true);
      return made;
    });
  }
  const defaultMeta = boundOf(logger.defaultMeta);
  if (defaultMeta) logger.defaultMeta = defaultMeta;
  return logger;
}

/** What is bound to each entry in place of `meta`, if that has an error. */
function boundOf(meta: unknown): object | undefined {
  const error = firstErrorIn(meta);
  if (!error) return undefined;
  return inLogCall(() => {
    // Each entry gets the ids of the span in which it is written.
    const { trace_id, span_id, trace_flags, ...fields } = entryFor(error).fields;
    return { ...fields, ...(meta === error ? ownFieldsOf(error) : metaOf(meta as object, error)) };
  });
}

/** A message beside a bound error may quote it. */
function withSafeText(argument: unknown): unknown {
  return typeof argument === 'string' ? logMessage(argument) : argument;
}

/** What winston writes for a call that has an error among its arguments. */
function infoOf(args: unknown[]): { info: object; context: Context; error: Error } {
  const direct = args.flatMap(
    (argument) => entriesWithError(argument)?.map(([, value]) => value) ?? [argument],
  );
  const error =
    direct.find(isError) ?? (direct.map((value) => firstErrorIn(value)).find(Boolean) as Error);
  const entry = entryFor(error);
  const info: Record<string, unknown> = { ...entry.fields };

  const [first, ...values] = args;
  const [text, rest] = typeof first === 'string' ? formatted(first, values) : ['', args];
  const words = text ? [text] : [];
  for (const argument of rest) {
    if (argument === error) Object.assign(info, ownFieldsOf(error), entry.fields);
    else if (isError(argument)) words.push(entryFor(argument).message);
    else if (isObject(argument)) Object.assign(info, metaOf(argument, error));
    else if (argument !== undefined) words.push(String(argument));
  }
  if (typeof info.message === 'string') words.push(info.message);
  const said = logMessage(words.join(' '));
  info.message = said || entry.message;
  // `errors({ stack: true })` puts it there, and `printf` formats look for it.
  info.stack = entry.fields[ATTR_EXCEPTION_STACKTRACE];
  if (said && rest.includes(error) && !said.includes(entry.message))
    addToText(info, said, entry.message);
  return { info, context: entry.description.context, error };
}

/** winston copies the fields of an error into the entry. */
function ownFieldsOf(error: Error): object {
  const { message, stack, ...fields } = redactedView({ ...error }, error) as Record<
    string,
    unknown
  >;
  return fields;
}

function metaOf(meta: object, main: Error): object {
  const entries = entriesWithError(meta)?.flatMap(([key, value]) => {
    if (!isError(value)) return [[key, withErrorsShown(value, safeViewOf)]];
    if (key === 'message') return [];
    const view = safeViewOf(value) as object;
    return [[key, value === main ? view : { ...view, ...entryFor(value).fields }]];
  });
  return entries ? Object.fromEntries(entries) : (withErrorsShown(meta, safeViewOf) as object);
}

/**
 * A format such as `cli()` prints the message alone, so it gets the error's too, as it does from
 * winston. JSON has that as `exception.message`, and keeps the words by which entries are searched.
 */
function addToText(info: Record<string, unknown>, said: string, errorMessage: string): void {
  const both = `${said} ${errorMessage}`;
  info.message = both;
  defineHidden(info, 'toJSON', () => ({
    ...info,
    message: info.message === both ? said : info.message,
  }));
}
