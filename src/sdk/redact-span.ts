import type { AttributeValue } from '@opentelemetry/api';
import { memoized } from '../base/memo.js';
import { redactQuery } from '../redact/query.js';
import { REDACTED } from '../redact/redact.js';
import { isSecretKey } from '../redact/secret-keys.js';
import { redactText } from '../redact/text.js';
import type { SdkEvent, SdkSpan } from './sdk-types.js';
import { SpanCopy } from './span-copy.js';

/** The attributes in which any span may hold a secret, and how each is redacted. */
const ATTRIBUTES = /* @__PURE__ */ new Map<string, (text: string) => string>([
  ['url.full', redactText],
  ['url.path', redactText],
  ['url.query', (query) => redactText(`?${query}`).replace(/^\?/, '')],
  ['http.url', redactText],
  ['http.target', redactText],
  ['db.connection_string', redactText],
  ['db.query.text', redactQuery],
  ['db.statement', redactQuery],
  ['graphql.source', redactQuery],
  ['graphql.document', redactQuery],
]);

/** Attributes into which instrumentations copy an error, as `http.error_message` is. */
const isCopyOfError = /* @__PURE__ */ memoized((key) =>
  /(error|exception|fail(ed|ure)).?(message|reason|stack(trace)?)$/i.test(key),
);

/** Redacts what others wrote on a span. `edit` is called only if there is something to change. */
export function hasSecret(span: SdkSpan): boolean {
  let copy: SpanCopy | undefined;
  redactSpan({ current: span, edit: () => (copy ??= new SpanCopy(span)) });
  return !!copy;
}
export function redactSpan(target: { current: SdkSpan; edit(): SpanCopy }): void {
  const [span, hasFailed, edit] = [target.current, true, () => target.edit()];
  const { attributes, status, events } = span;
  for (const key in attributes) {
    const redact =
      ATTRIBUTES.get(key) ?? (hasFailed && isCopyOfError(key) ? redactText : undefined);
    const value = redact && attributes[key];
    const safe = redact && typeof value === 'string' ? redact(value) : value;
    if (safe !== value) edit().attributes[key] = safe;
  }

  const message = status.message && redactText(status.message);
  if (message && message !== status.message) edit().status = { ...status, message };

  for (const [at, event] of events.entries()) {
    const safe = redactEvent(event);
    if (safe !== event) edit().events[at] = safe;
  }
}

function redactEvent(event: SdkEvent): SdkEvent {
  // Our own events are redacted already.
  if (event.attributes?.['failure.fingerprint']) return event;
  const name = redactText(event.name);
  let attributes = event.attributes;
  for (const [key, value] of Object.entries(attributes ?? {})) {
    const safe = isSecretKey(key) ? REDACTED : redactValue(value);
    if (safe !== value) attributes = { ...attributes, [key]: safe };
  }
  return name === event.name && attributes === event.attributes
    ? event
    : { ...event, name, attributes };
}

function redactValue(value: AttributeValue | undefined): AttributeValue | undefined {
  if (!Array.isArray(value)) return typeof value === 'string' ? redactText(value) : value;
  const safe = value.map((item) => (typeof item === 'string' ? redactText(item) : item));
  return safe.some((item, at) => item !== value[at]) ? (safe as string[]) : value;
}
