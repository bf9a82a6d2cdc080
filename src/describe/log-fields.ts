import { idsOf } from '../guard/contexts.js';
import { attributesOf } from './attributes.js';
import type { Description } from './description.js';
import { fingerprintOf } from './fingerprint.js';
import type { FieldValue } from './properties.js';
import { describeHere, viewOf } from './views.js';

/**
 * An error as one flat, redacted object for any logger: the attributes of its exception event, and
 * the `trace_id`, `span_id` and `trace_flags` of its origin.
 */
export function logFields(error: unknown): Record<string, FieldValue> {
  return logFieldsOf(describeHere(error));
}

/**
 * Sixteen hex digits that are the same for the same fault, on any machine, whatever ids its
 * message holds and however it was wrapped.
 */
export function fingerprint(error: unknown): string {
  return viewOf(error, fingerprintOf);
}

/** `logFields` for an error that is already described. */
export function logFieldsOf(description: Description): Record<string, FieldValue> {
  const ids = idsOf(description.context);
  return attributesOf(description, {
    trace_id: ids?.traceId,
    span_id: ids?.spanId,
    trace_flags: ids && (ids.traceFlags & 0xff).toString(16).padStart(2, '0'),
  });
}
