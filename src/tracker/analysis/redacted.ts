// Attributes may come from a service that has redacted nothing.

import { secretsAmong } from '../../redact/attributes.js';
import { cleanName, cut } from '../../redact/text.js';
import type { FoundValue } from './counts.js';

const MAX_VALUE = 2048;

/** The value of an attribute, without its secrets. */
export function redacted(key: string, value: FoundValue): FoundValue {
  return (secretsAmong({ [key]: value })?.[key] as FoundValue | undefined) ?? value;
}

/** Some attributes, without their secrets. What is secret in one may depend on the others, as in a query. */
export function redactedPairs(
  attributes: ReadonlyMap<string, FoundValue>,
  isWanted: (key: string) => boolean,
): [string, FoundValue][] {
  const all = Object.fromEntries(attributes);
  const safe = new Map(Object.entries({ ...all, ...secretsAmong(all) }));
  return [...safe]
    .filter(([key, value]) => value !== undefined && isWanted(key))
    .map(([key, value]) => [
      cleanName(key),
      typeof value === 'string' ? cut(value, MAX_VALUE) : (value as FoundValue),
    ]);
}
