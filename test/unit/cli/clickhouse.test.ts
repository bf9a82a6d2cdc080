// What the command says when ClickHouse fails. test/services/clickhouse has the real engine.
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { runCommand } from '../../support/command.js';
import { closedPort, serve } from '../../support/helpers.js';

const COLUMNS =
  'Timestamp TraceId SpanId ServiceName ResourceAttributes ParentSpanId SpanName SpanKind SpanAttributes Duration StatusCode StatusMessage Events.Timestamp Events.Name Events.Attributes';
const ROW = '["shop", "GET /", "1.0", 0, [[[0],[5]], [[0],[1]], [[0],[9]], [[0],[25]]], 5]\n';
const MEMORY =
  'Code: 241. DB::Exception: Memory limit exceeded for hunter2. (MEMORY_LIMIT_EXCEEDED) (version 26.7.1.1)';
const withLogin = (url) => `${url.replace('//', '//reader:hunter2@')}/otel`;

async function askWith(answer, ...flags) {
  const url = await serve(async (request, response) => {
    const sql = await text(request);
    if (sql.includes('system.columns'))
      response.end(COLUMNS.replace(/(\S+) ?/g, '["otel_traces", "$1", "String"]\n'));
    else answer(response, sql, request.url);
  });
  return runCommand('faults', '--clickhouse', withLogin(url), ...flags);
}

test.each([
  [
    'a time-out',
    (response) =>
      response.writeHead(408).end('Code: 159. DB::Exception: Timeout exceeded. (TIMEOUT_EXCEEDED)'),
    'Timeout exceeded. (TIMEOUT_EXCEEDED); try a shorter --since',
  ],
  [
    'an error after some rows',
    (response) => response.end(`${ROW}${MEMORY}\n`),
    'Memory limit exceeded for [REDACTED]',
  ],
  [
    'the same as a row',
    (response) => response.end(`${ROW}${JSON.stringify([MEMORY])}\n`),
    'try a shorter --since',
  ],
  [
    'the same before a broken connection',
    (response) =>
      response.write(`${ROW}\r\n__exception__\r\n${MEMORY}\r\n`, () => response.socket.end()),
    'try a shorter --since',
  ],
  [
    'a broken connection alone',
    (response) => response.write(ROW, () => response.socket.end()),
    'broke off',
  ],
  ['half a row', (response) => response.end(ROW + ROW.slice(0, 20)), 'broke off'],
  ["a proxy's page", (response) => response.writeHead(502).end('<html>'), 'answered 502'],
])('%s gives the remedy, and neither a count nor the password', async (_, answer, remedy) => {
  const { code, stdout, stderr } = await askWith((response, sql) =>
    // The row is one of healthy requests.
    sql.includes('isRefused') ? answer(response) : response.end(),
  );
  expect([code, stdout, stderr, stderr.includes('hunter2')]).toEqual([
    1,
    '',
    expect.stringContaining(remedy),
    false,
  ]);
});

test("users' values are parameters, and in no query's text", async () => {
  const asked = [];
  const answer = (response, sql, url) =>
    asked.push([sql.includes('DROP'), decodeURIComponent(url).match(/DROP/g).length]) &&
    response.end();
  const { stdout } = await askWith(
    answer,
    '--service',
    "'; DROP a",
    '--where',
    "'; DROP b='; DROP c",
  );
  expect([stdout, asked]).toEqual([
    expect.stringContaining('in 0 traces'),
    [
      [false, 4],
      [false, 4],
    ],
  ]);
});

test('a closed port and a wrong URL are named, without the password', async () => {
  const closed = withLogin(`http://127.0.0.1:${await closedPort()}`);
  for (const [args, code, text] of [
    [['--clickhouse', closed], 1, 'it must be the HTTP port'],
    [['--clickhouse', 'http://reader:hunter2@127.0.0.1:1'], 2, '8123/DATABASE'],
    [['--clickhouse', 'http://127.0.0.1:1/hunter2@host/otel'], 2, 'percent-encoded'],
    [['--clickhouse', closed, '--from', 'a'], 2, 'a store of its own'],
    [[closed], 2, 'unexpected URL'],
  ])
    expect(await runCommand('faults', ...args)).toEqual({
      code,
      stdout: '',
      stderr: expect.stringMatching(new RegExp(`^(?!.*hunter2).*${text}`)),
    });
});
