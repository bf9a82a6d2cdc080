import type { Attributes } from '@opentelemetry/api';
import { withinLimits } from '../base/settings.js';

/** The SDK's limits on one span. */
export interface SpanLimits {
  readonly attributes: number;
  readonly events: number;
  readonly eventAttributes: number;
  readonly links: number;
  readonly characters: number;
}

const SDK_DEFAULT_COUNT = 128;
/** All spans of a provider share their limits, so the last answer is nearly always the next. */
let latest: { readonly given: unknown; readonly limits: SpanLimits } | undefined;

/** The API does not tell a span's limits, but SDK 1, 2 and 3 all keep them in one field. */
export function limitsOf(span: object | undefined): SpanLimits {
  let given: Record<string, number | undefined> | undefined;
  try {
    given = (span as { _spanLimits?: typeof given } | undefined)?._spanLimits;
  } catch {
    // A span that cannot be read has the default limits.
  }
  if (latest && latest.given === given) return latest.limits;
  const characters = given?.attributeValueLengthLimit ?? 0;
  const limits = {
    attributes: given?.attributeCountLimit ?? SDK_DEFAULT_COUNT,
    events: given?.eventCountLimit ?? SDK_DEFAULT_COUNT,
    eventAttributes: given?.attributePerEventCountLimit ?? SDK_DEFAULT_COUNT,
    links: given?.linkCountLimit ?? SDK_DEFAULT_COUNT,
    characters: characters > 0 ? characters : Number.POSITIVE_INFINITY,
  };
  latest = { given, limits };
  return limits;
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
  const { characters } = limitsOf(span);
  if (characters === Number.POSITIVE_INFINITY) return write();
  return withinLimits({ value: characters, message: characters, stack: characters }, write);
}
