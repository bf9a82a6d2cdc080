import type { Description } from './description.js';
import type { FieldValue } from './properties.js';
import { stackTraceOf } from './stack-trace.js';

/** The two attributes that count what was dropped. */
const COUNTS = 2;

/**
 * The attributes of an event or log entry: ours, then `more`, then properties, then baggage.
 *
 * @param limit - How many the SDK takes. Baggage gives way first, then properties, and is counted.
 */
export function attributesOf(
  description: Description,
  more: Record<string, FieldValue | undefined>,
  limit: number = Infinity,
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
  // A property of the same name, which is written later, wins.
  if (description.details) Object.assign(attributes, description.details);
  for (const key of Object.keys(more)) if (more[key] !== undefined) attributes[key] = more[key];

  const propertyKeys = Object.keys(properties.values);
  const baggageKeys = Object.keys(baggage);
  const room = Math.max(0, limit - Object.keys(attributes).length - COUNTS);
  const lostProperties = properties.dropped + propertyKeys.splice(room).length;
  const lostBaggage = droppedBaggage + baggageKeys.splice(room - propertyKeys.length).length;
  if (lostProperties) attributes['failure.dropped_properties'] = lostProperties;
  if (lostBaggage) attributes['failure.dropped_baggage'] = lostBaggage;
  for (const key of propertyKeys) attributes[key] = properties.values[key] as FieldValue;
  for (const key of baggageKeys) attributes[`baggage.${key}`] = baggage[key] as string;
  return attributes;
}
