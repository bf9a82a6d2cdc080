import type { Description } from './description.js';
import type { FieldValue } from './properties.js';
import { stackTraceOf } from './stack-trace.js';

/**
 * The attributes of an event or log entry. The SDK drops the newest past its limit, so the order
 * is ours, then `more`, then properties, then baggage.
 */
export function attributesOf(
  description: Description,
  more: Record<string, FieldValue | undefined>,
): Record<string, FieldValue> {
  const { hint, rootCause, caller, properties, baggage, droppedBaggage } = description;
  const attributes: Record<string, FieldValue> = {
    'exception.type': description.type,
    'exception.message': description.message,
    'exception.stacktrace': stackTraceOf(description.sections),
    'error.type': description.errorType,
    'failure.fingerprint': description.fingerprint,
  };
  if (hint) attributes['failure.hint'] = hint;
  if (rootCause) {
    attributes['failure.root_cause.type'] = rootCause.type;
    attributes['failure.root_cause.message'] = rootCause.message;
  }
  if (caller) {
    if (caller.function) attributes['code.function.name'] = caller.function;
    attributes['code.file.path'] = caller.file;
    attributes['code.line.number'] = caller.line;
  }
  if (properties.dropped) attributes['failure.dropped_properties'] = properties.dropped;
  if (droppedBaggage) attributes['failure.dropped_baggage'] = droppedBaggage;
  copyInto(attributes, more, '');
  copyInto(attributes, properties.values, '');
  copyInto(attributes, baggage, 'baggage.');
  return attributes;
}

function copyInto(attributes: Record<string, FieldValue>, values: object, prefix: string): void {
  for (const key in values) {
    const value = (values as Record<string, FieldValue | undefined>)[key];
    if (value !== undefined && Object.hasOwn(values, key)) attributes[prefix + key] = value;
  }
}
