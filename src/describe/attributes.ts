import {
  ATTR_CODE_FILE_PATH,
  ATTR_CODE_FUNCTION_NAME,
  ATTR_CODE_LINE_NUMBER,
  ATTR_ERROR_TYPE,
  ATTR_EXCEPTION_MESSAGE,
  ATTR_EXCEPTION_STACKTRACE,
  ATTR_EXCEPTION_TYPE,
  ATTR_FAILURE_DROPPED_BAGGAGE,
  ATTR_FAILURE_DROPPED_PROPERTIES,
  ATTR_FAILURE_FINGERPRINT,
  ATTR_FAILURE_HINT,
  ATTR_FAILURE_ROOT_CAUSE_MESSAGE,
  ATTR_FAILURE_ROOT_CAUSE_TYPE,
} from '../base/attribute-names.js';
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
  const { hint, rootCause, properties, baggage, droppedBaggage } = description;
  const caller = description.caller ?? description.place;
  const attributes: Record<string, FieldValue> = {
    [ATTR_EXCEPTION_TYPE]: description.type,
    [ATTR_EXCEPTION_MESSAGE]: description.message,
    [ATTR_EXCEPTION_STACKTRACE]: stackTraceOf(description.sections, description.limits.stack),
    [ATTR_ERROR_TYPE]: description.errorType,
    [ATTR_FAILURE_FINGERPRINT]: description.fingerprint,
  };
  if (hint) attributes[ATTR_FAILURE_HINT] = hint;
  if (rootCause) {
    attributes[ATTR_FAILURE_ROOT_CAUSE_TYPE] = rootCause.type;
    attributes[ATTR_FAILURE_ROOT_CAUSE_MESSAGE] = rootCause.message;
  }
  if (caller) {
    if (caller.function) attributes[ATTR_CODE_FUNCTION_NAME] = caller.function;
    attributes[ATTR_CODE_FILE_PATH] = caller.file;
    attributes[ATTR_CODE_LINE_NUMBER] = caller.line;
  }
  // A property of the same name, which is written later, wins.
  if (description.details) Object.assign(attributes, description.details);
  for (const key of Object.keys(more)) if (more[key] !== undefined) attributes[key] = more[key];

  const propertyKeys = Object.keys(properties.values);
  const baggageKeys = Object.keys(baggage);
  const room = Math.max(0, limit - Object.keys(attributes).length - COUNTS);
  const lostProperties = properties.dropped + propertyKeys.splice(room).length;
  const lostBaggage = droppedBaggage + baggageKeys.splice(room - propertyKeys.length).length;
  if (lostProperties) attributes[ATTR_FAILURE_DROPPED_PROPERTIES] = lostProperties;
  if (lostBaggage) attributes[ATTR_FAILURE_DROPPED_BAGGAGE] = lostBaggage;
  for (const key of propertyKeys) attributes[key] = properties.values[key] as FieldValue;
  for (const key of baggageKeys) attributes[`baggage.${key}`] = baggage[key] as string;
  return attributes;
}
