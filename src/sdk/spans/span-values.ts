// What the SDK's span takes as attributes. Any other value could fail the export of its whole batch.

import type { Attributes } from '@opentelemetry/api';
import { type CountLimit, lengthLimitOf, limitOf } from '../../trace/span-limits.js';

/** Whether a value is a string, a number or a boolean, or an array of one of those. It may be nullish. */
export function isAttributeValue(value: unknown): boolean {
  if (!Array.isArray(value)) return value === undefined || value === null || isPrimitive(value);
  const items = value.filter((item) => item !== undefined && item !== null);
  return items.every((item) => isPrimitive(item) && typeof item === typeof items[0]);
}

/** The valid attributes of an event or a link, within the limits of its span. */
export function fitted(
  span: object,
  limit: CountLimit,
  given: Attributes | undefined,
): { attributes: Attributes; droppedAttributesCount: number } {
  const [most, characters] = [limitOf(span, limit), lengthLimitOf(span)];
  const attributes: Attributes = {};
  let count = 0;
  for (const key of Object.keys(given ?? {})) {
    const value = given?.[key];
    if (key && isAttributeValue(value) && ++count <= most)
      attributes[key] = cutTo(characters, value);
  }
  return { attributes, droppedAttributesCount: Math.max(0, count - most) };
}

/** A value whose strings have at most so many characters. An array is copied. */
export function cutTo<V>(characters: number | undefined, value: V): V {
  if (Array.isArray(value)) return value.map((item) => cutTo(characters, item)) as V;
  return (characters && typeof value === 'string' ? value.slice(0, characters) : value) as V;
}

function isPrimitive(value: unknown): boolean {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
}
