import { isValidSpanId, isValidTraceId } from '../base/api.js';
import { isTime } from '../error/clock.js';
import { type Json, preview } from '../redact/snapshot.js';
import type { WireChain } from './format.js';

type Shape = (value: Json | undefined, path: string) => void;

function simple(wanted: string, test: (value: Json | undefined) => boolean): Shape {
  return (value, path) => {
    if (!test(value)) throw new TypeError(`serialized error: ${path} must be ${wanted}`);
  };
}

function optional(shape: Shape): Shape {
  return (value, path) => value === undefined || shape(value, path);
}

function listOf(item: Shape): Shape {
  const list = simple(
    'an array that is not empty',
    (value) => Array.isArray(value) && value.length > 0,
  );
  return (value, path) => {
    list(value, path);
    for (const [at, member] of (value as Json[]).entries()) item(member, `${path}[${at}]`);
  };
}

const object = simple(
  'an object',
  (value) => !!value && typeof value === 'object' && !Array.isArray(value),
);
const text = simple('a string', (value) => typeof value === 'string');
const textOrNumber = simple('a string or a number', (value) =>
  /^(string|number)$/.test(typeof value),
);
const count = simple('a count', (value) => Number.isSafeInteger(value) && (value as number) >= 0);

/** Unknown keys pass, so that a later release can add some within this version. */
function recordOf(members: Record<string, Shape>): Shape {
  return (value, path) => {
    object(value, path);
    for (const [key, shape] of Object.entries(members)) {
      shape((value as Record<string, Json>)[key], `${path}.${key}`);
    }
  };
}

function mapOf(shape: Shape): Shape {
  return (value, path) => {
    object(value, path);
    for (const member of Object.values(value as object)) shape(member, `each value of ${path}`);
  };
}

const chain: Shape = (value, path) => entries(value, path);

const layer: Record<string, Shape> = {
  text: optional(text),
  time: simple('epoch milliseconds', isTime),
  span: optional(
    recordOf({
      traceId: simple('a trace id', (value) => typeof value === 'string' && isValidTraceId(value)),
      spanId: simple('a span id', (value) => typeof value === 'string' && isValidSpanId(value)),
      traceFlags: count,
    }),
  ),
  baggage: optional(mapOf(text)),
  hint: optional(text),
  fingerprint: optional(
    simple('16 hex digits', (value) => typeof value === 'string' && /^[\da-f]{16}$/.test(value)),
  ),
  properties: optional(object),
  caller: optional(text),
};

const entries: Shape = listOf(
  recordOf({
    kind: simple('"error", "defined", "panic" or "value"', (value) =>
      ['error', 'defined', 'panic', 'value'].includes(value as string),
    ),
    type: text,
    message: text,
    frames: optional(text),
    fields: optional(mapOf(textOrNumber)),
    details: optional(mapOf(textOrNumber)),
    layer: optional(recordOf(layer)),
    wrappers: optional(
      listOf(recordOf({ ...layer, message: text, frames: optional(text), cause: optional(chain) })),
    ),
    members: optional(listOf(chain)),
    suppressed: optional(chain),
    omitted: optional(
      recordOf({ causes: optional(count), members: optional(count), wrappers: optional(count) }),
    ),
  }),
);

/** The chain of a serialized error. Throws a `TypeError` or `RangeError` that says what is wrong. */
export function chainIn(document: Json): WireChain {
  object(document, 'the value');
  const { version, chain: top } = document as Record<string, Json>;
  if (version === undefined) throw new TypeError('serialized error has no version');
  if (version !== 1) {
    throw new RangeError(
      `serialized error has the unknown version ${JSON.stringify(preview(version))}; this release reads version 1`,
    );
  }
  chain(top, 'chain');
  return top as unknown as WireChain;
}
