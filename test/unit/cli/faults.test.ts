// What a real Jaeger does not do on request: be down, be slow, stream, or be something else.
import { describe, expect, test } from 'vitest';
import { runCommand } from '../../support/command.js';
import { closedPort, serve } from '../../support/helpers.js';

const attributesOf = (values) =>
  Object.entries(values).map(([key, value]) => ({ key, value: { stringValue: value } }));
const spanOf = (spanId, parentSpanId, ...events) => ({
  traceId: 'a'.repeat(32),
  spanId,
  parentSpanId,
  startTimeUnixNano: '1797724800000000000',
  events: events.map((values) => ({ name: 'exception', attributes: attributesOf(values) })),
});
const chunkOf = (service, ...spans) =>
  JSON.stringify({
    result: {
      resourceSpans: [
        {
          resource: { attributes: attributesOf({ 'service.name': service }) },
          scopeSpans: [{ spans }],
        },
      ],
    },
  });
const jaegerWith = (answer, services = ['shop']) =>
  serve((request, response) =>
    request.url.includes('/services')
      ? response.end(JSON.stringify({ services }))
      : answer(response, request),
  );
const faultsAt = async (url) =>
  JSON.parse((await runCommand('faults', '--json', '--jaeger', url)).stdout);

test('--help names every flag', async () => {
  const { code, stdout } = await runCommand('--help');
  expect([code, stdout.match(/(?<=^ {2})--\w+/gm)]).toEqual([
    0,
    ['--jaeger', '--service', '--since', '--limit', '--json', '--version'],
  ]);
});

describe.concurrent('one line names the cause', () => {
  const expectLine = ({ code, stdout, stderr }, expectedCode, text) =>
    expect([code, stdout, stderr.split('\n')]).toEqual([
      expectedCode,
      '',
      [expect.stringContaining(text), ''],
    ]);

  test.each([
    [[], 'no command'],
    [['fault'], 'unknown command "fault"'],
    [['faults', 'shop'], 'unexpected argument "shop"'],
    [['faults', '--sinse', '1h'], "'--sinse'"],
    [['faults', '--since'], '--since'],
    [['faults', '--since', '1 hour'], '--since must be'],
    [['faults', '--limit', '0'], '--limit must be'],
    [['faults', '--limit', '-5'], '--limit'],
    [['faults', '--jaeger', 'localhost:16686'], '--jaeger must be'],
  ])('%j', async (args, text) => expectLine(await runCommand(...args), 2, text));

  test.sequential.each([
    ['down', async () => `http://127.0.0.1:${await closedPort()}`, 'ECONNREFUSED'],
    ['slow', () => serve(() => {}), 'timed out after 10 seconds'],
    ['a web page', () => serve((_, response) => response.end('<html>')), 'is not Jaeger'],
    ['another API', () => serve((_, response) => response.end('{"ok":true}')), 'is not Jaeger'],
    ['a 404', () => serve((_, response) => response.writeHead(404).end()), 'is not Jaeger'],
    ['a login', () => serve((_, response) => response.writeHead(401).end()), 'answered 401'],
    [
      'failing midway',
      () =>
        jaegerWith((response) =>
          response.end(`${chunkOf('shop')}\n{"error":{"httpCode":500,"message":"store\\ndown"}}`),
        ),
      'store\\ndown',
    ],
  ])('a Jaeger that is %s', async (_, start, text) =>
    expectLine(await runCommand('faults', '--jaeger', await start()), 1, text),
  );
});

test('streamed chunks are joined, and the repeats of instrumentations count once', async () => {
  const raw = { 'exception.type': 'Error', 'exception.message': 'token=abc is wrong' };
  const ours = { 'exception.message': 'load: no rows', 'failure.fingerprint': 'f' };
  const chunks = [
    chunkOf('shop', spanOf('1', '', raw), spanOf('2', '1', raw), spanOf('3', '1', raw)),
    chunkOf(
      'shop',
      spanOf('3', '1', raw),
      spanOf('4', '1', ours),
      spanOf('5', '4', { 'exception.message': 'no rows' }),
    ),
  ];
  expect(
    await faultsAt(await jaegerWith((response) => response.end(chunks.join('\n')))),
  ).toMatchObject([
    {
      count: 2,
      message: 'token=[REDACTED] is wrong',
      hint: null,
      firstSeen: '2026-12-20T00:00:00.000Z',
    },
    { count: 1, fingerprint: 'f' },
  ]);
});

test('text from spans cannot act on the terminal, and a login is sent but never shown', async () => {
  const bad = 'a\u001B[2J\u009B\u202E\rb';
  const event = {
    'exception.type': bad,
    'exception.message': `${bad}\n`,
    'failure.hint': bad,
    'failure.fingerprint': bad,
  };
  const logins = [];
  const answer = (response, request) =>
    logins.push(request.headers.authorization) &&
    response.end(chunkOf(bad, spanOf('1', '', event)));
  const url = (await jaegerWith(answer, [bad])).replace('//', '//ann:p%40ss@');
  for (const flags of [[], ['--json']]) {
    const { stdout } = await runCommand('faults', '--jaeger', url, ...flags);
    expect([stdout.includes('\\u001b[2J'), /[^\n -~]|ann:/.test(stdout)]).toEqual([true, false]);
  }
  expect([(await faultsAt(url))[0].hint, logins[0]]).toEqual([bad, `Basic ${btoa('ann:p@ss')}`]);
});

test('a store that holds fewer traces than the limit is asked for fewer', async () => {
  const refusal =
    '{"error":{"httpCode":500,"message":"search depth must be greater than 0 and less than max traces"}}';
  const answer = (response, { url }) =>
    response.end(
      /num_traces=(\d+)/.exec(url)[1] > 3000 ? refusal : chunkOf('shop', spanOf('1', '', {})),
    );
  expect(await faultsAt(await jaegerWith(answer))).toHaveLength(1);
});
