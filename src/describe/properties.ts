import type { Context } from '@opentelemetry/api';
import { memoized } from '../base/memo.js';
import { type Limits, type Properties, settings } from '../base/settings.js';
import { isError } from '../base/values.js';
import { copyProperties } from '../error/options.js';
import { baggageIn } from '../guard/contexts.js';
import {
  type Budget,
  budgetOf,
  itemText,
  type Json,
  type JsonObject,
  snapshotEntries,
} from '../redact/snapshot.js';
import { clean, cut, MAX_KEY } from '../redact/text.js';
import type { Visit } from '../tree/walk.js';

/** A value that both OTLP and any logger accept. */
export type FieldValue = string | number | boolean | string[] | number[] | boolean[];

/** Flat, redacted values, and how many did not fit. */
export interface Flat {
  readonly values: Record<string, FieldValue>;
  readonly dropped: number;
}

// Ours, and those that Jaeger and exporters read as the span's own.
const RESERVED =
  /^(error(\.type)?|event|span\.kind|operation\.outcome|trace_id|span_id|trace_flags|code\.(function\.name|file\.path|line\.number)|(exception|failure|baggage|otel)\..*)$/s;

const isReserved = /* @__PURE__ */ memoized((key) => RESERVED.test(key));
const NOTHING: Flat = { values: {}, dropped: 0 };

/** The key for a property whose own key is taken. */
export function movedAside(key: string): string {
  return `property.${key}`;
}

/** Properties as attributes: nested objects are flattened with dots. */
export function flatten(
  properties: Properties | undefined,
  limits: Limits = settings().limits,
): Flat {
  if (!properties) return NOTHING;
  const budget = budgetOf(limits);
  const values: Record<string, FieldValue> = {};
  const add = (source: JsonObject, prefix: string): void => {
    for (const name of Object.keys(source)) {
      const value = source[name] as Json;
      const key = prefix ? cut(prefix + name, MAX_KEY) : name;
      if (isBranch(value)) add(value, `${key}.`);
      else if (Object.hasOwn(values, key)) budget.dropped++;
      else values[isReserved(key) || key in values ? movedAside(key) : key] = fieldValue(value);
    }
  };
  add(snapshotEntries(Object.entries(properties), budget), '');
  return { values, dropped: budget.dropped };
}

/** The baggage of a Context that may be copied, redacted. */
export function baggageOf(context: Context | undefined, budget: Budget): JsonObject {
  const entries = context && baggageIn(context)?.getAllEntries();
  if (!entries) return {};
  const wanted = settings().baggage;
  const copied = entries
    .filter(([key]) => !wanted || wanted(key) === true)
    .map(([key, entry]) => [key, String(entry.value)] as const);
  return snapshotEntries(copied, budget);
}

/** Values that are clean already, each within a limit that may be lower than the one it was cut to. */
export function cutValues<T extends Readonly<Record<string, string | number>> | undefined>(
  values: T,
  limit: number,
): T {
  if (!values || limit >= settings().limits.value) return values;
  const shown = (value: string | number) => (typeof value === 'string' ? cut(value, limit) : value);
  return Object.fromEntries(Object.entries(values).map(([key, value]) => [key, shown(value)])) as T;
}

/** What the user's `extract` hook reads of one error, unless this library made the error. */
export function extractedAt({ value, state }: Visit): [string, unknown][] {
  const { extract } = settings();
  if (!extract || state || !isError(value)) return [];
  return Object.entries(copyProperties(extract(value)) ?? {});
}

/** Hints as they are shown: one a line, within the limit of one value. */
export function hintText(hints: readonly string[], limit: number): string | undefined {
  if (hints.length === 0) return undefined;
  let text = '';
  let dropped = 0;
  for (const hint of hints) {
    if (text.length > limit) dropped += hint.length + 1;
    else text += (text && '\n') + clean(hint, limit).replace(/[\r\n]+/g, ' ');
  }
  return cut(text, limit, dropped) || undefined;
}

function isBranch(value: Json): value is JsonObject {
  return (
    typeof value === 'object' && !!value && !Array.isArray(value) && Object.keys(value).length > 0
  );
}

function fieldValue(value: Json): FieldValue {
  if (typeof value !== 'object') return value;
  if (!Array.isArray(value)) return itemText(value);
  const uniform = value.every(
    (item) => typeof item === typeof value[0] && typeof item !== 'object',
  );
  return uniform ? (value as FieldValue) : value.map(itemText);
}
