// Redacts the records of a logger provider before the owner's processors see them.

import type { Attributes, Context } from '@opentelemetry/api';
import { override } from '../base/override.js';
import { isObject } from '../base/values.js';
import { watchedAt } from '../failure/watched.js';
import { guarded } from '../guard/diagnostics.js';
import { secretsAmong } from '../redact/attributes.js';
import { withoutPathSecrets } from '../redact/route-secrets.js';
import { logDispatcherOf } from '../sdk/joining/logger-internals.js';
import { pathSecretsAt } from '../sdk/spans/path-secrets.js';
import { redactResource } from '../sdk/spans/redact-span.js';
import { follow } from './providers/follow.js';

/** The SDK's log record, which can be changed until `onEmit` returns. */
interface LogRecord {
  body?: unknown;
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
  const withoutSecrets = (given: Attributes): Attributes | undefined => {
    const rest = pathSecrets.length > 0 ? withoutPathSecrets(given, pathSecrets) : given;
    return rest === given ? secretsAmong(given) : { ...rest, ...secretsAmong(rest) };
  };
  const safe = withoutSecrets({ body: record.body as string });
  if (safe) record.body = safe.body;
  Object.assign(record.attributes, withoutSecrets(record.attributes));
  if (isObject(record.resource)) record.resource = redactResource(record.resource);
}
