// Known faults, and the rules by which a release fails.
import { describe, expect, test } from 'vitest';
import { runCommand } from '../../support/command.js';
import { temporaryFiles } from '../../support/otlp-files.js';

const { fileOf, fileWith } = temporaryFiles();
const START = Date.parse('2026-01-05T09:00:00Z');
const failing = (fingerprint, more = {}) => ({
  red: true,
  events: [{ 'exception.message': 'down', 'failure.fingerprint': fingerprint, ...more }],
});
const DEATH = { name: 'exception', kind: 'internal', ...failing('dd', { 'failure.fatal': true }) };

/** Each version serves for a minute, and has `[count, span]` pairs among its 300 requests. */
const releases = (versions) =>
  fileWith(
    versions.flatMap(([version, odd = [], requests = 300], minute) => {
      const spans = odd.flatMap(([count, span]) => Array(count).fill(span));
      return Array.from({ length: Math.max(requests, spans.length) }, (_, at) => ({
        ...spans[at],
        version,
        time: START + minute * 60_000 + at * 100,
      }));
    }),
  );
const withKnown = (known) => (known ? ['--known', fileOf(known)] : []);
const faultsOf = async (file, known) =>
  JSON.parse((await runCommand('faults', '--json', '--from', file, ...withKnown(known))).stdout);
async function verdictOn(version, file, known, ...args) {
  const { code, stdout } = await runCommand(
    'verify',
    version,
    '--from',
    file,
    ...withKnown(known),
    ...args,
  );
  return [code, stdout];
}

describe.concurrent('a fault that was gone, and is back in 4 of 300 requests', () => {
  const file = releases([
    ['4.1.0'],
    ['4.2.0', [[30, failing('aa')]]],
    ['4.2.1'],
    ['4.10.0', [[4, failing('aa')]]],
  ]);

  test('is said to be back', async () => {
    expect(await faultsOf(file)).toMatchObject([
      { status: 'open', goneIn: '4.2.1', backIn: '4.10.0' },
    ]);
    expect((await runCommand('faults', '--from', file)).stdout).toMatch(
      /[█▁.] {2}gone in 4\.2\.1 {2}back in 4\.10\.0\n/,
    );
  });

  test('passes as too rare to judge, under a heading of its own', async () => {
    expect(await verdictOn('4.10.0', file)).toEqual([
      0,
      expect.stringMatching(
        /^4\.10\.0 passes: .*; 1 new fault is too rare to judge\.\n[\s\S]*\nNew, but too rare to judge\n +4 /,
      ),
    ]);
  });

  test.each([
    ['aa resolved in 4.2.1', 'regressed', 3],
    ['AA  Resolved in v4.10.0 # the tax', 'regressed', 3],
    ['aa resolved at 2026-01-05T10:02:00+01:00', 'regressed', 3],
    ['aa resolved in 4.10.0.0', 'regressed', 3],
    ['aa resolved in 4.10.1', 'resolved', 0],
    ['aa resolved at 2026-01-05T09:04Z', 'resolved', 0],
    ['aa\naa resolved in 4.2.1', 'regressed', 3],
    ['aa resolved in 4.2.1\naa', undefined, 0],
  ])('with the line %j is %s', async (known, status, code) => {
    expect([
      (await faultsOf(file, known))[0]?.status,
      await verdictOn('4.10.0', file, known),
    ]).toEqual([
      status,
      [
        code,
        expect.stringMatching(
          code ? /^4\.10\.0 fails: 1 resolved fault came back\.\n\nRegressed\n/ : /passes/,
        ),
      ],
    ]);
  });
});

