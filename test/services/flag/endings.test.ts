// However a process ends, it does what it does without the flag, and what it had recorded is exported.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { RUNTIMES } from '../../../scripts/installs.mjs';
import { STATES } from './receiver.js';
import { FLAG, ONE_EVENT, programsFor, REQUIRED, run } from './run.js';

const folders = programsFor('endings');
const PROVIDER = ['--require', './provider.cjs'];
const CRASH = 'open: crashed with token=[REDACTED]';
const JOB = ['healthy', 'job', 'query'];
/** A batch that is on its way at the end is sent again, so none may leave by the clock. */
const NO_SCHEDULED_EXPORT = { OTEL_BSP_SCHEDULE_DELAY: '100000' };

async function both({ flags = PROVIDER, flag = FLAG, ...setUp }) {
  const [stock, ours] = await Promise.all([
    run(folders, { ...setUp, flags }),
    run(folders, { ...setUp, flags: [...flags, ...flag] }),
  ]);
  expect([ours.behaviour, ours.notices]).toEqual([stock.behaviour, []]);
  return [stock, ours];
}

const crashes = (code, ...endings) => endings.map((ending) => [ending, code, ['open'], [CRASH]]);
/** Each ending, with its exit code or signal, and the spans and events that it adds to the job's. */
const ENDINGS = [
  ['the loop empties', 4, []],
  ['the loop empties, with listeners', 0, ['open']],
  ['a beforeExit listener that ends a span each time', 0, ['again']],
  ['process.exit', 3, ['open']],
  ['an exit listener that ends a span and exits', 6, ['to the end']],
  ['SIGTERM', 'SIGTERM', ['open']],
  ['SIGINT', 'SIGINT', ['open']],
  ['SIGHUP', 'SIGHUP', ['open']],
  ['a signal in a timer that is overdue when the loop starts', 'SIGTERM', ['open']],
  ['SIGTERM beside signal-exit', 'SIGTERM', ['open']],
  ['a handler that sends the signal again', 'SIGTERM', ['open']],
  ['a signal that is only emitted', 0, ['open']],
  ['a signal in the last piece of work', 'SIGTERM', []],
  ['a server that drains', 0, ['slow']],
  ...crashes(1, 'a throw', 'a rejection', 'a transaction whose first step is not awaited'),
  ...crashes(1, 'a throw, and close-with-grace', 'a throw, and Sentry'),
  ...crashes(3, 'a throw, and a handler that exits', 'a rejection, and a handler that exits'),
  ...crashes(
    3,
    'a throw, and a handler that logs first',
    'a rejection, and a handler that logs first',
  ),
  ...crashes(3, 'a throw, and a domain that exits', 'a throw, and a capture callback that exits'),
  ...crashes(0, 'a throw, and a handler that lives on', 'a rejection, and a handler that lives on'),
  ...crashes(0, 'a rejection that is only logged, and then an exit'),
  ...crashes(1, 'a throw with stdin closed', 'a throw with no listeners left'),
  ['a throw in a huge span', 1, ['exception'], [CRASH.replace('open', 'exception')]],
  ...crashes(7, 'a throw, and a handler that throws'),
  ...crashes(42, 'a throw, and an exit listener that sets the code'),
  ['a server that crashes', 1, ['open'], [expect.stringContaining("(reading 'order')")]],
];

function expectExported(ours, spans, events) {
  expect([ours.names, ours.events]).toEqual([[...JOB, ...spans].sort(), [...events, ONE_EVENT]]);
}

describe.concurrent.each(ENDINGS)('%s', (ending, end, spans, events = []) => {
  test('is as on stock, whatever the collector does', async () => {
    // The exporter would wait for longer than the test does before it kills the process.
    const setUp = { ending, env: { OTEL_EXPORTER_OTLP_TIMEOUT: '100000', ...NO_SCHEDULED_EXPORT } };
    const [stock, ...all] = await Promise.all([
      run(folders, { ...setUp, flags: PROVIDER }),
      ...STATES.map((collector) =>
        run(folders, { ...setUp, collector, flags: [...PROVIDER, ...FLAG] }),
      ),
    ]);
    expect(stock.behaviour.signal ?? stock.behaviour.code).toBe(end);
    expect(all.map(({ behaviour }) => behaviour)).toEqual(STATES.map(() => stock.behaviour));
    expect(all.flatMap(({ notices }) => notices)).toEqual([]);
    for (const ours of all.slice(0, 2)) expectExported(ours, spans, events);
  });

  test('is as on stock with SDK 3 on Node 24', async () => {
    const [, ours] = await both({ sdk: 3, ending, env: NO_SCHEDULED_EXPORT });
    expectExported(ours, spans, events);
  });
});

