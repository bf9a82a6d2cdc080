// JSON is read as JSON however it is spelled: alone, within strings, within a message, and cut off.
import fc from 'fast-check';
import { redact } from 'otel-errors';
import { expect, test } from 'vitest';
import { documentWithASecret, harmlessJson, PLACE, valueWith } from '../../support/random-json.js';
import { seeded } from '../../support/random-texts.js';

const MARK = '"[REDACTED]"';
const SECRET = 'Zq7xW9kLm2Pv';
const quoted = (text, times) => (times ? quoted(JSON.stringify(text), times - 1) : text);
const planted = fc.record({ document: documentWithASecret, value: valueWith(SECRET) });
const holding = (document, value, times) => quoted(document.split(PLACE).join(value), times);

test('a document loses its secret and nothing else, also within strings', () => {
  fc.assert(
    fc.property(planted, fc.nat(3), ({ document, value }, times) => {
      expect(redact(holding(document, value, times))).toBe(holding(document, MARK, times));
    }),
    seeded(2000),
  );
});

test('so does one within a message, where more goes only if a backslash leaves a quote in doubt', () => {
  fc.assert(
    fc.property(planted, fc.nat(6), ({ document, value }, times) => {
      const message = (inner) => `sent ${holding(document, inner, times)} to the shop`;
      const safe = redact(message(value));
      expect(safe).not.toContain(SECRET);
      if (!value.includes('\\\\"')) expect(safe).toBe(message(MARK));
    }),
    seeded(2000),
  );
});

test('a document that is cut off anywhere after its secret loses it too', () => {
  fc.assert(
    fc.property(planted, fc.nat(6), fc.nat(), ({ document, value }, times, cut) => {
      const whole = holding(document, value, times);
      const end = whole.indexOf(SECRET) + SECRET.length;
      expect(redact(whole.slice(0, end + (cut % (whole.length - end))))).not.toContain(SECRET);
    }),
    seeded(2000),
  );
});

test('a document with no secret keeps its bytes', () => {
  fc.assert(
    fc.property(harmlessJson, fc.nat(6), fc.constantFrom('', 'sent '), (value, times, words) => {
      // The count has the rules run.
      const text = words + quoted(`{"tokens":9,"a":${value}}`, times);
      expect(redact(text)).toBe(text);
    }),
    seeded(2000),
  );
});

test.each([
  'sent {"password"\n  : "«x»"}',
  'sent {"password":\n      "«x»"}',
  String.raw`sent "{\"password\":\n\t\"«x»\"}"`,
  String.raw`sent "\"\\\"{\\\\\\\"password\\\\\\\":\\\\\\\"«x»\\\\\\\"}\\\"\""`,
  'password        = "«x»"\ntoken:          «abc123»',
  'missing field "password":\n    at parse (/app/parse.js:1:1)',
])('%j', (example) => {
  expect(redact(example.replace(/[«»]/g, ''))).toBe(example.replace(/«[^»]*»/g, '[REDACTED]'));
});

test('a secret that is nested 100,000 deep goes', () => {
  const deep = (value) => `${'['.repeat(1e5)}{"password":${value}}${']'.repeat(1e5)}`;
  expect(redact(deep(`"${SECRET}"`)) === deep(MARK)).toBe(true);
});

test('a document too long to parse is told from other text as a short one is', () => {
  const padding = ' '.repeat(70_000);
  const damage = fc.tuple(fc.nat(200), fc.constantFrom('', '', ...'"\\{}[],:0-.e\nx'), fc.nat(1));
  fc.assert(
    fc.property(harmlessJson, damage, (json, [at, inserted, removed]) => {
      const value = json.slice(0, at) + inserted + json.slice(at + removed);
      // Only a reader of JSON finds a key that is spelled with an escape.
      const end = `${value},{"pa\\u0073s\\u0077ord":"${SECRET}"}]`;
      expect(redact(`[${padding}${end}`).includes(SECRET)).toBe(redact(`[${end}`).includes(SECRET));
    }),
    seeded(300),
  );
});
