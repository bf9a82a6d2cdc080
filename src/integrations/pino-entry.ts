// Writes an error through a pino logger's own serializers and redaction, so that they still hold.

import { REDACTS } from '../base/between-copies.js';
import { loggingError } from '../base/log-call.js';
import { afterRedaction } from '../base/pino-symbols.js';
import { defineHidden, isError, isObject, quietly, read } from '../base/values.js';
import { FIELDS } from '../describe/identity.js';
import { within } from '../guard/contexts.js';
import { cleanMessage } from '../redact/text.js';
import {
  entryFor,
  inLogCall,
  type LogEntry,
  onceInCall,
  redactedView,
  safeViewOf,
} from './log-entry.js';
import { withErrorsShown } from './nested-errors.js';

/** The part of a pino logger that is used here. Fastify's may be another library's. */
export interface PinoLike {
  [SERIALIZERS]?: Record<string, Serializer>;
}

/** The logger of one request. */
export interface RequestLogger extends PinoLike {
  error(fields: object, message: string): void;
  isLevelEnabled?(level: string): boolean;
}

/** Turns a value into what is logged. */
export type Serializer = (value: unknown) => unknown;

/** pino's public key for the serializers of a logger. */
export const SERIALIZERS: unique symbol = /* @__PURE__ */ Symbol.for('pino.serializers');

/** The fields that repeat each part of an error, and so must go where the user hides that part. */
const COPIES: Record<string, RegExp> = {
  message: /^(exception\.(message|stacktrace)|failure\.root_cause\.message)$/,
  stack: /^(exception\.stacktrace|code\.(function|file|line)\..*)$/,
  code: /^(error\.type|failure\.root_cause\.type|exception\.stacktrace)$/,
};

/** The same serializers, with what they make of an error redacted. */
export function redacting(
  serializers: Record<string, Serializer>,
  seen?: (error: unknown, key: string) => object | undefined,
): Record<string, Serializer> {
  const safe = { ...serializers };
  for (const [key, serialize] of Object.entries(serializers)) {
    if (read(serialize, REDACTS)) continue;
    // pino-http hands on what the standard serializer made, with the error as `raw`.
    const errorOf = (value: unknown): unknown => (isError(value) ? value : read(value, 'raw'));
    const redact: Serializer = (value) => redactedView(serialize(value), errorOf(value));
    safe[key] = (value) => {
      const error = errorOf(value);
      if (!isError(error)) return withErrorsShown(serialize(value), safeViewOf);
      const view = onceInCall(redact, value);
      const more = seen?.(error, key);
      return more && isObject(view) ? { ...view, ...more } : view;
    };
    defineHidden(safe[key], REDACTS, true);
  }
  return safe;
}

/** Makes one logger redact errors. It must be a request's own, since it is changed. */
export function makeRedacting(logger: PinoLike): void {
  const serializers = logger[SERIALIZERS];
  if (serializers) logger[SERIALIZERS] = redacting(serializers);
}

/** What to give `logger` under `key` for an error: the error itself, if a serializer will take it. */
export function valueFor(logger: PinoLike, key: string, error: unknown): unknown {
  return logger[SERIALIZERS]?.[key] && isError(error) ? error : onceInCall(safeViewOf, error);
}

/** The fields of an entry, without those that would show what the logger hides of its error. */
export function visibleFields(
  logger: PinoLike,
  key: string,
  error: unknown,
  entry: LogEntry,
): Record<string, unknown> {
  const hidden = isError(error) ? hiddenParts(logger, key, error, entry) : [];
  const hidesAField = hidden.some((part) => part !== 'message' && part !== 'stack');
  const isCopy = (name: string): boolean =>
    hidden.some((part) =>
      (COPIES[part] ?? (FIELDS.includes(part) ? COPIES.stack : undefined))?.test(name),
    ) ||
    (hidesAField && name in (entry.description.details ?? {}));
  return Object.fromEntries(Object.entries(entry.fields).filter(([name]) => !isCopy(name)));
}

/** Logs the failure of a request on the request's own logger. */
export function logOnRequest(logger: RequestLogger, error: unknown): void {
  makeRedacting(logger);
  inLogCall(() => {
    const entry = entryFor(error);
    const fields = {
      ...visibleFields(logger, 'err', error, entry),
      err: valueFor(logger, 'err', error),
    };
    const write = (message: string): void => logger.error(fields, message);
    loggingError(error, () => within(entry.description.context, write, entry.message));
  });
}

/** The parts of an error that the logger's serializer or its `redact` paths leave out or replace. */
function hiddenParts(logger: PinoLike, key: string, error: Error, entry: LogEntry): string[] {
  const serialize = logger[SERIALIZERS]?.[key];
  const shown = afterRedaction(
    logger,
    key,
    serialize ? quietly(() => serialize(error)) : valueFor(logger, key, error),
  );
  const [{ error: top } = {}] = entry.description.sections;
  const isShown = (part: string): boolean => {
    const text = read(shown, part);
    if (part === 'stack')
      return typeof text === 'string' && (text.includes('\n') || text.includes(`${top?.message}`));
    if (part === 'message')
      return (
        typeof text === 'string' &&
        [cleanMessage(error.message), top?.message].some((own) => text.startsWith(`${own}`))
      );
    const own = read(error, part);
    // We may have redacted or shortened it ourselves.
    const isOurs = typeof text === 'string' && /\[REDACTED\]|…\[truncated/.test(text);
    return own === undefined || text === own || isOurs || (isObject(own) && text !== undefined);
  };
  return [...new Set(['message', 'stack', ...Object.keys(error)])].filter(
    (part) => part !== 'type' && !isShown(part),
  );
}
