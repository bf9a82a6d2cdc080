// The command on files, as people have them. The fixtures are the output of the Collector's file exporter.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { gzipSync } from 'node:zlib';
import { afterAll, describe, expect, test } from 'vitest';
import { runCommand } from '../../support/command.js';
import { messageOf, requestAt } from '../../support/jaeger-store.js';

const folder = mkdtempSync(`${tmpdir()}/otel-errors-files-`);
afterAll(() => rmSync(folder, { recursive: true }));
let made = 0;
function fileOf(content, name = `${made++}.json`) {
  writeFileSync(`${folder}/${name}`, content);
  return `${folder}/${name}`;
}
const linesOf = (traces) =>
  traces.map((trace) => `${JSON.stringify(messageOf([trace]))}\n`).join('');
const listIn = async (...args) =>
  JSON.parse((await runCommand('faults', '--json', ...args)).stdout);

const EXPORTED = 'test/fixtures/file-exporter/traces.jsonl';
const text = readFileSync(EXPORTED, 'utf8');
const lines = text.trim().split('\n');
const pretty = (value) => JSON.stringify(value, null, 2);
const documents = lines.map((line) => JSON.parse(line));
const countsOf = (faults) => faults.map(({ count, message }) => `${count} ${message}`);
const COUNTS = ['2 no tax rate for €', '1 timed out'];

describe.concurrent('the same counts come of', () => {
  test.each([
    ["the exporter's own file", text],
    ['gzip', gzipSync(text)],
    ["the exporter's protobuf", readFileSync('test/fixtures/file-exporter/traces.pb')],
    [
      'keys in snake case',
      text.replace(/"\w+":/g, (key) => key.replace(/[A-Z]/g, '_$&').toLowerCase()),
    ],
    ['a byte order mark', `\uFEFF${text}`],
    ['UTF-16, as PowerShell writes it', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['CRLF and blank lines', text.replaceAll('\n', '\r\n\r\n')],
    ['many pretty documents', documents.map(pretty).join('\n')],
    [
      'one pretty document',
      pretty({ resourceSpans: documents.flatMap((each) => each.resourceSpans) }),
    ],
    ['logs and metrics between', lines.join('\n{"resourceLogs":[]}\n{"resourceMetrics":[]}\n')],
    ['a last line that is still being written', text + lines[0].slice(0, 200)],
    ['spans that were sent twice', text + text],
    ['lines in another order', lines.toReversed().join('\n')],
  ])('%s', async (_, content) => {
    expect(countsOf(await listIn('--from', fileOf(content)))).toEqual(COUNTS);
  });

  test('rotated files, named one by one or by their folder', async () => {
    mkdirSync(`${folder}/rotated`);
    const files = lines.map((line, at) =>
      fileOf(at % 2 ? gzipSync(line) : line, `rotated/traces-${at}`),
    );
    expect(countsOf(await listIn(...files.flatMap((file) => ['--from', file])))).toEqual(COUNTS);
    expect(countsOf(await listIn('--from', `${folder}/rotated`))).toEqual(COUNTS);
  });

  test('a folder with subfolders, and with a note and a log that are named and passed over', async () => {
    mkdirSync(`${folder}/mixed/shop`, { recursive: true });
    fileOf(text, 'mixed/shop/traces.jsonl');
    fileOf('# The traces of Monday\n', 'mixed/README.md');
    fileOf('[info] started\n', 'mixed/collector.log');
    spawnSync('mkfifo', [`${folder}/mixed/a-pipe`]);
    const { stdout, stderr } = await runCommand('faults', '--json', '--from', `${folder}/mixed`);
    expect([countsOf(JSON.parse(stdout)), stderr]).toEqual([
      COUNTS,
      expect.stringMatching(/README\.md, .*a-pipe, .*collector\.log\.\n$/),
    ]);
  });

  test('a pipe, with trace ids in place of links', () => {
    const { stdout } = spawnSync(
      process.execPath,
      ['dist/esm/cli/main.js', 'faults', '--from', '-'],
      { input: text, encoding: 'utf8' },
    );
    expect(stdout).toMatch(/^3 failures of 2 faults, in 6 traces\n[\s\S]*latest +[\da-f]{32}\n/);
  });
});

test('a status code in quotes is read as its number', async () => {
  const quoted = fileOf(text.replace(/"(code|kind)":(\d)/g, '"$1":"$2"'));
  expect(await listIn('--from', quoted)).toEqual(await listIn('--from', EXPORTED));
});

test("a download from Jaeger's UI is read", async () => {
  const tag = (key, value) => ({ key, type: typeof value === 'string' ? 'string' : 'bool', value });
  const fields = [
    tag('event', 'exception'),
    tag('exception.message', 'down'),
    tag('failure.fingerprint', 'ab'),
  ];
  const span = {
    traceID: 'a1',
    spanID: 'b1',
    operationName: 'GET /',
    processID: 'p1',
    startTime: 17e14,
    duration: 5,
  };
  const spans = [{ ...span, tags: [tag('error', true)], logs: [{ timestamp: 17e14, fields }] }];
  const file = fileOf(
    pretty({ data: [{ traceID: 'a1', spans, processes: { p1: { serviceName: 'shop' } } }] }),
  );
  expect(await listIn('--from', file)).toMatchObject([
    { fingerprint: 'ab', message: 'down', services: ['shop'] },
  ]);
});

test.concurrent.each([
  ["the exporter's zstd", 'test/fixtures/file-exporter/traces.zst', /traces\.zst, line 1: .*zstd/],
  ['a log', fileOf(`${lines[0]}\nstarting up\n`), /json, line 2: this is no JSON/],
  ['other JSON', fileOf('{"name":"shop"}'), /line 1: this JSON has no "resourceSpans"/],
  [
    'a line that breaks off',
    fileOf(`${lines[0].slice(0, 150)}\n${text}`),
    /line 1: the JSON breaks off/,
  ],
  [
    'a line past the limit',
    fileOf(`{"a":"${'x'.repeat(33 * 2 ** 20)}"}`),
    /line 1: this JSON is over 32 MB/,
  ],
  [
    'a last line that has ended and is not whole',
    fileOf(`${text}{"resourceSpans":[{\n`),
    /line 5: the JSON breaks off/,
  ],
  ['a file that is not there', `${folder}/none.json`, /cannot read .*none\.json: ENOENT/],
])('%s is refused by name', async (_, file, message) => {
  expect(await runCommand('faults', '--from', file)).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});

test.concurrent.each([
  ['a first line that is cut', `${lines[0].slice(150)}\n${text}`],
  ['zeros at its start', `\0\0\0\0\0\0\0\0${text}`],
])('a file of traces with %s is not passed over in a folder', async (name, content) => {
  mkdirSync(`${folder}/${name}`);
  fileOf(text, `${name}/a.jsonl`);
  fileOf(content, `${name}/b.jsonl`);
  expect(await runCommand('faults', '--from', `${folder}/${name}`)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('b.jsonl, line 1'),
  });
});

