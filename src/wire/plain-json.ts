import { tagOf } from '../base/values.js';
import type { Json } from '../redact/snapshot.js';
import { MAX_WIRE_DEPTH, MAX_WIRE_SIZE } from './format.js';

const COST_OF_VALUE = 8;

/**
 * Copies untrusted input as plain JSON, without `undefined` members or `__proto__` keys.
 *
 * @throws RangeError as soon as it is past the wire's size or depth, TypeError if it is not JSON.
 */
export function copyPlainJson(input: unknown): Json {
  let room = MAX_WIRE_SIZE;
  const spend = (size: number): void => {
    room -= size;
    if (room < 0) throw tooLarge();
  };
  const copy = (value: unknown, depth: number): Json => {
    spend(COST_OF_VALUE + (typeof value === 'string' ? value.length : 0));
    if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
    if (Number.isFinite(value)) return value as number;
    if (depth >= MAX_WIRE_DEPTH) {
      throw new RangeError(`serialized error is nested past a depth of ${MAX_WIRE_DEPTH}`);
    }
    if (Array.isArray(value)) {
      if (value.length > room) throw tooLarge();
      return Array.from(value, (item) => copy(item, depth + 1));
    }
    if (tagOf(value) !== 'Object') {
      throw new TypeError(
        `serialized error must be plain JSON, but holds a ${typeof value} that is not`,
      );
    }
    const entries: [string, Json][] = [];
    for (const [key, member] of Object.entries(value as object)) {
      if (member === undefined || key === '__proto__') continue;
      spend(key.length);
      entries.push([key, copy(member, depth + 1)]);
    }
    return Object.fromEntries(entries);
  };
  return copy(input, 0);
}

/** Parses JSON text or its UTF-8 bytes, unless it is longer than that of any error within the wire's size. */
export function parseJson(json: string | ArrayBufferView): unknown {
  // An escape makes six characters of one.
  if ((typeof json === 'string' ? json.length : json.byteLength) > MAX_WIRE_SIZE * 6)
    throw tooLarge();
  const text = typeof json === 'string' ? json : new TextDecoder().decode(json as Uint8Array);
  let parsed: unknown;
  try {
    parsed = JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch {
    // The parser's own message quotes the input.
    throw new TypeError('serialized error is a string that is not valid JSON');
  }
  if (typeof parsed === 'string' && parsed.trimStart().startsWith('{')) {
    throw new TypeError(
      'serialized error was encoded as JSON twice: parse it once, or stringify it only once',
    );
  }
  return parsed;
}

function tooLarge(): RangeError {
  return new RangeError(`serialized error is past the size limit of ${MAX_WIRE_SIZE} characters`);
}
