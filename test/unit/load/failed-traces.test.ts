import { expect, test } from 'vitest';
import { runProgram } from '../../support/helpers.js';

const underHeapCap = (job, count) =>
  runProgram('processor-load.mjs', {
    flags: ['--max-old-space-size=96'],
    args: [job, String(count), 'unsampled'],
  });

test('an outage of 100,000 failures is capped and counted, in a 96 MB heap', async () => {
  const { events, passedOver, seconds } = await underHeapCap('failed requests', 100_000);
  expect(events + passedOver).toBe(100_001);
  expect(events).toBeLessThanOrEqual(10 + seconds * 10);
});

test('a batch of a million keeps its ten failures, in a 96 MB heap', async () => {
  expect(await underHeapCap('one batch', 1e6)).toMatchObject({
    spans: 1011,
    events: 10,
    dropped: 998_990,
  });
});

test('requests that never end keep no more than the bound', async () => {
  expect(await underHeapCap('healthy requests that never end', 100_000)).toMatchObject({
    spans: 0,
  });
});
