import { withinLimits } from '../base/settings.js';
import { read } from '../base/values.js';

/** The SDK's limits on one span. */
export interface SpanLimits {
  readonly attributes: number;
  readonly events: number;
  readonly eventAttributes: number;
  readonly characters: number;
}

const SDK_DEFAULT_COUNT = 128;

/** The API does not tell a span's limits, but SDK 1, 2 and 3 all keep them in one field. */
export function limitsOf(span: object | undefined): SpanLimits {
  const limits = read(span, '_spanLimits') as Record<string, number | undefined> | undefined;
  return {
    attributes: limits?.attributeCountLimit ?? SDK_DEFAULT_COUNT,
    events: limits?.eventCountLimit ?? SDK_DEFAULT_COUNT,
    eventAttributes: limits?.attributePerEventCountLimit ?? SDK_DEFAULT_COUNT,
    characters: limits?.attributeValueLengthLimit || Number.POSITIVE_INFINITY,
  };
}

/** Runs `write` so that our cuts, which keep the root cause, come before the SDK's, which do not. */
export function fittedTo<T>(span: object | undefined, write: () => T): T {
  const { characters } = limitsOf(span);
  if (!(characters > 0 && Number.isFinite(characters))) return write();
  return withinLimits({ value: characters, message: characters, stack: characters }, write);
}
