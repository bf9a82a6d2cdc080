// The traits of a request: the attributes of its spans, its resource and its baggage.

import { memoized } from '../../../base/memo.js';
import type { FoundValue, Trait } from '../../analysis/counts.js';
import { addTo, entryOf } from '../../collections.js';
import type { FoundSpan } from '../formats/found.js';
import type { FoundFailure } from './failures.js';
import type { FoundRequest } from './requests.js';
import { SpanTree } from './span-tree.js';

/** The values under each key. Several spans may have one key. */
export type Traits = Map<string, FoundValue[]>;

/** What a failure writes, or what follows from it, and the warnings that Jaeger adds. */
const CONSEQUENCES =
  /^(error|exception|failure|otel|batch|property)(\.|$)|^@jaeger@|^operation\.(outcome|reason)$|status(_code|_text)?$|[._]error[._]|\.response[._]/;
/** Numbers that name a thing or a moment. A range of them says only when the fault began. */
const NO_QUANTITY = /(^|[._])(p?id|port|index|offset|time|timestamp|at|number|seq)$|[a-z]Id$/;
const MAX_VALUE_LENGTH = 256;
const MAX_KEYS = 1000;
const MAX_VALUES_OF_A_KEY = 16;
/** A trait is tried only if this share of the failures has it. */
const LEAST_SHARE = 0.2;
/** The shares of the failures that a range is drawn around. */
export const RANGE_SHARES: readonly number[] = [1, 0.9, 0.8, 0.7, 0.6, 0.5];

const isConsequence = /* @__PURE__ */ memoized((key) => CONSEQUENCES.test(key));

/** The traits of a request. Its baggage is on its spans, if at all, or on the event of its failure. */
export function traitsOf({ spans, failures }: FoundRequest): Traits {
  const traits: Traits = new Map();
  const add = (key: string, value: FoundValue): void => {
    const isFull = traits.size >= MAX_KEYS && !traits.has(key);
    if (
      isFull ||
      isConsequence(key) ||
      (typeof value === 'string' && value.length > MAX_VALUE_LENGTH)
    )
      return;
    const values = entryOf(traits, key, () => []);
    if (values.length < MAX_VALUES_OF_A_KEY && !values.includes(value)) values.push(value);
  };
  for (const [key, value] of spans[0]?.resource ?? []) add(key, value);
  for (const { attributes } of spansBefore(failures, spans))
    for (const [key, value] of attributes) add(key, value);
  for (const { attributes } of failures)
    for (const [key, value] of attributes) if (key.startsWith('baggage.')) add(key, value);
  return traits;
}

/**
 * A span that began after the failure, such as that of an error handler, follows from it. The SDK gives a
 * span's start only to the millisecond, so those of the failure's own millisecond are left out too.
 */
function spansBefore(
  failures: readonly FoundFailure[],
  spans: readonly FoundSpan[],
): readonly FoundSpan[] {
  const timed = failures.filter(({ isTimed }) => isTimed);
  if (timed.length === 0) return spans;
  const first = timed.reduce((earliest, other) => (other.time < earliest.time ? other : earliest));
  const [tree, line] = [new SpanTree(spans), new Set<FoundSpan>()];
  for (let above: FoundSpan | undefined = first.span; above; above = tree.parentOf(above))
    line.add(above);
  return spans.filter((span) => span.start < first.time || line.has(span));
}

/** Whether a request has a trait. */
export function has(traits: Traits, { key, relation, value }: Trait): boolean {
  const fits = (own: FoundValue): boolean =>
    relation === '='
      ? own === value
      : typeof own === 'number' && (relation === '>=' ? own >= +value : own <= +value);
  return traits.get(key)?.some(fits) === true;
}

/** The traits that are worth trying, given some of the failed requests. */
export function candidatesAmong(failed: readonly Traits[]): Trait[] {
  const keys = new Set(failed.flatMap((traits) => [...traits.keys()]));
  return [...keys].flatMap((key) => {
    const counts = new Map<FoundValue, number>();
    for (const traits of failed) for (const value of traits.get(key) ?? []) addTo(counts, value);
    const frequent = [...counts].filter(
      ([, count]) => count > 1 && count >= failed.length * LEAST_SHARE,
    );
    const values = frequent.map(([value]): Trait => ({ key, relation: '=', value }));
    return NO_QUANTITY.test(key) ? values : [...values, ...rangesOf(key, failed)];
  });
}

function rangesOf(key: string, failed: readonly Traits[]): Trait[] {
  const numbers = failed
    .map((traits) => (traits.get(key) ?? []).filter((value) => typeof value === 'number'))
    .filter(({ length }) => length > 0);
  if (numbers.length < failed.length * LEAST_SHARE) return [];
  const largest = numbers.map((own) => Math.max(...own)).sort((a, b) => b - a);
  const smallest = numbers.map((own) => Math.min(...own)).sort((a, b) => a - b);
  return RANGE_SHARES.flatMap((share): Trait[] => {
    const at = Math.ceil(numbers.length * share) - 1;
    return [
      { key, relation: '>=', value: largest[at] as number },
      { key, relation: '<=', value: smallest[at] as number },
    ];
  });
}
