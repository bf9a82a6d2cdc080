import { expect, test } from 'vitest';
import { runProgram } from '../../support/helpers.js';

test.concurrent.each([
  ['failed requests', 100_000, 200_000],
  ['failed requests with a span that never ends', 100_000, 100_000],
  ['failed children of 1,000 open spans', 1_000_000, 1_000_000],
  ['the same with one cached error', 100_000, 100_000],
  ['spans that never end', 1_000_000, 0],
  ['a job that reschedules itself', 300_000, 300_000],
])('memory stays flat through %s', async (job, count, spans) => {
  const flags = ['--max-old-space-size=96'];
  expect(
    await runProgram('processor-load.mjs', { flags, args: [job, String(count)] }),
  ).toMatchObject({ spans });
});
