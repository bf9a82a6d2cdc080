// The flag beside vendors' ways of starting, and under the programs that start a service.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { FLAG, ONE_EVENT, programsFor, REQUIRED, run } from './run.js';

const folders = programsFor('launching');
const VENDOR = ['--require', './vendors.cjs'];

async function beside(vendor, ending) {
  const setUp = { env: { VENDOR: vendor }, ending };
  const stock = await run(folders, { ...setUp, flags: VENDOR });
  const first = await run(folders, { ...setUp, flags: [...REQUIRED, ...VENDOR] });
  const last = await run(folders, { ...setUp, flags: [...VENDOR, ...FLAG] });
  expect([first.behaviour, last.behaviour]).toEqual([stock.behaviour, stock.behaviour]);
  return [stock, first, last];
}

describe.concurrent('vendors', () => {
  test.each(['a second SDK', 'Azure Monitor', 'Azure Monitor, as the first SDK'])(
    '%s is joined, with no notice',
    async (vendor) => {
      const [stock, ...ours] = await beside(vendor, 'the owner shuts down');
      expect(stock.events).toHaveLength(2);
      for (const { events, stderr } of ours) expect([events, stderr]).toEqual([[ONE_EVENT], '']);
    },
  );

  test.each(['the owner shuts down', 'a throw'])(
    'Elastic exports nothing where it is only to propagate: %s',
    async (ending) => {
      const all = await beside('Elastic, only propagating', ending);
      expect(all.map(({ sent }) => sent)).toEqual(['', '', '']);
    },
  );

  test.each(['Sentry', 'dd-trace'])(
    "%s's provider is named, and no processor is advised",
    async (vendor) => {
      const [, ...ours] = await beside(vendor, 'the loop empties');
      for (const { notices } of ours)
        expect(notices).toEqual([
          expect.stringContaining(`${vendor}'s own, which takes no span processor`),
        ]);
    },
  );
});

describe.concurrent('the form of NODE_OPTIONS that the docs give', () => {
  const cwd = folders[2];
  const flag = createRequire(`${cwd}/`).resolve('otel-errors/register');
  const start = (command, args, options = {}) =>
    promisify(execFile)(command, args, {
      env: {
        ...process.env,
        NODE_OPTIONS: `--require ${flag}`,
        npm_config_update_notifier: 'false',
      },
      cwd,
      ...options,
    });

  test('under npm start, only the service says that it has no SDK', async () => {
    writeFileSync(`${cwd}/package.json`, JSON.stringify({ scripts: { start: 'node -p 1' } }));
    const { stdout, stderr } = await start('npm', ['start', '--silent']);
    expect([stdout, stderr.match(/no OpenTelemetry SDK/g).length]).toEqual(['1\n', 1]);
  });

  test('a child process in another folder starts', async () => {
    expect((await start(process.execPath, ['-p', '1'], { cwd: tmpdir() })).stdout).toBe('1\n');
  });

  test('so does a program of TypeScript under -r tsx/cjs', async () => {
    writeFileSync(`${cwd}/typed.ts`, 'const one: number = 1;\nconsole.log(one);\n');
    expect((await start(process.execPath, ['-r', 'tsx/cjs', 'typed.ts'])).stdout).toBe('1\n');
  });
});
