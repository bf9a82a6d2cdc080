import { settings } from '../base/settings.js';
import { isError, isObject, quietly, read } from '../base/values.js';
import type { Description } from '../describe/description.js';
import { libraryOf } from '../describe/details.js';
import { logFieldsOf } from '../describe/log-fields.js';
import { movedAside } from '../describe/properties.js';
import { stackTraceOf } from '../describe/stack-trace.js';
import { printable } from '../describe/terminal.js';
import { describeHere } from '../describe/views.js';
import { REDACTED } from '../redact/mark.js';
import { budgetOf, entriesOf, snapshotEntries } from '../redact/snapshot.js';
import { cleanMessage } from '../redact/text.js';
import { joinMessages, textOf } from '../tree/message.js';
import { originalOf, thrownValueOf } from '../tree/state.js';
import { firstErrorIn } from './nested-errors.js';

/** What a logger writes for an error. */
export interface LogEntry {
  readonly description: Description;
  /** Its `logFields`, with no key that a logger gives a meaning of its own. */
  readonly fields: Record<string, unknown>;
  /** The error's whole message, on one line. */
  readonly message: string;
}

/** Keys that pino and winston give a meaning of their own. */
const LOGGER_KEYS = /^(level|msg|message|time|timestamp|pid|hostname|name|label|stack|err|splat)$/;
/** Fields in which clients keep a whole exchange, with its headers and bodies. */
const EXCHANGE_FIELDS = [
  'config',
  'options',
  'request',
  'response',
  '$response',
  'req',
  'res',
  'headers',
  'body',
];
/** Fields in which the libraries that we know keep rows, arguments and output. */
const DATA_FIELDS = [
  'detail',
  'where',
  'internalQuery',
  'sql',
  'params',
  'command',
  'keyValue',
  'errorResponse',
  'errInfo',
  'writeErrors',
  'metadata',
  'raw',
  'payment_intent',
  'payment_method',
  'setup_intent',
  'source',
  'parameters',
  'args',
  'bindings',
  'sqlMessage',
  'meta',
  'fields',
  'errors',
  'instance',
  'parent',
  'original',
  'driverError',
  'cause',
  'lastError',
  'internal_query',
  'requestBodyValues',
  'responseBody',
  'responseHeaders',
  'data',
  'text',
  'value',
  'prompt',
  'toolInput',
  'stdout',
  'stderr',
  'output',
  'stdio',
];
const PLACEHOLDER = /%[sdifjoO%]/g;

/** What has been made of each error in the log call that is running, which needs it several times. */
let madeInThisCall: Map<unknown, Map<unknown, unknown>> | undefined;

/** Runs one call of a logger. Within it, each error is rendered once. */
export function inLogCall<T>(log: () => T): T {
  const outer = madeInThisCall;
  madeInThisCall = new Map();
  try {
    return log();
  } finally {
    madeInThisCall = outer;
  }
}

/** Gives `make(error)`, which is called only once in a log call. */
export function onceInCall<T>(make: (error: unknown) => T, error: unknown): T {
  const made = madeInThisCall?.get(make) ?? new Map<unknown, unknown>();
  madeInThisCall?.set(make, made);
  if (!made.has(error)) made.set(error, make(error));
  return made.get(error) as T;
}

/** The entry for an error. */
export function entryFor(error: unknown): LogEntry {
  return onceInCall(newEntry, error);
}

function newEntry(error: unknown): LogEntry {
  const description = describeHere(error);
  const fields: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(logFieldsOf(description))) {
    fields[LOGGER_KEYS.test(key) ? movedAside(key) : key] = value;
  }
  return { description, fields, message: printable(description.message) };
}

/** The entries of a logger's argument, if an Error stands somewhere in it, as in `{ err }`. */
export function entriesWithError(argument: unknown): [string, unknown][] | undefined {
  const isObjectWithError =
    !isError(argument) && firstErrorIn(argument) && !Array.isArray(argument);
  return isObjectWithError ? entriesOf(argument as object) : undefined;
}

/** What is logged in place of an error that no serializer takes. */
export function safeViewOf(error: unknown): unknown {
  return redactedView(stockViewOf(error), error);
}

/** What a stock logger shows of an error: its type, its messages, its stack and its own fields. */
export function stockViewOf(error: unknown): unknown {
  if (!isError(error)) return error;
  const { sections } = entryFor(error).description;
  let message = '';
  for (const { depth, error: cause } of sections) {
    if (!depth && cause && !message.includes(cause.message))
      message = joinMessages(message, ': ', cause.message);
  }
  // The fields stand under their own keys, where the logger's redaction can find them.
  const withoutFields = sections.map((section) =>
    section.error ? { ...section, error: { ...section.error, fields: undefined } } : section,
  );
  return {
    ...Object.fromEntries(entriesOf(error)),
    type: sections[0]?.error?.type,
    message,
    stack: stackTraceOf(withoutFields, settings().limits.stack),
  };
}

/** What a serializer made of `error`, redacted and within the limits. */
export function redactedView(view: unknown, error: unknown): unknown {
  const { limits } = settings();
  if (typeof view === 'string') return cleanMessage(view, limits.stack);
  if (!isObject(view)) return view;
  const isOfLibrary = libraryOf(thrownValueOf(originalOf(error)));
  // A serializer may have made something of a library's data, but not something safe.
  const holdsData = (key: string, value: unknown): boolean =>
    EXCHANGE_FIELDS.includes(key)
      ? value === read(error, key)
      : !!isOfLibrary && DATA_FIELDS.includes(key) && read(error, key) !== undefined;
  const safe: Record<string, unknown> = {};
  for (const [key, value] of entriesOf(view)) {
    if (value === undefined) continue;
    if (typeof value === 'string' && (key === 'message' || key === 'stack')) {
      safe[key] = cleanMessage(value, limits[key]);
    } else if (holdsData(key, value)) safe[key] = REDACTED;
    else Object.assign(safe, snapshotEntries([[key, value]], budgetOf(limits)));
  }
  return safe;
}

/**
 * Fills the placeholders of a message. It is redacted afterwards, and as a whole, since a secret may
 * be in the format, in a value, or have its key in one and itself in the other.
 *
 * @returns The message, and the values that it had no placeholder for.
 */
export function formatted(format: string, values: readonly unknown[]): [string, unknown[]] {
  const rest = [...values];
  const fill = (placeholder: string): string => {
    if (placeholder === '%%') return '%';
    return rest.length > 0 ? textInMessage(rest.shift(), placeholder) : placeholder;
  };
  return [values.length > 0 ? format.replace(PLACEHOLDER, fill) : format, rest];
}

/** A message given beside an error. It often quotes the error, secrets and all. */
export function logMessage(message: string): string {
  return printable(cleanMessage(message));
}

function textInMessage(value: unknown, placeholder: string): string {
  if (isError(value)) return entryFor(value).description.message;
  return placeholder === '%s' ? (quietly(() => String(value)) ?? '') : textOf(value);
}
