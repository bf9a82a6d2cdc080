import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { recordCrashes } from 'otel-errors/node';
import { describe, expect, test } from 'vitest';

function crash(words, flags = []) {
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [...flags, 'test/programs/crash.mjs', ...words],
    { encoding: 'utf8' },
  );
  const spans = stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  const events = spans
    .filter(({ inRequest }) => inRequest)
    .reduce((sum, span) => sum + span.events, 0);
  return { status, stderr, events, names: spans.map(({ name }) => name) };
}

describe.each(['processor', 'alone'])('%s', (mode) => {
  test.each([
    [['throws']],
    [['rejects']],
    [['rejects', 'string']],
    [['recorded']],
    [['exits with 0']],
    [['rejects'], ['--unhandled-rejections=strict']],
  ])(
    '%j is recorded once in its trace, reported, and ends the process with 1',
    (words, flags = []) => {
      const { status, stderr, events, names } = crash([mode, ...words], flags);
      expect([status, events, names.includes('request')]).toEqual([1, 1, true]);
      expect(stderr).toMatch(/^\w*Error: .*token=\[REDACTED\][\s\S]*^Trace: /m);
      expect(stderr).not.toContain('token=abc');
    },
  );

  test.each([
    [['own handler'], [], 0],
    [['own handler', 'rejects'], [], 0],
    [['rejects'], ['--unhandled-rejections=warn'], 0],
    [['rejects'], ['--unhandled-rejections=none'], 0],
    [['rejects'], ['--unhandled-rejections=warn-with-error-code'], 1],
  ])('%j with %j is only recorded, and ends as it would without us', (words, flags, code) => {
    const { status, stderr, events } = crash([mode, ...words], flags);
    expect([status, events, stderr.includes('Fingerprint:')]).toEqual([code, 1, false]);
    expect(crash([mode, 'undone', ...words], flags)).toMatchObject({ status: code, events: 0 });
  });
});

test('a shutdown that hangs, or a second crash, still ends with 1', () => {
  expect(crash(['hangs']).status).toBe(1);
  expect(crash(['twice'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Error: second'),
  });
});

test.each([
  ['a crash', ['test/programs/crash.mjs', 'hangs'], 1],
  ['a notice', ['--import', 'otel-errors/register', '-e', 'setTimeout(() => {}, 200)'], 0],
])(
  '%s after the reader of stderr has gone leaves the exit code as it is',
  async (_, args, code) => {
    const child = spawn(process.execPath, args, {
      stdio: ['ignore', 'ignore', 'pipe'],
      env: { ...process.env, OTEL_ERRORS_UNKNOWN: '1' },
      timeout: 20_000,
      killSignal: 'SIGKILL',
    });
    child.stderr.destroy();
    expect(await once(child, 'exit')).toEqual([code, null]);
  },
);

test("a worker's crash still reaches its parent", () => {
  expect(crash(['in a worker'])).toMatchObject({
    status: 0,
    events: 1,
    stderr: expect.stringContaining('parent heard'),
  });
});

test('undoing it leaves the process as it was', () => {
  const picture = () => [process.emit, process.listenerCount('uncaughtExceptionMonitor')];
  const before = picture();
  recordCrashes({ shutdown() {} })();
  expect(picture()).toEqual(before);
});

test('a bad option is named', () => {
  expect(() => recordCrashes({})).toThrow('options.shutdown must be a function');
  expect(() => recordCrashes({ shutdown() {}, timeout: '1' })).toThrow(
    'options.timeout must be a number',
  );
});