test('a full disk is a failure', () => {
  const stdio = ['ignore', openSync('/dev/full', 'w'), 'pipe'];
  const { status, stderr } = spawnSync(
    process.execPath,
    ['dist/esm/cli/main.js', 'faults', '--from', EXPORTED],
    { stdio },
  );
  expect([status, `${stderr}`]).toEqual([
    1,
    expect.stringContaining('cannot write the output: ENOSPC'),
  ]);
});

describe.concurrent('an entry', () => {
  const LONG = `/srv/${'deep/'.repeat(20)}pricing.ts`;
  const pricing = {
    'failure.fingerprint': 'aa11',
    'code.file.path': LONG,
    'code.line.number': 19,
    'exception.stacktrace': `Error\n    at price (${LONG}:19:3)`,
  };
  const file = fileOf(
    linesOf(
      Array.from({ length: 400 }, (_, at) => {
        const version = at < 200 ? '1' : '2';
        const resource = {
          'service.version': version,
          'deployment.environment.name': at % 2 ? 'staging' : 'production',
        };
        const request = { resource, children: [{ 'user.id': `u${at % 4}` }] };
        if (at < 20) return requestAt(17e11 + at, { ...request, error: pricing });
        if (at % 10 < 2)
          return requestAt(17e11 + at, {
            resource,
            error: { 'failure.fingerprint': 'bb22' },
            recovered: true,
          });
        return requestAt(17e11 + at, request);
      }),
    ),
  );

  test('says where, how many users, how many recovered, and where it is gone', async () => {
    expect(await listIn('--from', file)).toMatchObject([
      { fingerprint: 'bb22', count: 76, recovered: 76, users: null, goneIn: null, url: null },
      {
        fingerprint: 'aa11',
        count: 20,
        recovered: 0,
        users: 4,
        goneIn: '2',
        places: [{ file: LONG, line: 19, count: 20 }],
        operations: [{ name: 'POST /checkout', count: 20 }],
      },
    ]);
  });

  test('comes last in the terminal if it failed no request, and no path is broken', async () => {
    expect((await runCommand('faults', '--from', file)).stdout).toMatch(/aa11[\s\S]*bb22/);
    expect((await runCommand('faults', 'aa', '--from', file)).stdout).toContain(
      `at price (${LONG}:19:3)`,
    );
  });

  test('is kept by --where', async () => {
    const kept = await listIn('--from', file, '--where', 'deployment.environment.name=staging');
    expect(kept.map(({ count }) => count)).toEqual([38, 10]);
  });

  test('is set aside by --ignore, and counted in a closing line', async () => {
    const { stdout } = await runCommand(
      'faults',
      '--from',
      file,
      '--ignore',
      fileOf('\uFEFF# known\r\n\r\n BB2 # the cache\r\n'),
    );
    expect(stdout).toMatch(
      /^20 failures of 1 fault[\s\S]*\nIgnored: 76 failures of 1 known fault\.\n$/,
    );
    expect(
      (await runCommand('faults', '--from', file, '--ignore', fileOf('aa11\nbb2'))).stdout,
    ).toMatch(
      /^No failures in \d+ traces, apart from those ignored\.\n\nIgnored: 96 failures of 2 known/,
    );
    expect(
      await runCommand('faults', '--from', file, '--ignore', fileOf('aa\nthe cache\n')),
    ).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('line 2: "the cache" is no fingerprint'),
    });
  });
});

