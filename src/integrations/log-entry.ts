import type { Context } from '@opentelemetry/api';
import { isError, isObject, quietly } from '../base/values.js';
import { logFieldsOf } from '../describe/log-fields.js';
import { movedAside } from '../describe/properties.js';
import { describeHere } from '../describe/reading.js';
import { printable } from '../describe/report.js';
import { entriesOf } from '../redact/snapshot.js';
import { cleanMessage } from '../redact/text.js';

/** What a logger writes for an error. */
export interface LogEntry {
  readonly fields: Record<string, unknown>;
  /** The error's whole message, on one line. */
  readonly message: string;
  /** Instrumentations take their ids from the active span, so the entry is written in this. */
  readonly context: Context;
}

/** Keys that pino and winston give a meaning of their own. */
const LOGGER_KEYS = /^(level|msg|message|time|timestamp|pid|hostname|name|label|stack|err|splat)$/;

/** The entry for an error. The `own` fields of the call win over the error's properties. */
export function entryFor(error: unknown, own: Record<string, unknown> = {}): LogEntry {
  const description = describeHere(error);
  const fields: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(logFieldsOf(description))) {
    fields[LOGGER_KEYS.test(key) ? movedAside(key) : key] = value;
  }
  return {
    fields: { ...fields, ...own },
    message: printable(description.message),
    context: description.context,
  };
}

/** The entry for a logger's argument that is an Error, or has one as a field, as in `{ err }`. */
export function entryIn(argument: unknown): LogEntry | undefined {
  if (isError(argument)) return entryFor(argument);
  if (
    !isObject(argument) ||
    quietly(() => Array.isArray(argument) || ArrayBuffer.isView(argument))
  ) {
    return undefined;
  }
  const entries = entriesOf(argument);
  const errors = entries.filter(([, value]) => isError(value));
  const [main] = errors;
  if (!main) return undefined;
  const own = entries
    .filter((entry) => entry !== main)
    .map(([key, value]) => [key, isError(value) ? entryFor(value).fields : value]);
  return entryFor(main[1], Object.fromEntries(own));
}

/** A message given beside an error. It often quotes the error, secrets and all. */
export function logMessage(message: string): string {
  return printable(cleanMessage(message));
}
