// A window with more traces than the command reads, and stores that are hard to read.
import { expect, test } from 'vitest';
import { runCommand } from '../../support/command.js';
import { serve } from '../../support/helpers.js';
import { requestAt, serveTraces } from '../../support/jaeger-store.js';

const error = { 'failure.fingerprint': 'abc', 'failure.handled': 'false' };
const traffic = (healthy) => [
  ...Array.from({ length: 299 }, (_, at) => requestAt(Date.now() - 3e6 + at * 10, { error })),
  ...Array.from({ length: healthy }, (_, at) =>
    requestAt(Date.now() - 29e5 + (at * 28e5) / healthy),
  ),
];
const faultsAt = (url, ...args) => runCommand('faults', '--jaeger', url, '--limit', '600', ...args);

test('every failure is counted, and what is read does not grow with the healthy traffic', async () => {
  const read = [];
  for (const healthy of [15_000, 60_000]) {
    let count = 0;
    const onAnswer = ({ length }) => {
      count += length;
    };
    const { stdout, stderr } = await faultsAt(
      await serveTraces(traffic(healthy), { searches: true, onAnswer }),
    );
    expect([stdout.split('\n')[0], stderr]).toEqual([
      '299 failures of 1 fault, in the last 1h',
      '',
    ]);
    read.push(count);
  }
  expect(read[1]).toBeLessThan(read[0] * 1.5);
});

test('a store that cannot be searched is not said to have no failures', async () => {
  const healthy = traffic(2000).slice(299);
  const { stdout, stderr } = await faultsAt(await serveTraces(healthy));
  expect([stdout, stderr]).toEqual([
    expect.stringMatching(/^Not all traces/),
    expect.stringContaining('may be too low'),
  ]);
});

test('a failure of the sample that the search misses is told of', async () => {
  const unmarked = requestAt(Date.now() - 1000, {
    error: { 'failure.fingerprint': 'def' },
    recovered: true,
  });
  const { stderr } = await faultsAt(
    await serveTraces([...traffic(2000), unmarked], { searches: true }),
  );
  expect(stderr).toContain('missed 1 failed trace of the sample');
});

test('more traces in one millisecond than a store gives at once are told of', async () => {
  const time = Date.now() - 1000;
  const traces = Array.from({ length: 500 }, () => requestAt(time, { error }));
  const { stderr } = await faultsAt(
    await serveTraces(traces, { pick: (found) => found.slice(0, 100) }),
  );
  expect(stderr).toContain('more traces of one moment');
});

test('a 429 is waited out, and a password may hold a %', async () => {
  const logins = [];
  const url = await serve(({ headers }, response) => {
    logins.push(atob(headers.authorization.slice('Basic '.length)));
    if (logins.length === 1) response.writeHead(429, { 'retry-after': '0' });
    response.end('{}');
  });
  expect([(await faultsAt(url.replace('//', '//ann:50%off@'))).code, logins]).toEqual([
    0,
    ['ann:50%off', 'ann:50%off'],
  ]);
  const busy = await serve((_, response) => response.writeHead(429, { 'retry-after': '0' }).end());
  expect(await faultsAt(busy)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('too many requests'),
  });
});
