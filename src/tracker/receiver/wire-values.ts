// Reads the values of an export, as `JSON.parse` or the protobuf library has made them, and writes them as OTLP's JSON.

import { isObject } from '../../base/values.js';

/** A part of a message. */
export type Fields = Readonly<Record<string, unknown>>;

/** A body that is not the message which it should be. */
export class MalformedMessage extends Error {}

const MAX_DEPTH = 32;
const NO_FIELDS: Fields = {};
const NO_ITEMS: readonly never[] = [];

/** @throws MalformedMessage */
export function fieldsAt(owner: Fields, key: string): Fields {
  return fieldsOf(owner[key] ?? NO_FIELDS, key);
}

/** @throws MalformedMessage */
export function listAt(owner: Fields, key: string): readonly Fields[] {
  const items = owner[key] ?? NO_ITEMS;
  if (!Array.isArray(items)) throw new MalformedMessage(`"${key}" is no list`);
  for (const item of items) fieldsOf(item, key);
  return items;
}

/** @throws MalformedMessage */
export function textAt(owner: Fields, key: string): string {
  const text = owner[key] ?? '';
  if (typeof text !== 'string') throw new MalformedMessage(`"${key}" is no text`);
  return text;
}

/** @throws MalformedMessage */
export function fieldsOf(value: unknown, key: string): Fields {
  if (!isObject(value) || Array.isArray(value)) throw new MalformedMessage(`"${key}" is no object`);
  return value as Fields;
}

/** An id in hex. It is empty if there is none, or if it is not one of so many bytes. */
export function idAt(owner: Fields, key: string, bytes: number): string {
  const given = owner[key];
  const id = Buffer.isBuffer(given)
    ? given.toString('hex')
    : typeof given === 'string'
      ? given.toLowerCase()
      : '';
  return id.length === 2 * bytes && /^[\da-f]+$/.test(id) && /[^0]/.test(id) ? id : '';
}

/** A whole number of 64 bits, as text. */
export function integerAt(owner: Fields, key: string): string {
  const given = owner[key] ?? 0;
  if (typeof given === 'string' && /^-?\d{1,20}$/.test(given)) return given;
  if (Number.isInteger(given)) return `${BigInt(given as number)}`;
  const { low, high } = given as Fields;
  if (!Number.isInteger(low) || !Number.isInteger(high))
    throw new MalformedMessage(`"${key}" is no whole number`);
  return `${(BigInt(high as number) << 32n) + BigInt((low as number) >>> 0)}`;
}

/** OTLP asks for the number of an enum, but protobuf's own JSON has its name. */
export function enumAt(owner: Fields, key: string): number | string | undefined {
  const given = owner[key] || undefined;
  const isEnum =
    Number.isInteger(given) || (typeof given === 'string' && /^[A-Z\d_]{1,32}$/.test(given));
  if (given !== undefined && !isEnum) throw new MalformedMessage(`"${key}" is no enum`);
  return given as number | string | undefined;
}

/** A list of keys and values as an object. */
export function attributesAt(
  owner: Fields,
  key = 'attributes',
  depth = 0,
): Record<string, unknown> {
  const attributes: Record<string, unknown> = {};
  for (const pair of listAt(owner, key)) {
    const name = textAt(pair, 'key');
    if (name !== '__proto__') attributes[name] = plainValueOf(fieldsAt(pair, 'value'), depth);
  }
  return attributes;
}

/** An `AnyValue` as a value of JavaScript. A whole number that is too large for one becomes a text. */
export function plainValueOf(value: Fields, depth = 0): unknown {
  if (depth > MAX_DEPTH)
    throw new MalformedMessage(`a value is nested more than ${MAX_DEPTH} deep`);
  // The protobuf library keeps the defaults in the prototype.
  const has = (key: string): boolean => Object.hasOwn(value, key) && value[key] !== null;
  if (has('stringValue')) return textAt(value, 'stringValue');
  if (has('intValue')) {
    const text = integerAt(value, 'intValue');
    return Number.isSafeInteger(Number(text)) ? Number(text) : text;
  }
  if (has('boolValue')) return value.boolValue === true;
  if (has('doubleValue'))
    return isObject(value.doubleValue) ? Number.NaN : Number(value.doubleValue);
  if (has('arrayValue'))
    return listAt(fieldsAt(value, 'arrayValue'), 'values').map((item) =>
      plainValueOf(item, depth + 1),
    );
  if (has('kvlistValue')) return attributesAt(fieldsAt(value, 'kvlistValue'), 'values', depth + 1);
  // Bytes cannot be redacted.
  return has('bytesValue') ? '[bytes]' : null;
}

/** The JSON of a list of keys and values. */
export function jsonOfAttributes(attributes: object): string {
  let json = '';
  for (const key in attributes)
    json += `${json && ','}{"key":${JSON.stringify(key)},"value":${jsonOfValue((attributes as Fields)[key])}}`;
  return `[${json}]`;
}

/** The JSON of an `AnyValue`. */
export function jsonOfValue(value: unknown): string {
  if (typeof value === 'string') return `{"stringValue":${JSON.stringify(value)}}`;
  if (typeof value === 'boolean') return `{"boolValue":${value}}`;
  if (Number.isSafeInteger(value)) return `{"intValue":"${value}"}`;
  if (typeof value === 'number')
    return `{"doubleValue":${Number.isFinite(value) ? value : `"${value}"`}}`;
  if (Array.isArray(value))
    return `{"arrayValue":{"values":[${value.map(jsonOfValue).join(',')}]}}`;
  return isObject(value) ? `{"kvlistValue":{"values":${jsonOfAttributes(value)}}}` : '{}';
}
