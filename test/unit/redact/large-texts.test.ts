// These texts are so large that a pattern of more than linear time would not finish.
import { redact } from 'otel-errors';
import { logErrors } from 'otel-errors/pino';
import pino from 'pino';
import { expect, test } from 'vitest';
import { caught, raise, runProgram } from '../../support/helpers.js';
import { instrumented, start, useProcessor } from '../../support/processor.js';

test("Drizzle's error for a failed insert of 50,000 rows climbs three spans", () => {
  const { events, named } = useProcessor();
  const rows = Array.from({ length: 50_000 }, (_, at) => `($${2 * at + 1}, $${2 * at + 2})`);
  const query = `Failed query: insert into "items" ("sku", "price") values ${rows.join(', ')}`;
  const fail = () => raise(new Error(`${query}\nparams: ${'7,'.repeat(100_000)}`));
  caught(() => instrumented('a', () => instrumented('b', () => instrumented('c', fail))));
  expect(events()).toHaveLength(1);
  expect(named('b').status.message === `${query}\nparams: [REDACTED]`).toBe(true);
});

test.each([
  ['numbers', '1234 '],
  ['Chinese', '请总结这些订单。'],
])('a prompt that begins like a query and goes on in %s is left as it is', (_, unit) => {
  const { passed } = useProcessor();
  const prompt = `Select the best 10% from these: ${unit.repeat(200_000)}`;
  start('chat', undefined, { attributes: { prompt } }).end();
  expect([passed[0].attributes.prompt === prompt, redact(prompt) === prompt]).toEqual([true, true]);
});

test('an insert of a megabyte loses each of its passwords', () => {
  const { passed } = useProcessor();
  const insert = (secret) =>
    `insert into users (name, password) values ${Array(40_000).fill(`('ann', '${secret}')`).join(', ')}`;
  start('query', undefined, { attributes: { 'db.query.text': insert('hunter2hunter2') } }).end();
  expect(passed[0].attributes['db.query.text'] === insert('[REDACTED]')).toBe(true);
});

test.each([
  ['no error', {}],
  ['an error at its end', { last: new Error('token=abc') }],
])(
  'logErrors reads each item of an entry with %s a few times at most, though all point back',
  (_, more) => {
    let reads = 0;
    const order = { items: [], ...more };
    for (let at = 0; at < 8000; at++)
      order.items.push(
        Object.defineProperty({}, 'order', { enumerable: true, get: () => ++reads && order }),
      );
    const lines = [];
    pino(logErrors(), { write: (line) => lines.push(line) }).info({ order });
    expect([lines.length, lines[0].includes('token=abc')]).toEqual([1, false]);
    expect(reads).toBeLessThan(8000 * 12);
  },
);

test.each(['slices of large bodies', 'spans that never end', 'a million open brackets in a query'])(
  '%s do not fill a small heap',
  async (job) => {
    const flags = ['--max-old-space-size=64'];
    expect(await runProgram('large-leftovers.mjs', { flags, args: [job] })).toBe('done');
  },
);
