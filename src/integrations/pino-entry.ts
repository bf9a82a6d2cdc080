// Writes an error through a pino logger's own serializers and redaction, so that they still hold.
import { shared } from '../base/shared.js';
import { defineHidden, isError, isObject, quietly, read } from '../base/values.js';
import { FIELDS } from '../describe/identity.js';
import { within } from '../guard/contexts.js';
import { cleanMessage } from '../redact/text.js';
import { entryFor, type LogEntry, redactedView, stockViewOf } from './log-entry.js';

/** The part of a pino logger that is used here. Fastify's may be another library's. */
export interface PinoLike {
  child?(bindings: object): { bindings?(): Record<string, unknown> };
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
const REDACTS = /* @__PURE__ */ Symbol.for('otel-errors.v1.redacts');

/** The fields that repeat each part of an error, and so must go where the user hides that part. */
const COPIES: Record<string, RegExp> = {
  message: /^(exception\.(message|stacktrace)|failure\.root_cause\.message)$/,
  stack: /^(exception\.stacktrace|code\.(function|file|line)\..*)$/,
  code: /^(error\.type|failure\.root_cause\.type|exception\.stacktrace)$/,
};

const probe = /* @__PURE__ */ shared('pino-probe', () => ({ isRunning: false }));

/** Whether a child logger is being made only to see what it would print. */
export function isProbing(): boolean {
  return probe().isRunning;
}

/** The same serializers, with what they make of an error redacted. */
export function redacting(
  serializers: Record<string, Serializer>,
  seen?: (error: unknown, key: string) => object | undefined,
): Record<string, Serializer> {
  const safe = { ...serializers };
  for (const [key, serialize] of Object.entries(serializers)) {
    if (read(serialize, REDACTS)) continue;
    safe[key] = (value) => {
      // pino-http hands on what the standard serializer made, with the error as `raw`.
      const error = isError(value) ? value : read(value, 'raw');
      if (!isError(error)) return serialize(value);
      const view = redactedView(serialize(value), error);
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
  return logger[SERIALIZERS]?.[key] && isError(error)
    ? error
    : redactedView(stockViewOf(error), error);
}

/** The fields of an entry, without those that would show what the logger hides of its error. */
export function visibleFields(
  logger: PinoLike,
  key: string,
  error: unknown,
  entry: LogEntry,
): Record<string, unknown> {
  const hidden = isError(error) ? hiddenParts(logger, key, error) : [];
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
  const entry = entryFor(error);
  const fields = {
    ...visibleFields(logger, 'err', error, entry),
    err: valueFor(logger, 'err', error),
  };
  within(entry.description.context, (message) => logger.error(fields, message), entry.message);
}

/** Binding the error to a child shows what is left of it after all of the logger's settings. */
function hiddenParts(logger: PinoLike, key: string, error: Error): string[] {
  const value = valueFor(logger, key, error);
  probe().isRunning = true;
  const bindings = quietly(() => logger.child?.({ [key]: value }).bindings?.());
  probe().isRunning = false;
  if (!bindings) return [];

  const shown = bindings[key];
  const full = redactedView(stockViewOf(error), error) as Record<string, unknown>;
  const isShown = (part: string): boolean => {
    const text = read(shown, part);
    if (part === 'stack')
      return typeof text === 'string' && (text.includes('\n') || text === full.stack);
    if (part !== 'message') return JSON.stringify(text) === JSON.stringify(full[part]);
    return (
      typeof text === 'string' &&
      [cleanMessage(error.message), full.message].some((own) => text.startsWith(`${own}`))
    );
  };
  return Object.keys(full).filter((part) => part !== 'type' && !isShown(part));
}
