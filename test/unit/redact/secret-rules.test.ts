// Runs the examples of each rule of src/redact.
import * as conventions from '@opentelemetry/semantic-conventions/incubating';
import { logFields, recordAndWrap, redact, wrap } from 'otel-errors';
import { describe, expect, test } from 'vitest';
import { TEXT_RULES, TOKEN_FORMATS } from '../../../src/redact/secret-formats.js';
import { FACTS_ABOUT_SECRETS, SECRET_KEYS } from '../../../src/redact/secret-keys.js';
import { NOT_VALUES, VALUES } from '../../../src/redact/secret-values.js';
import { USER_DATA } from '../../../src/redact/user-data.js';
import { start, useProcessor } from '../../support/processor.js';
import { filled } from '../../support/secrets.js';
import { plainSpan, spans, useSettings } from '../../support/tracing.js';
import { KEY_EXAMPLES, TEXT_EXAMPLES } from './secret-examples.js';

const withExamples = (examples, ...tables) =>
  tables.flat().map(({ name }) => ({ name, hides: [], keeps: [], ...examples[name] }));
const textRules = withExamples(
  TEXT_EXAMPLES,
  TOKEN_FORMATS,
  TEXT_RULES,
  USER_DATA,
  NOT_VALUES,
  VALUES,
);
const keyRules = withExamples(KEY_EXAMPLES, SECRET_KEYS, FACTS_ABOUT_SECRETS);
const isHidden = (key) =>
  Object.values(logFields(wrap(new Error('x'), { properties: { [key]: 'v' } }))).includes(
    '[REDACTED]',
  );

test('every rule has a name, and examples of both kinds', () => {
  const rules = [...textRules, ...keyRules];
  expect(rules.length).toBeGreaterThan(50);
  expect(rules.filter(({ hides, keeps }) => !hides.length || !keeps.length)).toEqual([]);
});

test.each(textRules)('the rule for $name', ({ hides, keeps }) => {
  for (const example of [...hides, ...keeps]) {
    for (let seed = 1; seed <= 20; seed++) {
      const text = filled(example, seed);
      const expected = text.replace(/«[^»|]*\|\|([^»]*)»/g, '$1').replace(/«[^»]*»/g, '[REDACTED]');
      expect(redact(text.replace(/\|\|[^»]*|[«»]/g, ''))).toBe(expected);
      expect(redact(expected)).toBe(expected);
    }
  }
});

test.each(textRules)("the rule for $name holds in another's attribute", ({ hides, keeps }) => {
  const { passed } = useProcessor();
  for (const example of [...hides, ...keeps]) {
    for (let seed = 1; seed <= 20; seed++) {
      const note = filled(example, seed).replace(/\|\|[^»]*|[«»]/g, '');
      start('work', undefined, { attributes: { note } }).end();
      expect(passed.at(-1).attributes.note).toBe(redact(note));
    }
  }
});

test.each(textRules)("the rule for $name holds in a record's message", ({ hides, keeps }) => {
  for (const example of [...hides, ...keeps]) {
    for (let seed = 1; seed <= 20; seed++) {
      const message = filled(example, seed).replace(/\|\|[^»]*|[«»]/g, '');
      plainSpan('work', () => recordAndWrap(new Error(message)));
      expect(spans().at(-1).status.message).toBe(redact(message));
    }
  }
});

test.each(keyRules)("the rule for keys of $name holds in another's attribute", ({ hides }) => {
  const { passed } = useProcessor();
  for (const key of hides) {
    start('work', undefined, { attributes: { note: `${key}=v` } }).end();
    expect(passed.at(-1).attributes.note).toBe(`${key}=[REDACTED]`);
  }
});

test.each(textRules)('the rule for $name holds across the words of a wrapper', ({ hides }) => {
  for (const example of hides) {
    const text = filled(example, 1).replace(/\|\|[^»]*|[«»]/g, '');
    for (const { 0: gap, index } of text.matchAll(/:? (?=\S)/g)) {
      const [words, message] = [text.slice(0, index), text.slice(index + gap.length)];
      const wrapper = plainSpan('outer', () => {
        const inner = plainSpan('inner', () => recordAndWrap(new Error(message)));
        return recordAndWrap(inner, words);
      });
      expect(spans().at(-1).status.message).toBe(redact(wrapper.message));
    }
  }
});

test.each(keyRules)('the rule for keys of $name', ({ hides, keeps }) => {
  const keys = [...hides, ...keeps];
  expect(keys.filter(isHidden)).toEqual(hides);
  expect(keys.filter((key) => redact(`${key}=v`) !== `${key}=v`)).toEqual(hides);
});

test.each([
  'API key: «{a12}»',
  'card[number]=«1111222233334444»&card[exp]=12',
  'user%5Bpassword%5D=«{a12}»&user%5Bname%5D=ann',
  'STRIPE_KEY=«{a12}» MAPS_KEY=«{a12}» CACHE_KEY=orders',
  'secret: «Uint8Array(2) [ 97, 98 ]» is short',
  "password = '«it''s {a6}»' and id = 1",
  '<Password type="text">«{a12}»</Password>',
  'Invalid API Key provided: «{a12}7»',
  'secret_key := «{a12}»',
  '%22password%22%3A«%22{a12}%22»',
  'token refresh: abc123',
])('%s', (example) => {
  const text = filled(example, 1);
  expect(redact(text.replace(/[«»]/g, ''))).toBe(text.replace(/«[^»]*»/g, '[REDACTED]'));
});

test("of the semantic conventions' keys, none is redacted", () => {
  const keys = Object.entries(conventions)
    .filter(([name, key]) => name.startsWith('ATTR_') && typeof key === 'string')
    .map(([, key]) => key);
  expect(keys.length).toBeGreaterThan(900);
  expect(keys.filter(isHidden)).toEqual([]);
});

describe('redact', () => {
  test("cuts nothing, and applies the user's rules", () => {
    useSettings({ redactKeys: ['iban'], scrub: (text) => text.replace('Ann', '*') });
    const padding = 'x '.repeat(50_000);
    expect(redact(`${padding}Ann iban=DE89`)).toBe(`${padding}* iban=[REDACTED]`);
  });

  test('withholds a secret that is too long to scan', () => {
    expect(redact(`token=${'a'.repeat(2e7)}`)).toMatch(/^(token=)?\[REDACTED\]$/);
  });

  test('gives a redacted preview of a value that is no text', () => {
    expect(redact({ token: 'abc' })).toBe('{"token":"[REDACTED]"}');
  });
});
