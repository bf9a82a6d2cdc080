import { firstKeysOf } from '../base/keys.js';
import { type Limits, settings } from '../base/settings.js';
import {
  classNameOf,
  isError,
  quietly,
  read,
  readText,
  tagOf,
  typeNameOf,
} from '../base/values.js';
import { REDACTED } from './mark.js';
import { isIdUnder, isSecretKey, isSecretUnder } from './secret-keys.js';
import { clean, cleanName, cut, redactText, scrubbed } from './text.js';

/** Plain JSON data. */
export type Json = string | number | boolean | null | Json[] | JsonObject;

/** A plain JSON object. */
export interface JsonObject {
  [key: string]: Json;
}

/** How many more values a snapshot may hold, and how many it has had to leave out. */
export interface Budget {
  left: number;
  dropped: number;
  readonly limits: Limits;
}

/** The budget for the properties of one record, or for so many values. */
export function budgetOf(limits: Limits, left: number = limits.properties): Budget {
  return { left, dropped: 0, limits };
}

type KeyAndValue = readonly [key: unknown, value: unknown];

/** Something that only claims to be a Map may never end. */
const MAX_ENTRIES = 100_000;
const VALUES_IN_A_PREVIEW = 16;
const UNREADABLE = '[Unreadable]';

/** The own enumerable entries of an object. One getter that throws does not lose the others. */
export function entriesOf(source: object): [string, unknown][] {
  return (quietly(() => Object.keys(source)) ?? []).map((key) => entryOf(source, key));
}

function entryOf(source: object, key: string): [string, unknown] {
  try {
    return [key, (source as Record<string, unknown>)[key]];
  } catch {
    return [key, UNREADABLE];
  }
}

/** The entries of an object that a snapshot may have room for. The others are counted, and not read. */
function firstEntriesOf(source: object, budget: Budget): [string, unknown][] {
  const { keys, count } = firstKeysOf(source);
  if (keys.length < Math.min(count, budget.left)) return entriesOf(source);
  budget.dropped += count - keys.length;
  return keys.map((key) => entryOf(source, key));
}

/**
 * Copies entries of any values as bounded, redacted JSON. Attributes, previews and the wire format
 * are all made from this copy. An array counts as one value.
 */
export function snapshotEntries(
  entries: Iterable<KeyAndValue>,
  budget: Budget,
  parents: readonly unknown[] = [],
  parentKey = '',
): JsonObject {
  const copy: JsonObject = {};
  let pairName: unknown;
  let steps = 0;
  for (const [rawKey, value] of entries) {
    if (++steps > MAX_ENTRIES) {
      const size = read(entries, 'length') ?? read(entries, 'size');
      if (Number.isSafeInteger(size)) budget.dropped += (size as number) - MAX_ENTRIES;
      break;
    }
    if (value === undefined) continue;
    if (budget.left <= 0) {
      budget.dropped++;
      continue;
    }
    const key = typeof rawKey === 'string' ? rawKey : preview(rawKey, parents);
    if (key === 'name' || key === 'key') pairName = value;
    const secret =
      isSecretUnder(key, value) ||
      (key.length <= 4 && /^keys?$/i.test(key) && isSecretKey(`${parentKey}.${key}`)) ||
      (key === 'value' && namesSecret(pairName));
    const left = budget.left;
    const safeValue = secret ? REDACTED : snapshot(value, budget, parents, key);
    if (budget.left === left) budget.left--;
    const safeKey = cleanName(key) || '(empty)';
    const member = { value: safeValue, enumerable: true, writable: true, configurable: true };
    // Plain assignment of an inherited key throws where Object.prototype is frozen.
    if (safeKey in copy)
      Object.defineProperty(copy, safeKey.replace('__proto__', '_proto_'), member);
    else copy[safeKey] = safeValue;
  }
  return copy;
}

/**
 * Replaces the secrets in a text by `[REDACTED]`, by the built-in rules and your `redactKeys` and
 * `scrub`. Nothing is cut. This runs in `catch` blocks, so any other value gives a short preview.
 */
export function redact(text: string): string {
  return typeof text === 'string' ? redactText(text) : preview(text);
}

