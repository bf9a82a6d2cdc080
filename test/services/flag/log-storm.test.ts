// Listening to the log must not harm a service that logs a great deal, or whose SDK does.
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runCommand } from '../../support/command.js';
import { FLAG, programsFor, run } from './run.js';

const folders = programsFor('log-storm');
const main = 'log-storm.cjs';

test("100,000 logged errors fit a 96 MB heap, cost no span of the application's, and are all counted", async () => {
  const { behaviour, spans, requests } = await run(folders, {
    main,
    flags: ['--max-old-space-size=96', ...FLAG],
  });
  const rounds = spans.filter(({ name, events }) => name === 'round' && events[0].name === 'began');
  expect([behaviour.code, rounds.length, spans.length < 1500]).toEqual([0, 500, true]);
  // A batch that is on its way at the end is sent again, and the command counts it once.
  const file = `${folders[2]}/traces.jsonl`;
  writeFileSync(file, requests.map(({ body }) => body).join('\n'));
  const faults = JSON.parse((await runCommand('faults', '--from', file, '--json')).stdout);
  expect(faults.map(({ count }) => count)).toEqual([100_000]);
});

test("the SDK's complaints on the console are no failures, while the collector refuses", async () => {
  const env = { DIAG: '1', OTEL_BSP_SCHEDULE_DELAY: '20' };
  const { stderr, names } = await run(folders, { main, flags: FLAG, env, collector: 'refusing' });
  expect([stderr, names]).toEqual([expect.stringContaining('Bad Request'), ['round']]);
});
