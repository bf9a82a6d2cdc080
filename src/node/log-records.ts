// Redacts the records of a logger provider before the owner's processors see them.

import type { Attributes, Context } from '@opentelemetry/api';
import { override } from '../base/override.js';
import { isObject } from '../base/values.js';
import { watchedAt } from '../failure/watched.js';
import { guarded } from '../guard/diagnostics.js';
import { redactName, replaceSecrets, secretsAmong } from '../redact/attributes.js';
import { withoutPathSecrets } from '../redact/route-secrets.js';
import { logDispatcherOf } from '../sdk/joining/logger-internals.js';
import { pathSecretsAt } from '../sdk/spans/path-secrets.js';
import { redactResource } from '../sdk/spans/redact-span.js';
import { follow } from './providers/follow.js';

/** The SDK's log record, which can be changed until `onEmit` returns. */
interface LogRecord {
  body?: unknown;
  eventName?: unknown;
  readonly attributes: Attributes;
  resource: unknown;
}

/** Joins a logger provider, and gives a function that undoes it. Nothing, if it is of no SDK that we know. */
export function joinLoggerProvider(provider: object): (() => void) | undefined {
  const place = logDispatcherOf(provider);
  // SDK 1 makes a new dispatcher for each processor that is added.
  return (
    place &&
    follow(...place, (dispatcher) =>
      override(dispatcher, 'onEmit', (emit) => (record: never, context: never) => {
        guarded('redacting a log record', () => redactLogRecord(record, context));
        return emit.call(dispatcher, record, context);
      }),
    )
  );
}

/** The maps and lists of a record are the application's own, so one with a secret is copied. */
function redactLogRecord(record: LogRecord, context: Context | undefined): void {
  const watched = context && watchedAt(context);
  const pathSecrets = (watched && pathSecretsAt(watched)) ?? [];
  const withoutPaths = <T>(value: T): T =>
    pathSecrets.length > 0 ? withoutPathSecrets(value, pathSecrets) : value;
  const { attributes, eventName } = record;
  const given = withoutPaths(record.body) as string;
  const body = secretsAmong({ body: given })?.body ?? given;
  if (!Object.is(body, record.body)) record.body = body;
  const safeName = typeof eventName === 'string' ? redactName(withoutPaths(eventName)) : eventName;
  if (safeName !== eventName) record.eventName = safeName;
  const rest = withoutPaths(attributes);
  if (rest !== attributes) {
    for (const key of Object.keys(attributes)) delete attributes[key];
    Object.assign(attributes, rest);
  }
  replaceSecrets(attributes, secretsAmong(attributes));
  if (isObject(record.resource)) record.resource = redactResource(record.resource);
}