describe.concurrent('a resolved fault', () => {
  test.each([
    ['4.2.0', '4.2.1'],
    ['4.2.1-rc.1', '4.2.1'],
    ['f3a9c1', '07be22'],
  ])('in %s, which still runs, has not come back in %s', async (older, mended) => {
    const file = releases([
      [older, [[5, failing('aa')]]],
      [mended],
      [mended],
      [older, [[1, failing('aa')]], 1],
    ]);
    expect(await faultsOf(file, `aa resolved in ${mended}`)).toMatchObject([
      { status: 'resolved' },
    ]);
  });

  test('stays open where the order of versions is not known, and a note says so', async () => {
    const file = releases([['f3a9c1', [[5, failing('aa')]]]]);
    const { stdout, stderr } = await runCommand(
      'faults',
      '--json',
      '--from',
      file,
      ...withKnown('aa resolved in 07be22'),
    );
    expect([JSON.parse(stdout)[0].status, stderr]).toEqual([
      'open',
      expect.stringContaining('Cannot tell whether the failures of aa'),
    ]);
  });

  test.each([
    'aa resolved',
    'aa fixed in 2',
    'aa resolved in 2 3',
    'aa resolved at noon',
    'aa resolved at 2026-01-05T09:00',
  ])('is not written as %j', async (line) => {
    expect(
      await runCommand('faults', '--from', releases([['1']]), ...withKnown(`# known\n${line}`)),
    ).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(
        /line 2: .*FINGERPRINT resolved in VERSION.*FINGERPRINT resolved at/,
      ),
    });
  });
});

describe.concurrent('a release', () => {
  const relayed = {
    red: true,
    children: [{ service: 'payments', ...failing('bb'), version: '7' }],
  };
  const hundredWays = Array.from({ length: 100 }, (_, at) => [1, failing(`c${at}`)]);

  test.each([
    [
      'has one crash',
      [[1, DEATH]],
      300,
      /: it died of 1 fault that the version before did not die of\.\n\nFatal\n/,
      'dd',
    ],
    ['never starts', [[1, DEATH]], 0, /: it died of 1 fault/],
    [
      'fails in a hundred ways',
      hundredWays,
      300,
      /: 33\.3% of the requests of shop failed, and 0% in 1;/,
      'c',
    ],
    [
      'relays the failure of another service',
      [[300, relayed]],
      300,
      /100% .* failed, .* through payments\./,
      'bb',
    ],
    [
      'answers 404 to everything',
      [[300, { attributes: { 'http.status_code': 404 } }]],
      300,
      /100% .* answered 4xx/,
    ],
    [
      'has its exceptions in log records',
      [[30, { logs: failing('ee').events }]],
      300,
      /: 1 fault new/,
      'ee',
    ],
  ])('that %s fails, unless its faults are ignored', async (_, odd, requests, reason, known) => {
    const file = releases([['1'], ['2', odd, requests]]);
    for (const args of [[], ['--service', 'shop']]) {
      expect(await verdictOn('2', file, '', ...args)).toEqual([3, expect.stringMatching(reason)]);
      if (known) expect((await verdictOn('2', file, known, ...args))[0]).toBe(0);
    }
  });

  test('that follows one which never started is set against the one before that', async () => {
    const file = releases([
      ['1'],
      ['2', [[1, DEATH]], 0],
      ['3'],
      ['4', [[1, DEATH]], 0],
      ['5', [[1, DEATH]], 0],
    ]);
    expect([await verdictOn('3', file), (await verdictOn('5', file))[0]]).toEqual([
      [0, expect.stringContaining('than in 1,')],
      3,
    ]);
  });

  test('whose share of 4xx stays does not fail for it, however many requests an ignored fault takes', async () => {
    const refused = [90, { attributes: { 'http.status_code': 404 } }];
    const file = releases([
      ['1', [refused]],
      ['2', [refused, [180, failing('aa')]]],
    ]);
    expect((await verdictOn('2', file, 'aa'))[0]).toBe(0);
  });

  test('that dies of what the one before died of does not fail for that', async () => {
    expect(
      (
        await verdictOn(
          '2',
          releases([
            ['1', [[1, DEATH]]],
            ['2', [[2, DEATH]]],
          ]),
        )
      )[0],
    ).toBe(0);
  });
});
