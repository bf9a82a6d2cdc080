import { settings } from '../base/settings.js';
import { isError, isObject, quietly, read } from '../base/values.js';
import type { Description } from '../describe/description.js';
import { libraryOf } from '../describe/details.js';
import { logFieldsOf } from '../describe/log-fields.js';
import { addWords } from '../describe/messages.js';
import { movedAside } from '../describe/properties.js';
import { describeHere, viewOf } from '../describe/reading.js';
import { sectionsOf } from '../describe/sections.js';
import { stackTraceOf } from '../describe/stack-trace.js';
import { printable } from '../describe/terminal.js';
import { REDACTED } from '../redact/redact.js';
import { entriesOf, snapshotEntries } from '../redact/snapshot.js';
import { cleanMessage } from '../redact/text.js';
import { joinMessages, textOf } from '../tree/message.js';
import { originalOf, thrownValueOf } from '../tree/state.js';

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
  ...['detail', 'where', 'internalQuery', 'sql', 'params', 'command'],
  ...['keyValue', 'errorResponse', 'errInfo', 'writeErrors', 'metadata'],
  ...['raw', 'payment_intent', 'payment_method', 'setup_intent', 'source'],
  ...['stdout', 'stderr', 'output', 'stdio'],
];
const PLACEHOLDER = /%[sdifjoO%]/g;

/** The entry for an error. */
export function entryFor(error: unknown): LogEntry {
  const description = describeHere(error);
  const fields: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(logFieldsOf(description))) {
    fields[LOGGER_KEYS.test(key) ? movedAside(key) : key] = value;
  }
  return { description, fields, message: printable(description.message) };
}

/** The entries of a logger's argument, if it has an Error as a field, as `{ err }` has. */
export function entriesWithError(argument: unknown): [string, unknown][] | undefined {
  if (!isObject(argument) || isError(argument)) return undefined;
  const isList = quietly(() => Array.isArray(argument) || ArrayBuffer.isView(argument));
  const entries = exchangeKeyOf(argument) || isList ? [] : entriesOf(argument);
  return entries.some(([, value]) => isError(value)) ? entries : undefined;
}

/** Whether a value is a request or a response. Loggers print little of one, though it may hold an error. */
export function exchangeKeyOf(value: object): 'req' | 'res' | undefined {
  if (read(value, 'method') && read(value, 'headers') && read(value, 'socket')) return 'req';
  return typeof read(value, 'setHeader') === 'function' ? 'res' : undefined;
}

/** What a stock logger shows of an error: its type, its messages, its stack and its own fields. */
export function stockViewOf(error: unknown): unknown {
  if (!isError(error)) return error;
  const sections = viewOf(error, (tree, layers) => {
    addWords(layers);
    return sectionsOf(tree);
  });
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
    stack: stackTraceOf(withoutFields),
  };
}

/** What a serializer made of `error`, redacted and within the limits. */
export function redactedView(view: unknown, error: unknown): unknown {
  const { limits } = settings();
  if (typeof view === 'string') return cleanMessage(view, limits.stack);
  if (!isObject(view)) return view;
  const isOfLibrary = libraryOf(thrownValueOf(originalOf(error)));
  const dataFields = isOfLibrary ? [...EXCHANGE_FIELDS, ...DATA_FIELDS] : EXCHANGE_FIELDS;
  const safe: Record<string, unknown> = {};
  for (const [key, value] of entriesOf(view)) {
    if (value === undefined) continue;
    if (typeof value === 'string' && (key === 'message' || key === 'stack')) {
      safe[key] = cleanMessage(value, limits[key]);
    } else if (dataFields.includes(key) && value === read(error, key)) safe[key] = REDACTED;
    else
      Object.assign(safe, snapshotEntries([[key, value]], { left: limits.properties, dropped: 0 }));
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
  if (isError(value)) return describeHere(value).message;
  return placeholder === '%s' ? (quietly(() => String(value)) ?? '') : textOf(value);
}
