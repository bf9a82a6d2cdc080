import type { Attributes } from '@opentelemetry/api';
import { withinLimits } from '../base/settings.js';

/** The SDK's limits on a count of things. */
export type CountLimit =
  `${`attribute${'' | 'PerEvent' | 'PerLink'}` | 'event' | 'link'}CountLimit`;

const SDK_DEFAULT_COUNT = 128;

/** How many of something a span takes. */
export function limitOf(span: object | undefined, limit: CountLimit): number {
  return givenLimitsOf(span)?.[limit] ?? SDK_DEFAULT_COUNT;
}

/** How many characters a value on a span may have, if there is a limit. */
export function lengthLimitOf(span: object | undefined): number | undefined {
  const limit = givenLimitsOf(span)?.attributeValueLengthLimit ?? 0;
  return limit > 0 && Number.isFinite(limit) ? limit : undefined;
}

/** The API does not tell a span's limits, but SDK 1, 2 and 3 all keep them in one field. */
function givenLimitsOf(span: object | undefined): Record<string, number | undefined> | undefined {
  try {
    return (span as { _spanLimits?: Record<string, number> } | undefined)?._spanLimits;
  } catch {
    return undefined;
  }
}

/** The attributes that a span has so far, where the SDK tells. */
export function attributesOn(span: object): Attributes {
  try {
    return (span as { attributes?: Attributes }).attributes ?? {};
  } catch {
    return {};
  }
}

/** Runs `write` so that our cuts, which keep the root cause, come before the SDK's, which do not. */
export function fittedTo<T>(span: object | undefined, write: () => T): T {
  const characters = lengthLimitOf(span);
  if (!characters) return write();
  return withinLimits({ value: characters, message: characters, stack: characters }, write);
}