describe.concurrent('verify', () => {
  const FAILURES = { 1: 0, 2: 30, 3: 0, 4: 0 };
  const file = fileOf(
    linesOf(
      Object.entries(FAILURES).flatMap(([version, failures]) =>
        Array.from({ length: version === '4' ? 20 : 300 }, (_, at) =>
          requestAt(17e11 + version * 1000 + at, {
            resource: { 'service.version': version },
            error: at < failures ? { 'failure.fingerprint': 'aa11' } : undefined,
          }),
        ),
      ),
    ),
  );

  test.each([
    ['2', 3, /^2 fails: 1 fault new and 0 worse than in 1, by Fisher's[\s\S]*\nNew\n/],
    ['3', 0, /^3 passes: [\s\S]*\nGone\n/],
    ['4', 4, /^Cannot tell whether 4 passes: shop 4 served 20 requests/],
    ['4 --min-requests 20', 0, /^4 passes/],
    ['1', 4, /no version before 1/],
    ['9', 4, /has the version 9; there are 1, 2, 3, 4/],
    ['2 --service shpo', 4, /no request of the service "shpo"/],
    [`2 --ignore ${fileOf('aa11', 'known')}`, 0, /Ignored: 30 failures/],
  ])('%s exits with %i', async (args, code, said) => {
    expect(await runCommand('verify', ...args.split(' '), '--from', file)).toMatchObject({
      code,
      stdout: expect.stringMatching(said),
    });
  });

  test('cannot tell beside a file of which nothing could be read', async () => {
    const cut = fileOf(gzipSync(text).subarray(0, 300));
    expect([
      await runCommand('verify', '3', '--from', file, '--from', cut),
      await runCommand('faults', '--from', cut),
    ]).toMatchObject([
      { code: 4, stdout: expect.stringContaining('breaks off') },
      { stdout: expect.stringMatching(/^Not all traces/) },
    ]);
  });

  test('says how to set a version where there is none', async () => {
    expect(
      await runCommand('verify', '2', '--from', fileOf(linesOf([requestAt(1)]))),
    ).toMatchObject({
      code: 4,
      stdout: expect.stringContaining('OTEL_RESOURCE_ATTRIBUTES=service.version='),
    });
  });
});
