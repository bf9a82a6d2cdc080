import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

test("redaction changes at most one in 500 of the installed packages' own texts", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ['scripts/false-alarms.mjs']);
  const rows = [...stdout.matchAll(/^(\d+) of (\d+)/gm)].map(([, changed, all]) => [
    +changed,
    +all,
  ]);
  expect(rows).toHaveLength(4);
  for (const [changed, all] of rows)
    expect([all > 100, changed <= all / 500]).toEqual([true, true]);
}, 300_000);
