// The code in a record is what the process loaded, or there is none.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { expect, test } from 'vitest';
import { FLAG, programsFor, run } from './run.js';

const folders = programsFor('redeploy');

test.concurrent.for([
  ['left alone', 'require', /declined/],
  ['left alone', 'import', /declined/],
  ['overwritten', 'require', /^none$/],
  ['overwritten', 'import', /^none$/],
  ['joined by a log file', 'require', /declined/],
  ['swapped with its folder', 'require', /^none$/],
  ['built anew', 'require', /^none$/],
  ['built anew', 'import', /^none$/],
  ['written before it is required', 'require', /newer/],
])('a file that is %s, under %s', async ([ending, LOADER, shown], { onTestFinished }) => {
  const project = mkdtempSync(`${tmpdir()}/otel-errors-`);
  onTestFinished(() => rmSync(project, { recursive: true }));
  for (const folder of ['dist', 'dist.next']) mkdirSync(`${project}/${folder}`);
  writeFileSync(`${project}/dist.next/pay.cjs`, 'newer();');
  writeFileSync(`${project}/dist/pay.cjs`, "exports.pay = () => { throw new Error('declined'); };");
  const { spans } = await run(folders, {
    main: 'redeploy.cjs',
    ending,
    flags: ['--require', './provider.cjs', ...FLAG],
    env: { FOLDER: `${project}/dist`, LOADER },
  });
  const { attributes } = spans[0].events[0];
  expect(attributes['code.file.path']).toMatch(/pay\.cjs$/);
  expect(attributes['failure.source'] ?? 'none').toMatch(shown);
});
