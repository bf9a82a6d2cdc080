import { deserialize, join, record, report, serialize, withCause, wrap } from 'otel-errors';
import { expect, test } from 'vitest';
import { chainOf, eventFor } from '../../support/helpers.js';
import { plainSpan, spanNamed, useSettings, withBaggage } from '../../support/tracing.js';

const many = (count, prefix) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`${prefix}${at}`, 'v']));

test('a huge message and a Buffer are cut with a mark, and the root cause survives', () => {
  const error = new Error('x'.repeat(5e6), { cause: new Error('root') });
  const event = eventFor(error, {
    properties: { body: Buffer.alloc(5e6), text: 'y'.repeat(2000), list: Array(5000).fill('item') },
  });
  const [, kept, dropped] = /^(x+)…\[truncated (\d+) chars\]$/.exec(event['exception.message']);
  expect([event['exception.message'].length, kept.length + Number(dropped)]).toEqual([2048, 5e6]);
  expect(event['exception.stacktrace']).toContain('Caused by: Error: root');
  expect([event.body, event.text, event.list.at(-1)]).toEqual([
    '[Buffer: truncated 5000000 bytes]',
    `${'y'.repeat(1001)}…[truncated 999 chars]`,
    expect.stringMatching(/truncated \d+ more/),
  ]);
  expect(wrap(error).message).toHaveLength(5e6);
});

test('a cut never splits a character', () => {
  for (const start of ['', 'a'])
    expect(eventFor(new Error(start + '😀'.repeat(3000)))['exception.message'].isWellFormed()).toBe(
      true,
    );
});

test('32 causes are shown, from both ends, and the rest counted', () => {
  const stack = eventFor(chainOf(100))['exception.stacktrace'];
  expect(stack.match(/^Caused by:/gm)).toHaveLength(32);
  expect(stack).toMatch(
    /^Error: level 99\n[\s\S]*…\[truncated 68 causes\][\s\S]*Caused by: Error: root/,
  );
});

test('20 members are shown, and the rest counted', () => {
  const stack = eventFor(
    new AggregateError(Array.from({ length: 50 }, (_, at) => new Error(`m${at}`))),
  )['exception.stacktrace'];
  expect([
    stack.match(/Member \d+: Error/g).length,
    stack.includes('…[truncated 30 members]'),
  ]).toEqual([20, true]);
});

test.each([
  ['wrappers', (error) => wrap(error, 'w')],
  ['first members', (error, at) => join(error, new Error(`side ${at}`))],
  ['further causes', (cause, at) => withCause(new Error(`name ${at}`), cause)],
  [
    'wide groups',
    (error) =>
      new AggregateError(
        [error, ...Array.from({ length: 5 }, () => new Error('s'.repeat(900)))],
        'group',
      ),
  ],
])('the root cause survives 5,000 levels of %s in every output', (_, link) => {
  const error = chainOf(5000, link);
  const event = eventFor(error);
  expect(event['failure.root_cause.message']).toBe('root');
  for (const text of [
    event['exception.stacktrace'],
    report(error),
    report(deserialize(serialize(error))),
  ]) {
    expect(text).toMatch(/Error: root|^Error: (w: )+/);
    expect(text.length).toBeLessThan(17_000);
  }
});

test('an error joined to itself again and again stays of a size that a string can have', () => {
  expect(eventFor(chainOf(60, (error) => join(error, error)))['failure.root_cause.message']).toBe(
    'root',
  );
});

test('properties and baggage past their limits are counted', () => {
  const event = withBaggage(many(40, 'b'), () =>
    eventFor(new Error('x'), {
      properties: { deep: { a: { b: { c: { d: 1, e: { f: 1 } } } } }, ...many(100, 'p') },
    }),
  );
  const count = (pattern) => Object.keys(event).filter((key) => pattern.test(key)).length;
  expect([
    count(/^(p\d|deep)/),
    event['failure.dropped_properties'],
    count(/^baggage/),
    event['failure.dropped_baggage'],
  ]).toEqual([64, 38, 32, 8]);
  expect([event['deep.a.b.c.d'], event['deep.a.b.c.e']]).toEqual([
    1,
    '…[truncated: nested too deep]',
  ]);
});

test('the count is right however many are dropped', () => {
  const event = eventFor(new Error('x'), { properties: many(150_000, 'p') });
  expect(event['failure.dropped_properties']).toBe(150_000 - 64);
});

test('our own attributes are never the ones crowded out', () => {
  useSettings({ limits: { properties: 500 } });
  plainSpan('s', (span) => {
    span.setAttributes(many(60, 'own'));
    record(new Error('a'), { properties: many(300, 'p') });
    record(new Error('b'), { hint: 'late', properties: many(300, 'q') });
    span.setAttribute('http.response.status_code', 500);
  });
  const { attributes, events, droppedAttributesCount } = spanNamed('s');
  expect([
    attributes['failure.hint'],
    attributes['http.response.status_code'],
    droppedAttributesCount,
  ]).toEqual(['late', 500, 0]);
  expect(events[1].attributes).toMatchObject({
    'exception.message': 'b',
    'failure.hint': 'late',
    'error.type': 'Error',
  });
});

test('each limit is a setting', () => {
  useSettings({
    limits: {
      message: 5,
      value: 3,
      stack: 40,
      causes: 1,
      members: 1,
      depth: 0,
      baggage: 0,
      properties: 2,
    },
  });
  const event = withBaggage({ a: 'b' }, () =>
    eventFor(chainOf(9), { hint: 'hint', properties: { p: 'long' } }),
  );
  expect([event['exception.message'], event.p, event['failure.hint'], event['baggage.a']]).toEqual([
    'leve…',
    'lo…',
    'hi…',
    undefined,
  ]);
  expect(event['exception.stacktrace'].length).toBeLessThanOrEqual(40);
});

test.each([3000, 50_000, 3e6])(
  'a cut of %i characters keeps the head and the tail, redacted',
  (length) => {
    const message = `head token=abc ${'noise '.repeat(length / 6)}tail token=abc`;
    const shown = eventFor(new Error(message))['exception.message'];
    expect(shown).toMatch(
      /^head token=\[REDACTED\] .*…\[truncated \d+ chars\].*tail token=\[REDACTED\]$/,
    );
    expect(shown.length).toBeLessThanOrEqual(2048);
  },
);

test.each([
  [5000, 5000],
  [1, 100_000],
])('a secret that runs into the tail does not show there (%i, %i)', (before, length) => {
  const message = `${'noise '.repeat(before)}password="${'two words '.repeat(length)}"`;
  expect(eventFor(new Error(message))['exception.message']).not.toContain('words');
});