describe.concurrent('crashes', () => {
  test.each(['a throw', 'a rejection'])("%s has our report in place of Node's", async (ending) => {
    const [, ours] = await both({ ending });
    expect(ours.stderr).toMatch(
      /^Error: crashed with token=\[REDACTED\]\n[\s\S]*^Fingerprint: \w+\n$/m,
    );
    expect(ours.stderr).not.toContain('hunter2');
  });

  test.each([
    ['a throw', 1],
    ['a throw, and a handler that exits', 3],
  ])('the set-up by hand exports %s, and nothing runs meanwhile', async (ending, code) => {
    const ours = await run(folders, { flags: ['--require', './by-hand.cjs'], ending });
    expect([ours.behaviour.code, ours.events]).toEqual([code, [CRASH, ONE_EVENT]]);
    expect(ours.behaviour.stdout).not.toMatch(/timer|finally/);
  });

  test.each([2, 3])(
    "a worker's crash reaches its parent, and is exported, on SDK %i",
    async (sdk) => {
      const [, ours] = await both({ sdk, ending: 'a throw in a worker', flag: REQUIRED });
      expect([ours.events, ours.stderr]).toEqual([[CRASH, ONE_EVENT, ONE_EVENT], '']);
    },
  );

  test('a task that crashes its piscina worker is rejected, and the next one works', async () => {
    const [, ours] = await both({ ending: 'a task that crashes its worker', flag: REQUIRED });
    expect([ours.behaviour.stdout, ours.events]).toEqual([
      'Error\nError\nworks\n',
      [CRASH, ONE_EVENT],
    ]);
  });

  test("a cluster's worker answers no more while the collector hangs", async () => {
    const [, ours] = await both({ ending: 'a worker of a cluster crashes', collector: 'hanging' });
    expect(ours.behaviour.stdout).toBe('Error\nError\nrequest\nthe worker left with 1\n');
  });

  test('under --abort-on-uncaught-exception, a handler of a rejection still exits', async () => {
    const flags = [...PROVIDER, '--abort-on-uncaught-exception'];
    const [, ours] = await both({ ending: 'a rejection, and a handler that exits', flags });
    expect([ours.behaviour.code, ours.events]).toEqual([3, [CRASH, ONE_EVENT]]);
  });

  test('rejections that a handler takes cause no export', async () => {
    const env = { OTEL_BSP_SCHEDULE_DELAY: '60000' };
    const [stock, ours] = await both({ ending: 'rejections by the hundred', env });
    expect([stock.requests.length, ours.requests.length, ours.events.length]).toEqual([1, 1, 501]);
  });

  test('a throw at the top of a module is the crash, not a rejection that was handled before', async () => {
    const [, ours] = await both({ main: 'module.mjs' });
    expect([ours.stderr.split('\n')[0], ours.events]).toEqual([
      'Error: the throw',
      ['exception: an old rejection', 'exception: the throw'],
    ]);
  });

  test.each(['a thrown object', 'a thrown text'])('%s keeps its file and line', async (ending) => {
    const [stock, ours] = await both({ ending });
    expect([ours.stderr, ours.events.length]).toEqual([stock.stderr, 2]);
    expect(ours.stderr).toMatch(/endings\.cjs:\d+/);
  });

  test.each([
    ['a throw', 1, CRASH],
    ['a throw that an added capture callback leaves', 1, CRASH],
    ['a throw that an added capture callback takes', 0, CRASH],
    ['a throw in a REPL', 0, 'exception: typo'],
  ])('on Node 26, %s has a report only if the process dies', async (ending, code, event) => {
    const [, ours] = await both({ sdk: 3, node: RUNTIMES.node26, ending });
    expect([ours.behaviour.code, ours.events]).toEqual([code, [event, ONE_EVENT]]);
    expect([ours.stderr.includes('Fingerprint: '), ours.stderr.includes('hunter2')]).toEqual([
      code === 1,
      false,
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
    const report = [
      '--report-uncaught-exception',
      `--report-dir=${reports}`,
      '--report-exclude-network',
    ];
    const [, ours] = await both({ ending: 'a throw', flags: [...PROVIDER, ...report] });
    expect([readdirSync(reports).length, ours.events]).toEqual([2, [CRASH, ONE_EVENT]]);
  });
});

describe.concurrent('other endings', () => {
  test.each(['up', 'hanging'])(
    'an await that never settles exits with 13: %s',
    async (collector) => {
      const [, ours] = await both({
        main: 'module.mjs',
        ending: 'an await that never settles',
        collector,
      });
      expect([ours.behaviour.code, ours.events]).toEqual([13, [ONE_EVENT]]);
    },
  );

  test.each(['SIGTERM', 'SIGINT'])(
    '%s kills a script that has never yielded at once',
    async (SIGNAL) => {
      const [, ours] = await both({
        ending: 'a signal in work that has never yielded',
        env: { SIGNAL },
      });
      expect(ours.behaviour).toEqual({ stdout: 'Error\n', code: null, signal: SIGNAL });
    },
  );

  test('a program that takes the global process away exits with its own code', async () => {
    const [, ours] = await both({ ending: 'an exit with no global process' });
    expect([ours.behaviour.code, ours.stderr, ours.events]).toEqual([0, '', [ONE_EVENT]]);
  });

  test.each([
    [
      'a shared pipe blocks',
      ['sh', '-c', '("$@"; grep flags /proc/self/fdinfo/1) 2>&- | cat', 'sh'],
      /flags:\s+01\n/,
    ],
    [
      'the terminal echoes',
      ['sh', '-c', 'script -qec "$1 $2 $3 $4 $5 $6 \'$7\'; stty -a" /dev/null', 'sh'],
      / icanon .* echo /,
    ],
  ])('after SIGTERM, %s again', async (_, launcher, state) => {
    const ending = 'SIGTERM with a raw terminal or an open pipe';
    // The same count of arguments for both, since the second launcher quotes the last.
    for (const flag of [['--require', 'node:os'], FLAG]) {
      const { behaviour } = await run(folders, { ending, launcher, flags: [...PROVIDER, ...flag] });
      expect(behaviour.stdout).toMatch(state);
    }
  });

  const launcher = ['unshare', '--map-root-user', '--pid', '--fork'];
  const hasNamespaces = spawnSync(launcher[0], [...launcher.slice(1), 'true']).status === 0;
  test.runIf(hasNamespaces)('PID 1, which SIGTERM does not kill, goes on tracing', async () => {
    const [, ours] = await both({ ending: 'a signal that does not kill', launcher });
    expect([ours.behaviour.stdout, ours.names]).toEqual([
      'Error\nlives\n',
      ['after', 'around', ...JOB],
    ]);
    expect(ours.sent).not.toContain('unfinished');
  });

  test('under the stock register module, a request that SIGTERM meets is exported as unfinished', async () => {
    const flags = ['--require', './stock-register.cjs'];
    const [stock, ours] = await both({ ending: 'a server that drains', flags });
    expect(ours.names).toEqual([...stock.names, 'slow']);
  });

  test('a job that records its error and exits has the failure and its spans exported', async () => {
    const [stock, ours] = await both({ main: 'uses-us.cjs', ending: 'exits' });
    expect([stock.names, ours.names, ours.events]).toEqual([
      [],
      ['job', 'step'],
      [CRASH.replace('open', 'step')],
    ]);
  });

  test.each(STATES)('flush resolves, with the flag and without: %s', async (collector) => {
    const env = { OTEL_EXPORTER_OTLP_TIMEOUT: '100000' };
    for (const { behaviour, names } of await both({ main: 'uses-us.cjs', collector, env }))
      expect([behaviour.stdout, names]).toEqual([
        'flushed\n',
        collector === 'down' ? [] : ['job', 'step'],
      ]);
  });
});

const pick = fc.constantFrom;
const LAST = [
  'throw',
  'throw',
  'reject',
  'reject',
  'exit',
  'exit with its code',
  'set the code',
  'signal',
];
const AROUND = ['timer', 'immediate', 'tick', 'promise', 'span', 'span', 'span', 'try'];
const stepsOf = (levels) =>
  fc.array(
    fc.oneof(
      { weight: 1, arbitrary: fc.record({ act: pick(...LAST) }) },
      ...(levels > 0
        ? [
            {
              weight: 3,
              arbitrary: fc.record({ act: pick(...AROUND), steps: stepsOf(levels - 1) }),
            },
          ]
        : []),
    ),
    { minLength: levels === 3 ? 1 : 0, maxLength: 3 },
  );
const EVENTS = ['uncaughtException', 'unhandledRejection', 'beforeExit', 'exit', 'SIGTERM'];
const randomProgram = fc.record({
  main: stepsOf(3),
  listeners: fc.record(Object.fromEntries(EVENTS.map((event) => [event, stepsOf(1)])), {
    requiredKeys: [],
  }),
});

test.concurrent.each([2, 3])(
  'random programs do the same, and export each span that began, on SDK %i',
  async (sdk) => {
    await fc.assert(
      fc.asyncProperty(
        randomProgram,
        pick('up', 'up', 'up', 'down', 'refusing'),
        async (program, collector) => {
          const [, ours] = await both({
            sdk,
            main: 'random.cjs',
            ending: JSON.stringify(program),
            collector,
          });
          const began = ours.behaviour.stdout.match(/(?<=^began ).*/gm) ?? [];
          const exported = ours.names.filter((name) => name !== 'exception');
          if (collector === 'up') expect(exported).toEqual(['first', ...began].sort());
        },
      ),
      { seed: Number(process.env.SEED ?? 20261224), numRuns: Number(process.env.RUNS ?? 40) },
    );
  },
  1_800_000,
);
