// These texts are so large that a pattern of more than linear time would not finish.
import { redact } from 'otel-errors';
import { expect, test } from 'vitest';
import { caught, raise } from '../../support/helpers.js';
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
