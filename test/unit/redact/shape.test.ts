// Redaction keeps the shape of what it reads, and changes nothing but secrets.
import fc from 'fast-check';
import { logFields, redact, wrap } from 'otel-errors';
import { expect, test } from 'vitest';
import { secretsAmong } from '../../../src/redact/attributes.js';
import { ALL_RULES, redactByRules } from '../../../src/redact/redact.js';
import { anyKey, anyLeaf, anyText, jsonOf, seeded } from '../../support/random-texts.js';

const R = '[REDACTED]';
const SECRET = 'Zq7xW9kLm2Pv';
const pick = fc.constantFrom;
const indent = pick(0, 2, '\t');

test('the cheap test never passes over a secret', () => {
  const document = jsonOf(anyKey, anyLeaf).map((value) => JSON.stringify(value));
  fc.assert(
    fc.property(fc.oneof(anyText, anyText, document), (text) => {
      expect(redact(text)).toBe(redactByRules(text, ALL_RULES));
    }),
    {
      ...seeded(10_000),
      // One rule's mark makes the match of another.
      examples: [[`https://${'f6'.repeat(20)}:-----BEGIN RSA PRIVATE KEY-----`]],
    },
  );
});

test.each([
  ['{"tokens":9,"model":"m"}', undefined],
  ['{"tokens":{"input":9,"output":120000},"token":null,"auth":true,"secrets":[]}', undefined],
  ['{"orderId":4242424242424242,"ids":["4242424242424242"]}', undefined],
  ['{"pin":1234,"token":987654321,"a":1}', `{"pin":"${R}","token":"${R}","a":1}`],
  ['{ "credentials": {"user": "a}"}, "key": [1] }', `{ "credentials": "${R}", "key": [1] }`],
  ['{"privateKey":[97,98],"n":4242424242424242}', `{"privateKey":"${R}","n":"${R}"}`],
  ['{"pass\\u0077ord":"x"}', `{"pass\\u0077ord":"${R}"}`],
  ['{"auth":{"a":"x","a":null},"n":1}', `{"auth":"${R}","n":1}`],
  ['{"tokens":{"Bearer abc123":9}}', `{"tokens":{"Bearer ${R}":9}}`],
  ['{"note":"dup key: a","b":1.0}', `{"note":"dup key: ${R}","b":1.0}`],
])('the JSON %s', (json, expected = json) => {
  expect(redact(json)).toBe(expected);
});

test.each([
  ['{"tokens":9,"token":null,"model":"m"}', undefined],
  ['{"pin":1234,"credentials":{"a":"b"},"c":1}', `{"pin":"${R}","credentials":"${R}","c":1}`],
])('within a message, the JSON %s', (json, expected = json) => {
  expect(redact(`sent ${json}`)).toBe(`sent ${expected}`);
  expect(redact(`sent ${JSON.stringify(json)}`)).toBe(`sent ${JSON.stringify(expected)}`);
});

/** The same value with each part where the two differ, which must hold the mark, taken from `after`. */
function expectOnlyMarks(before, after) {
  if (JSON.stringify(before) === JSON.stringify(after) || after === R) return;
  expect([typeof after, Array.isArray(after)]).toEqual([typeof before, Array.isArray(before)]);
  if (typeof before === 'string') expect(after).toBe(redact(before));
  else if (Object.keys(before).every((key) => redact(key) === key)) {
    expect(Object.keys(after)).toEqual(Object.keys(before));
    for (const key of Object.keys(before)) expectOnlyMarks(before[key], after[key]);
  }
}

test('a JSON document still parses, and differs only at its secrets', () => {
  fc.assert(
    fc.property(jsonOf(anyKey, anyLeaf), indent, (value, space) => {
      const safe = redact(JSON.stringify([value], undefined, space));
      expectOnlyMarks([value], JSON.parse(safe));
    }),
    seeded(3000),
  );
});

const harmless = jsonOf(
  pick('author', 'max_tokens', 'nextToken', 'cacheKey', 'statusCode', 'id', 'é'),
  fc.oneof(
    pick('a b', 'the token', 'a\\"b', '🙂', 'key', null, true),
    fc.integer(),
    fc.double({ noNaN: true, min: -1, max: 1 }),
  ),
);

test('a value with no secret keeps its type and its bytes', () => {
  fc.assert(
    fc.property(harmless, indent, (value, space) => {
      const json = JSON.stringify(value, undefined, space);
      expect([redact(json), secretsAmong({ value, json })]).toEqual([json, undefined]);
    }),
    seeded(2000),
  );
});

test('a secret at any depth of a document or an attribute goes, and all beside it stays', () => {
  const holder = pick(
    (secret) => ({ password: secret }),
    (secret) => ({ apiKey: secret, n: 1 }),
    (secret) => [7, `token=${secret}`],
    (secret) => ({ body: JSON.stringify({ client_secret: secret }) }),
  );
  fc.assert(
    fc.property(
      holder,
      fc.array(fc.tuple(harmless, fc.boolean()), { maxLength: 4 }),
      indent,
      (hold, levels, space) => {
        const around = (secret) =>
          levels.reduce(
            (inner, [beside, isList]) => (isList ? [beside, inner] : { beside, inner }),
            hold(secret),
          );
        const [given, expected] = [around(SECRET), around(R)];
        expect(redact(JSON.stringify(given, undefined, space))).toBe(
          JSON.stringify(expected, undefined, space),
        );
        expect([secretsAmong({ given }), given]).toEqual([{ given: expected }, around(SECRET)]);
      },
    ),
    seeded(2000),
  );
});

test('a map that holds itself, or is nested without end, is withheld where it cannot be read', () => {
  const circle = { password: SECRET };
  circle.self = circle;
  const deep = Array(1000)
    .fill()
    .reduce((inner) => ({ inner }), { password: SECRET });
  expect(JSON.stringify(secretsAmong({ circle, deep }))).not.toContain(SECRET);
});

test('of properties, nothing, a boolean, a count and an id stay', () => {
  const properties = {
    token: null,
    auth: true,
    tokens: 120_000,
    orderId: '4242424242424242',
    pin: 1234,
  };
  expect(logFields(wrap(new Error('x'), { properties }))).toMatchObject({
    ...properties,
    token: 'null',
    pin: R,
  });
});
