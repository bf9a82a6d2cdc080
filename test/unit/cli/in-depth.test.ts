// The list of faults, and one fault in depth, on traces whose answer is known.
import { describe, expect, test } from 'vitest';
import { runCommand } from '../../support/command.js';
import { requestAt, serveTraces } from '../../support/jaeger-store.js';

const FAULT = { 'failure.fingerprint': 'abc123', 'exception.message': 'down' };
/** Requests that are spread over the last fifty minutes, oldest first. */
const spread = (count, make) =>
  Array.from({ length: count }, (_, at) =>
    requestAt(Date.now() - 3e6 * (1 - at / count), make(at)),
  );
const faultsIn = async (traces, args = [], store = {}) =>
  runCommand('faults', ...args, '--jaeger', await serveTraces(traces, store));
const jsonIn = async (traces, args = [], store = {}) =>
  JSON.parse((await faultsIn(traces, [...args, '--json'], store)).stdout);

test('a red entry span with no record is listed by its operation and status', async () => {
  const answered = (name, status) => ({
    name,
    red: true,
    attributes: { 'http.response.status_code': status },
  });
  const kinds = [
    answered('GET /a', 500),
    answered('GET /a', 500),
    answered('GET /a', 503),
    { name: 'process orders', kind: 5, red: true },
    { kind: 3, red: true },
  ];
  const faults = await jsonIn(spread(kinds.length, (at) => kinds[at]));
  expect(faults.map(({ count, type, message }) => `${count} ${type} ${message}`)).toEqual([
    '2 500 GET /a failed',
    '1 Error POST /checkout failed',
    '1 Error process orders failed',
    '1 503 GET /a failed',
  ]);
});

describe('every trace is counted', () => {
  test.each([
    ['gives the newest', {}],
    [
      'reads three rows a trace, as Cassandra does',
      { pick: (found, count) => found.slice(0, Math.ceil((count * 3) / 6)) },
    ],
    [
      'gives any, as ClickHouse does',
      {
        pick: (found, count) =>
          found
            .toSorted((a, b) => ((a.time * 7919) % 101) - ((b.time * 7919) % 101))
            .slice(0, count),
      },
    ],
    ['has a bound of its own', { pick: (found) => found.slice(0, 100) }],
    ['is Jaeger 1.40', { scopeKey: 'instrumentationLibrarySpans' }],
  ])('from a store that %s', async (_, store) => {
    const { stdout, stderr } = await faultsIn(
      spread(2500, () => ({ error: FAULT, children: Array(5).fill({}) })),
      ['--json'],
      store,
    );
    expect([JSON.parse(stdout)[0].count, stderr]).toEqual([2500, '']);
  });

  test('or stderr says that they were not', async () => {
    const time = Date.now() - 1000;
    const traces = Array.from({ length: 16_001 }, () => requestAt(time));
    expect((await faultsIn(traces, ['--limit', '20000'])).stderr).toContain(
      'more traces of one moment',
    );
  });
});

describe('newIn', () => {
  const failingIn = (faulty, versionAt) =>
    spread(600, (at) => ({
      resource: { 'service.version': versionAt(at) },
      error: faulty.includes(versionAt(at)) && at % 7 === 0 ? FAULT : undefined,
    }));
  const rolling = (earlier, later) => (at) => ((at * 37) % 600 < at ? later : earlier);

  test.each([
    ['a rolling deploy', ['4.10.0'], rolling('4.9.0', '4.10.0'), '4.10.0'],
    ['versions that are hashes', ['0aa9f1c'], rolling('f3d27b1', '0aa9f1c'), '0aa9f1c'],
    ['a canary that served all the time', ['2.0'], (at) => (at % 2 ? '1.0' : '2.0'), '2.0'],
    [
      'a fault that goes on in a later version',
      ['2', '3'],
      (at) => `${1 + Math.floor(at / 200)}`,
      '2',
    ],
    ['an old fault', ['1', '2'], rolling('1', '2'), null],
    ['a fault that the new version has mended', ['1'], rolling('1', '2'), null],
    ['an earlier version that served too few requests', ['2'], (at) => (at < 10 ? '1' : '2'), null],
  ])('in %s', async (_, faulty, versionAt, newIn) => {
    expect(await jsonIn(failingIn(faulty, versionAt))).toMatchObject([{ newIn }]);
  });
});

test('the trend has equal steps of the window, oldest first', async () => {
  const traces = [59, 58, 32, 1].map((minutes) =>
    requestAt(Date.now() - minutes * 6e4, { error: FAULT }),
  );
  expect((await jsonIn(traces))[0].trend).toEqual([2, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1]);
});

describe('one fault', () => {
  const BAD = `a\u001B[2J token=hunter2 ${'long '.repeat(40)}`;
  const traffic = (failures, healthy, more = {}) =>
    spread(failures + healthy, (at) => {
      const fails = at % Math.floor((failures + healthy) / failures) === 0;
      const error = {
        ...FAULT,
        'exception.stacktrace': `Error: ${BAD}\nIn common\n    at a (/${'b/'.repeat(60)}c.js:1:1)`,
        'order.id': 7,
        api_key: 'hunter2',
        ...more,
      };
      const attributes = {
        plan: fails ? BAD : 'free',
        'http.response.status_code': fails ? 500 : 200,
        ...(fails && { 'order.id': 7 }),
      };
      return { attributes, error: fails ? error : undefined };
    });

  test('is found by the start of its fingerprint, and leaves out what the failure wrote', async () => {
    expect(await jsonIn(traffic(20, 80), ['ABC'])).toMatchObject({
      fingerprint: 'abc123',
      count: 20,
      stack: expect.stringContaining('token=[REDACTED]'),
      common: [{ key: 'plan', value: BAD.replace('hunter2', '[REDACTED]'), failed: 1, healthy: 0 }],
    });
  });

  test("fits 80 columns but for frames, and a trace's text stays text and is redacted", async () => {
    const { stdout } = await faultsIn(traffic(20, 80), ['abc']);
    const lines = stdout.split('\n');
    expect([
      lines.filter((line) => line.length > 80 && !/^ +at /.test(line)),
      lines.filter((line) => line === 'In common').length,
    ]).toEqual([[], 1]);
    expect([
      stdout.includes('\u001B'),
      stdout.includes('hunter2'),
      stdout.includes('order.id=7'),
    ]).toEqual([false, false, true]);
  });

  test.each([
    ['three failures prove little', traffic(3, 90), '3 failed requests can prove little'],
    ['there is nothing to compare with', traffic(9, 0), 'nothing to compare with'],
    [
      'only the failures show their baggage',
      traffic(20, 80, { 'baggage.tenant': 'acme' }),
      'baggage.tenant=acme in 100% of failures, but healthy',
    ],
  ])('says so where %s', async (_, traces, text) => {
    expect((await faultsIn(traces, ['abc'])).stdout).toContain(text);
  });

  test.each([
    ['fff', 'no fault of the last 1h has the fingerprint "fff"'],
    ['ab', '"ab" is the start of 2 fingerprints'],
  ])('%s is named on stderr', async (start, text) => {
    const traces = spread(2, (at) => ({ error: { 'failure.fingerprint': `ab${at}` } }));
    expect(await faultsIn(traces, [start])).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining(text),
    });
  });
});
