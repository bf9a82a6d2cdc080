// `dev` around real programs.
import { spawnSync } from 'node:child_process';
import { appendFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, newFolder, startCommand } from '../../support/server.js';

const APP = resolve('test/programs/dev/app.cjs');
const startDev = (program, { data = newFolder(), ...options } = {}) =>
  startCommand(['dev', '--data', data, '--', ...program], options);

test('a new fault is printed once, with its line, its trace and a link that opens', async () => {
  const dev = startDev(['node', APP], {
    env: { OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: 'http://127.0.0.1:1' },
  });
  dev.child.stdin.write('fail\nfail\n');
  const link = await eventually(() => /→ (\S+)\n/.exec(dev.output.stderr)[1]);
  expect([
    (await fetch(link)).status,
    await (await fetch(link.replace('/faults/', '/api/faults/'))).json(),
  ]).toMatchObject([200, { count: 2 }]);
  dev.child.stdin.end();
  const { stderr } = await dev.ended;
  expect(stderr.match(/take order {2}[\d.]+ ms/g)).toHaveLength(1);
  expect(stderr).toMatch(
    /exception {2}RangeError: no such \\u001b\[2Jorder\n +at +test\/programs\/dev\/app\.cjs:7\n/,
  );
  expect(stderr).toMatch(/> 7 \| {3}fail: /);
});

test.each([['well\n'], ['well\nexit\n'], ['crash\n']])(
  'with the input %j, the output and the code are as without it',
  async (input) => {
    const dev = startDev(['node', APP]);
    dev.child.stdin.end(input);
    const { stdout, status } = spawnSync('node', [APP], {
      input,
      encoding: 'utf8',
      env: { ...process.env, OTEL_TRACES_SAMPLER: 'always_off' },
    });
    expect(await dev.ended).toMatchObject({ stdout, code: status });
    expect(
      dev.output.stderr.includes(
        "exception  TypeError: Cannot read properties of null (reading 'total')",
      ),
    ).toBe(input === 'crash\n');
  },
);

test.each([
  ['SIGTERM', 'well', { code: null, signal: 'SIGTERM' }],
  ['SIGHUP', 'well', { code: null, signal: 'SIGHUP' }],
  ['SIGTERM', 'handle', { code: 9, signal: null }],
])(
  '%s reaches a program that was told %j, and dev ends as that does',
  async (signal, order, ending) => {
    const dev = startDev(['node', APP, order]);
    await eventually(() => expect(dev.output.stdout).toBe(`got ${order}\n`));
    expect(await dev.stop(signal)).toMatchObject(ending);
  },
);

test('around `npm run dev`, and not again for the faults of an earlier run', async () => {
  const [cwd, data] = [newFolder(), newFolder()];
  writeFileSync(`${cwd}/package.json`, JSON.stringify({ scripts: { dev: `node ${APP}` } }));
  const treesAfter = async (input) => {
    const dev = startDev(['npm', 'run', '--silent', 'dev'], {
      cwd,
      data,
      env: { npm_config_update_notifier: 'false' },
    });
    dev.child.stdin.end(input);
    const { code, stderr } = await dev.ended;
    return [
      code,
      stderr.match(/(?<=exception {2})\w+(?=:)/g),
      stderr.match(/^otel-errors:/gm).length,
    ];
  };
  expect([await treesAfter('fail\n'), await treesAfter('crash\n')]).toEqual([
    [0, ['RangeError'], 1],
    [1, ['TypeError'], 1],
  ]);
});

test('around a watcher, each restart is followed', async () => {
  const main = `${newFolder()}/main.cjs`;
  writeFileSync(
    main,
    `process.argv.push('fail');\nsetImmediate(() => require(${JSON.stringify(APP)}));\n`,
  );
  const dev = startDev(['node', '--watch', main]);
  await eventually(() => expect(dev.output.stderr).toContain('exception  RangeError'));
  appendFileSync(main, "process.argv.push('crash');\n");
  await eventually(() => expect(dev.output.stderr).toContain('exception  TypeError'));
  expect(dev.output.stderr).not.toContain('no OpenTelemetry SDK');
});

test.each([
  [['--', 'no-such-program'], 127, 'cannot run "no-such-program"'],
  [['--', 'node', '-e', ''], 0, 'if it has no SDK, give --instrument'],
  [
    ['--instrument', '--', 'node'],
    1,
    'npm install @opentelemetry/api @opentelemetry/auto-instrumentations-node',
  ],
  [['node', '--watch', 'app.js'], 2, 'put -- before the program'],
  [[], 2, 'dev needs a program'],
])('%j says what to do', async (args, code, text) => {
  expect(
    await startCommand(['dev', ...args], { cwd: newFolder(), env: { NODE_PATH: '' } }).ended,
  ).toMatchObject({ code, stderr: expect.stringContaining(text) });
});
