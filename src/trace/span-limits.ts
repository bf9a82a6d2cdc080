import type { Attributes } from '@opentelemetry/api';
import { type Limits, settings, tightened } from '../base/settings.js';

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

/** The limits for what is written to a span. Our cuts keep the root cause, so they must come before the SDK's. */
export function limitsFor(span: object | undefined, limits: Limits = settings().limits): Limits {
  const characters = lengthLimitOf(span);
  if (!characters) return limits;
  return tightened(limits, { value: characters, message: characters, stack: characters });
}
