// However a process ends, it ends as it does without the flag, and what it had recorded is exported.
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { FLAG, ONE_EVENT, programsFor, run } from './run.js';

const folders = programsFor('endings');
const PROVIDER = ['--require', './provider.cjs'];
const CRASH = expect.stringMatching(/^(open|exception): crashed with token=\[REDACTED\]$/);

async function both({ flags = PROVIDER, ...setUp }) {
  const stock = await run(folders, { ...setUp, flags });
  const ours = await run(folders, { ...setUp, flags: [...flags, ...FLAG] });
  expect([ours.behaviour, ours.notices]).toEqual([stock.behaviour, []]);
  return [stock, ours];
}

describe.concurrent.each([2, 3])('SDK %i', (sdk) => {
  test.each([
    ['the loop empties', { code: 4 }, []],
    ['SIGTERM', { signal: 'SIGTERM' }, ['open']],
    ['SIGINT', { signal: 'SIGINT' }, ['open']],
    [
      'SIGTERM beside signal-exit',
      { signal: 'SIGTERM', stdout: 'Error\ncleaned up after SIGTERM\n' },
      ['open'],
    ],
  ])('%s', async (ending, behaviour, open) => {
    const [stock, ours] = await both({ sdk, ending });
    expect([stock.behaviour, stock.names]).toMatchObject([behaviour, []]);
    expect([ours.names, ours.events]).toEqual([['healthy', 'job', ...open, 'query'], [ONE_EVENT]]);
  });

  test.each(['SIGTERM', 'SIGINT'])(
    'a server that drains on %s answers, and that is exported',
    async (SIGNAL) => {
      const [, ours] = await both({ sdk, ending: 'a server that drains', env: { SIGNAL } });
      expect([ours.behaviour, ours.names]).toEqual([
        { stdout: 'Error\nanswered\n', code: 0, signal: null },
        ['healthy', 'job', 'query', 'slow'],
      ]);
    },
  );

  describe.each(['a throw', 'a rejection'])('%s', (crash) => {
    test.each([
      ['', 1, 'Error\n'],
      [', and a handler that exits', 3, 'Error\nlogged\n'],
      [', and a handler that logs first', 3, 'Error\nlogged\n'],
      [', and a handler that lives on', 0, 'Error\nlives\n'],
    ])('is exported%s', async (handler, code, stdout) => {
      const [, ours] = await both({ sdk, ending: crash + handler });
      expect([ours.behaviour, ours.events]).toMatchObject([{ code, stdout }, [CRASH, ONE_EVENT]]);
      expect(ours.stderr).toMatch(handler ? /^$/ : /^Error: crashed with token=\[REDACTED\]\n/);
    });
  });
});

describe.concurrent('other endings', () => {
  test("Sentry's handler", async () => {
    const [, ours] = await both({ ending: 'a throw, and Sentry' });
    expect([ours.behaviour.code, ours.events]).toEqual([1, [CRASH, ONE_EVENT]]);
  });

  test.each([
    ['a throw', 1],
    ['a throw, and a handler that exits', 3],
  ])('the set-up by hand exports %s', async (ending, code) => {
    const ours = await run(folders, { flags: ['--require', './by-hand.cjs'], ending });
    expect([ours.behaviour.code, ours.events]).toEqual([code, [CRASH, ONE_EVENT]]);
  });

  test('a crash in a worker reaches its parent, and is exported', async () => {
    const [, ours] = await both({
      ending: 'a throw in a worker',
      flags: [...PROVIDER, '--require', 'otel-errors/register'],
    });
    const stock = await run(folders, { ending: 'a throw in a worker', flags: PROVIDER });
    expect([ours.behaviour, ours.events]).toEqual([stock.behaviour, [CRASH, ONE_EVENT, ONE_EVENT]]);
  });

  test('process.exit cannot be flushed, and is not delayed', async () => {
    const [stock, ours] = await both({ ending: 'process.exit' });
    expect([ours.behaviour.code, ours.names]).toEqual([5, stock.names]);
  });

  test('under the stock register module, a request that SIGTERM meets is exported as unfinished', async () => {
    const setUp = {
      ending: 'a server that drains',
      env: { SIGNAL: 'SIGTERM' },
      flags: ['--require', './stock-register.cjs'],
    };
    const [stock, ours] = await both(setUp);
    expect(ours.names).toEqual([...stock.names, 'slow']);
  });

  // The exporter would wait for a minute, which is when the test would kill the process.
  describe.each(['down', 'hanging'])('with a collector that is %s', (collector) => {
    test.each(['the loop empties', 'SIGTERM', 'a throw', 'a throw, and a handler that exits'])(
      '%s still ends the process',
      async (ending) => {
        const env = { OTEL_EXPORTER_OTLP_TIMEOUT: '100000' };
        const [, ours] = await both({ ending, collector, env });
        expect(ours.behaviour.signal).not.toBe('SIGKILL');
      },
    );
  });

  test('a throw at the top of a module is the crash, not a rejection that was handled before', async () => {
    const [, ours] = await both({ main: 'module.mjs' });
    expect([ours.stderr.split('\n')[0], ours.events]).toEqual([
      'Error: the throw',
      ['exception: an old rejection', 'exception: the throw'],
    ]);
  });

  test('a syntax error keeps its file and line', async () => {
    mkdirSync(`${folders[2]}/.cache`, { recursive: true });
    writeFileSync(`${folders[2]}/.cache/broken.mjs`, '\nexport const = 1;\n');
    const [stock, ours] = await both({ main: 'module.mjs', ending: 'a syntax error' });
    expect([ours.stderr, ours.events.length]).toEqual([stock.stderr, 1]);
    expect(ours.stderr).toContain('broken.mjs:2');
  });

  test('--report-uncaught-exception writes its report', async () => {
    const reports = `${folders[2]}/reports`;
    mkdirSync(reports);
    const flags = [
      ...PROVIDER,
      '--report-uncaught-exception',
      `--report-dir=${reports}`,
      '--report-exclude-network',
    ];
    const [, ours] = await both({ ending: 'a throw', flags });
    expect([readdirSync(reports).length, ours.events]).toEqual([2, [CRASH, ONE_EVENT]]);
  });
});