/** Any value as short, redacted text. */
export function preview(value: unknown, parents: readonly unknown[] = []): string {
  if (value === undefined) return 'undefined';
  const budget = budgetOf(settings().limits, VALUES_IN_A_PREVIEW);
  const copy = snapshot(value, budget, parents, '');
  if (typeof copy !== 'object' || !copy) return String(copy);
  const className = classNameOf(value) ?? 'Object';
  const label = /^(Object|Array)$/.test(className) ? '' : `${cleanName(className)} `;
  const more = budget.dropped ? ` ${moreMark(budget.dropped)}` : '';
  return cut(label + JSON.stringify(copy) + more, settings().limits.value);
}

/** The mark for values that were left out. */
export function moreMark(count: number): string {
  return `…[truncated ${count} more]`;
}

function namesSecret(name: unknown): boolean {
  return typeof name === 'string' && isSecretKey(name);
}

function snapshot(value: unknown, budget: Budget, parents: readonly unknown[], key: string): Json {
  const { limits } = budget;
  if (typeof value === 'boolean' || Number.isFinite(value)) return value as number | boolean;
  if (value === null || value === undefined) return null;
  try {
    const text = textOf(value);
    if (text !== undefined && isIdUnder(key, text)) return cut(scrubbed(text), limits.value);
    if (text !== undefined) return clean(text, limits.value);
    if (parents.includes(value)) return '[Circular]';
    if (parents.length >= limits.depth) return '…[truncated: nested too deep]';

    const path = [...parents, value];
    const tag = tagOf(value);
    if (tag === 'Array' || tag === 'Set') {
      return snapshotList(value as unknown[] | Set<unknown>, path, key, limits);
    }
    if (/^(Map|Headers|URLSearchParams)$/.test(tag)) {
      return snapshotEntries(value as Iterable<KeyAndValue>, budget, path, key);
    }
    const toJSON = read(value, 'toJSON');
    const plain: unknown = typeof toJSON === 'function' ? toJSON.call(value) : value;
    return plain === value
      ? snapshotEntries(firstEntriesOf(value, budget), budget, path, key)
      : snapshot(plain, budget, path, key);
  } catch {
    return UNREADABLE;
  }
}

/** The text of a value that has no parts worth opening. */
function textOf(value: NonNullable<unknown>): string | undefined {
  if (typeof value === 'function') return `[Function ${readText(value, 'name') ?? 'anonymous'}]`;
  if (typeof value !== 'object') return String(value);
  if (isError(value)) return `${typeNameOf(value)}: ${readText(value, 'message') ?? ''}`;
  // A WebSocket's events keep all that they say behind getters.
  const type = read(value, 'target') !== undefined && read(value, 'type');
  if (type === 'error' && 'error' in value)
    return `ErrorEvent: ${readText(value, 'message') ?? readText(value.error, 'message') ?? ''}`;
  if (type === 'close' && 'wasClean' in value)
    return `CloseEvent: ${read(value, 'code')} ${read(value, 'reason')}`.trim();
  const tag = tagOf(value);
  if (ArrayBuffer.isView(value) || tag.endsWith('ArrayBuffer')) {
    return `[${classNameOf(value)}: truncated ${read(value, 'byteLength')} bytes]`;
  }
  if (tag === 'Date') return (value as Date).toJSON() ?? 'Invalid Date';
  return /^(RegExp|URL|String|Number|Boolean|BigInt)$/.test(tag) ? String(value) : undefined;
}

/** All items together get the room of one value. */
function snapshotList(
  list: unknown[] | Set<unknown>,
  path: unknown[],
  key: string,
  limits: Limits,
): Json[] {
  const size = 'length' in list ? list.length : list.size;
  // `[['authorization', 'x']]` and Node's `rawHeaders` put a secret after its name.
  const pairs = /headers$/i.test(key) || (size === 2 && key === '[]');
  const items: Json[] = [];
  let room = limits.value - moreMark(size).length;
  let name: unknown;
  for (const item of list) {
    const budget = budgetOf(limits);
    const secret = pairs && items.length % 2 === 1 && namesSecret(name);
    const copy = secret ? REDACTED : snapshot(item, budget, path, '[]');
    const text = itemText(copy) + (budget.dropped ? moreMark(budget.dropped) : '');
    const whole = text.length < room && !budget.dropped;
    if (whole || items.length === 0) items.push(whole ? copy : cut(text, Math.max(room, 1)));
    if (!whole) break;
    room -= text.length + 1;
    name = item;
  }
  if (items.length < size) items.push(moreMark(size - items.length));
  return items;
}

/** An item of a snapshot as text. */
export function itemText(item: Json): string {
  return typeof item === 'string' ? item : JSON.stringify(item);
}
