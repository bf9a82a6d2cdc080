// `serve` on files. The command is its oracle.
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { runCommand } from '../../support/command.js';
import { closedPort, serve } from '../../support/helpers.js';
import { requestAt, serveTraces } from '../../support/jaeger-store.js';
import { linesOf, messagesOf, temporaryFiles } from '../../support/otlp-files.js';
import { randomTraces } from '../../support/random-traces.js';
import {
  eventually,
  failing,
  linesWith,
  newFolder,
  startCommand,
  startServer,
} from '../../support/server.js';

const { fileOf, fileWith } = temporaryFiles();
const jsonOf = async (...args) => JSON.parse((await runCommand(...args, '--json')).stdout);
const countsIn = async (server, query = '') =>
  Object.fromEntries(
    (await server.get(`/api/faults${query}`)).map(({ fingerprint, count }) => [fingerprint, count]),
  );

test('random traces that come in any order, cut anywhere, are counted as the command counts them', async () => {
  const { traces, truth } = randomTraces(['event', 'log', 'both', 'neither'], 40, 300);
  const messages = traces.flatMap((top, at) =>
    messagesOf({ ...top, version: `1.${at % 2}`, attributes: { tenant: `t${at % 3}` } }),
  );
  const [shuffled] = fc.sample(fc.shuffledSubarray(messages, { minLength: messages.length }), {
    seed: 1,
    numRuns: 1,
  });
  const text = linesOf(shuffled);
  const path = fileOf('');
  const server = await startServer(['--from', path]);
  for (let part = 0, size = Math.ceil(text.length / 12); part < 12; part++) {
    appendFileSync(path, text.slice(part * size, (part + 1) * size));
    await sleep(120);
  }
  const all = await jsonOf('faults', '--from', path);
  expect(all.reduce((sum, { count }) => sum + count, 0)).toBe(truth.failures);
  await eventually(async () => expect(await server.get('/api/faults')).toEqual(all));
  for (const [route, ...args] of [
    ['faults?service=shop', 'faults', '--service', 'shop'],
    ['faults?where=tenant=t1', 'faults', '--where', 'tenant=t1'],
    [
      'faults?version=1.1&service=cart',
      'faults',
      '--where',
      'service.version=1.1',
      '--service',
      'cart',
    ],
    ['faults?expected', 'faults', '--expected'],
    [`faults/${all[0].fingerprint}`, 'faults', all[0].fingerprint],
    ['verify/1.1?min-requests=10', 'verify', '1.1', '-m', '10'],
  ])
    expect(await server.get(`/api/${route}`), route).toEqual(await jsonOf(...args, '--from', path));
});

test('where only some requests are compared, they are those that the command takes', async () => {
  const traces = Array.from({ length: 7000 }, (_, at) => {
    const attributes = {
      tenant: at % 4 === 0 || at % 9 === 0 ? 'acme' : 'other',
      size: (at * 7919) % (at % 4 ? 500 : 5000),
    };
    return at % 4 === 0 ? failing('aa', { attributes }) : { attributes };
  });
  const path = fileWith(traces);
  const [server, own] = await Promise.all([
    startServer(['--from', path]),
    jsonOf('faults', 'aa', '--from', path),
  ]);
  expect(own.common.map(({ key }) => key).sort()).toEqual(['size', 'tenant']);
  expect(await server.get('/api/faults/aa')).toEqual(own);
  expect((await server.get('/api/page/faults/aa')).data.depth.healthyCount).toBeLessThan(2000);
});

test('a fault that is a service’s own is judged, though its latest failure came through another', async () => {
  const own = failing('ab', { version: '2', event: { 'exception.message': 'answered 503' } });
  const relayed = {
    ...own,
    children: [
      {
        kind: 'client',
        children: [
          failing('cd', { service: 'pay', attributes: { 'http.response.status_code': 503 } }),
        ],
      },
    ],
  };
  const flags = [
    '--from',
    fileWith([own, relayed]),
    '--known',
    fileOf('ab resolved in 2'),
    '--service',
    'shop',
  ];
  expect((await jsonOf('verify', '2', ...flags)).regressed).toMatchObject([
    { fingerprint: 'ab', count: 1 },
  ]);
});

test('files are followed as they are rotated, compressed, emptied and deleted', async () => {
  const folder = newFolder();
  const [path, older] = [`${folder}/traces.jsonl`, `${folder}/traces-1.jsonl`];
  // The top span of the second trace comes after the rotation.
  const [child, top] = messagesOf({
    name: 'GET /late',
    children: [failing('b', { kind: 'internal' })],
  });
  writeFileSync(path, linesWith([failing('a')]) + linesOf([child]));
  const server = await startServer(['--from', folder]);
  const agrees = async (counts) => {
    await eventually(async () => expect(await countsIn(server)).toEqual(counts));
    const own = await jsonOf('faults', '--from', folder);
    await eventually(async () => expect(await server.get('/api/faults')).toEqual(own));
  };
  await agrees({ a: 1, b: 1 });
  renameSync(path, older);
  writeFileSync(path, linesOf([top]) + linesWith([failing('a')]));
  await agrees({ a: 2, b: 1 });
  writeFileSync(`${older}.gz`, gzipSync(readFileSync(older)));
  await sleep(300);
  rmSync(older);
  await sleep(300);
  await agrees({ a: 2, b: 1 });
  rmSync(`${older}.gz`);
  await agrees({ a: 1 });
  writeFileSync(path, linesWith([failing('c'), failing('c'), failing('c')]));
  await agrees({ c: 3 });
});

test('a damaged line is told of, and those after it are read', async () => {
  const line = linesWith([failing('a')]);
  const path = fileOf(
    `${line}${line.slice(0, 18)}\n${linesWith([failing('b')])}what\n${linesWith([failing('c')])}`,
  );
  const server = await startServer(['--from', path]);
  expect(await countsIn(server)).toEqual({ a: 1, b: 1, c: 1 });
  expect((await server.get('/api/page/')).data.scope).toMatchObject({
    isInDoubt: true,
    notes: [expect.stringMatching(/line 2: the JSON breaks off.* 2 lines of it were left out/)],
  });
});

test.runIf(existsSync('/proc/self/io'))('an idle server reads nothing twice', async () => {
  const server = await startServer([
    '--from',
    fileWith(Array.from({ length: 500 }, () => failing('a'))),
  ]);
  await countsIn(server);
  const bytesRead = () =>
    Number(/rchar: (\d+)/.exec(readFileSync(`/proc/${server.child.pid}/io`, 'utf8'))[1]);
  await sleep(300);
  const before = bytesRead();
  await sleep(1000);
  // The event loop reads a few bytes to wake itself. One line has more than this.
  expect(bytesRead() - before).toBeLessThan(400);
});

test('on Jaeger, a window that is longer than --since is asked of Jaeger itself', async () => {
  const error = (fingerprint) => ({ error: { 'failure.fingerprint': fingerprint } });
  const now = Date.now();
  const jaeger = await serveTraces([
    requestAt(now - 5 * 36e5, error('a')),
    requestAt(now - 6e4, error('b')),
  ]);
  const server = await startServer(['--jaeger', jaeger]);
  expect([
    await countsIn(server),
    await countsIn(server, '?since=6h'),
    await countsIn(server, '?since=30s'),
  ]).toEqual([{ b: 1 }, { a: 1, b: 1 }, {}]);
});

test('on Jaeger, a burst is read whole as long as the command would read it so', async () => {
  const soon = Date.now() + 3000;
  const burst = Array.from({ length: 90 }, (_, at) =>
    requestAt(soon + at / 10, { red: at % 9 === 0 }),
  );
  const jaeger = await serveTraces(burst, {
    pick: (found, count) => (Date.now() < soon ? [] : found.slice(0, count)),
  });
  const server = await startServer(['--jaeger', jaeger, '--limit', '200']);
  await eventually(async () => expect(Object.values(await countsIn(server))).toEqual([10]));
  expect((await server.get('/api/page/')).data.scope).toMatchObject({
    isWhole: true,
    traceCount: 90,
  });
});

test('many large faults can be asked for under many filters at once, in a small heap', async () => {
  const traces = Array.from({ length: 12_000 }, (_, at) =>
    failing(`f${at}`, {
      name: `GET /${at}`,
      time: Date.now(),
      event: { 'exception.message': `${at} ${'no such order '.repeat(100)}` },
    }),
  );
  const server = await startServer(['--from', fileWith(traces)]);
  const answers = await Promise.all(
    [1, 2, 3, 4, 5, 6].map((hours) => fetch(`${server.url}/api/faults?since=${hours}h`)),
  );
  expect(
    answers.map(({ status, headers }) => [status, headers.get('otel-errors-incomplete')]),
  ).toEqual(Array(6).fill([200, 'true']));
  await Promise.all(answers.map((answer) => answer.arrayBuffer()));
});

test('while the store is down, the API gives no count, and the page the last one with the cause', async () => {
  const path = fileWith([failing('a')]);
  const server = await startServer(['--from', path]);
  await countsIn(server);
  renameSync(path, `${path}.away`);
  await eventually(async () => expect((await fetch(`${server.url}/api/faults`)).status).toBe(503));
  const { source, data } = await server.get('/api/page/');
  expect([source.storeProblem, data.faults.length, await server.get('/healthz')]).toEqual([
    expect.stringContaining('ENOENT'),
    1,
    { status: 'degraded' },
  ]);
  renameSync(`${path}.away`, path);
  await eventually(async () => expect(await server.get('/healthz')).toEqual({ status: 'ok' }));
  expect(server.output.stderr).toMatch(
    /^otel-errors: cannot read .*\notel-errors: the store answers again\n$/,
  );
});

test('a wrong route or parameter is refused by name', async () => {
  const server = await startServer(['--from', fileWith([failing('a')]), '--service', 'shop']);
  for (const [path, status, text] of [
    ['/api/faults?servce=shop', 400, 'unknown parameter "servce"'],
    ['/api/faults?since=soon', 400, 'since must be a time'],
    ['/api/faults?service=other', 400, 'one that this server reads'],
    ['/api/faults/b', 404, 'has the fingerprint "b"'],
    ['/api/faults/%', 400, 'not valid'],
    ['/api/faults/a/status', 405, 'takes POST'],
    ['/nothing', 404, 'no such route'],
  ]) {
    const response = await fetch(server.url + path);
    expect([response.status, (await response.json()).error], path).toEqual([
      status,
      expect.stringContaining(text),
    ]);
  }
});

describe('the known-faults file', () => {
  test('keeps its comments, its other lines and its line ends', async () => {
    const known = fileOf(
      '# ours\r\naaaaaa        # the gateway\r\nb\r\n\r\ncccccc resolved in 1\r\n',
    );
    const server = await startServer(['--from', fileWith([]), '--known', known]);
    const edit = async (fingerprint, change) => [
      (await server.setStatus(fingerprint, change)).status,
      readFileSync(known, 'utf8'),
    ];
    await edit('aaaaaa11', { status: 'resolved', version: '4.2.1' });
    expect(await edit('bbbbbb11', { status: 'resolved', version: '5' })).toEqual([
      200,
      '# ours\r\naaaaaa resolved in 4.2.1 # the gateway\r\nb\r\n\r\ncccccc resolved in 1\r\nbbbbbb11 resolved in 5\r\n',
    ]);
    await edit('cccccc11', { status: 'ignored' });
    const [, text] = await edit('aaaaaa11', { status: 'open' });
    expect(text).toBe('# ours\r\n# the gateway\r\nb\r\n\r\ncccccc\r\nbbbbbb11 resolved in 5\r\n');
    for (const [fingerprint, change] of [
      ['bbbbbb11', { status: 'open' }],
      ['dd', { status: 'ignored' }],
      ['dddddd', { status: 'resolved', version: '1\nee' }],
      ['no-hex', { status: 'ignored' }],
      ['dddddd', { status: 'gone' }],
    ])
      expect(await edit(fingerprint, change)).toEqual([400, text]);
  });

  test('loses no edit of two servers that change it at once', async () => {
    const known = `${newFolder()}/known.txt`;
    const servers = await Promise.all(
      [1, 2].map(() => startServer(['--from', fileWith([]), '--known', known])),
    );
    const fingerprints = Array.from({ length: 40 }, (_, at) => `${100_000 + at}`);
    await Promise.all(
      fingerprints.map((fingerprint, at) =>
        servers[at % 2].setStatus(fingerprint, { status: 'ignored' }),
      ),
    );
    expect(readFileSync(known, 'utf8').trim().split('\n').sort()).toEqual(fingerprints);
  });
});

describe('access', () => {
  const statusOf = (url, headers, method = 'GET') =>
    new Promise((resolve) =>
      request(
        url,
        { method, headers: { 'content-type': 'application/json', ...headers } },
        (response) => resolve(response.resume().statusCode),
      ).end(method === 'GET' ? undefined : '{"status":"open"}'),
    );

  test('a foreign host or origin is refused, and that of --url is not', async () => {
    const { url, receiver } = await startServer([
      '--receive',
      '0',
      '--url',
      'https://ops.example.com/errors/',
    ]);
    const [edit, traces, foreign] = [
      `${url}/api/faults/aa/status`,
      `${receiver}/v1/traces`,
      'https://other.example.com',
    ];
    expect(
      await Promise.all([
        statusOf(url, { host: 'other.example.com' }),
        statusOf(traces, { host: 'other.example.com' }, 'POST'),
        statusOf(edit, { origin: foreign }, 'POST'),
        statusOf(edit, { origin: 'null' }, 'POST'),
        statusOf(traces, { origin: foreign }, 'POST'),
        statusOf(edit, { 'content-type': 'text/plain' }, 'POST'),
        statusOf(edit, { origin: url }, 'POST'),
        statusOf(edit, { origin: 'https://ops.example.com' }, 'POST'),
        statusOf(`${url}/errors/api/faults`, { host: 'ops.example.com' }),
      ]),
    ).toEqual([403, 403, 403, 403, 403, 415, 200, 200, 200]);
  });

  test('with a token, every request but /healthz needs it', async () => {
    const { url, receiver } = await startServer(['--receive', '0'], {
      env: { OTEL_ERRORS_TOKEN: 'open:sesame' },
    });
    for (const [authorization, status] of [
      ['', 401],
      ['Bearer open', 401],
      ['Bearer open:sesame', 200],
      [`Basic ${btoa('me:open:sesame')}`, 200],
    ]) {
      const asked = [
        statusOf(url, { authorization }),
        statusOf(`${url}/api/faults`, { authorization }),
        statusOf(`${receiver}/v1/logs`, { authorization }, 'POST'),
      ];
      expect(await Promise.all(asked)).toEqual([status, status, status]);
    }
    expect(await statusOf(`${url}/healthz`)).toBe(200);
  });
});

describe('a server that cannot start says what to do', () => {
  const expectEnd = async (flags, code, text, data = newFolder()) =>
    expect(
      await startCommand(['serve', '--receive', '0', '--port', '0', '--data', data, ...flags])
        .ended,
    ).toMatchObject({ code, stdout: '', stderr: expect.stringContaining(text) });

  test.each([
    [['--host', 'errors.invalid'], 'set OTEL_ERRORS_TOKEN'],
    [['--port', '70000'], '--port must be a port'],
    [['--max-size', '5'], '--max-size must be a size'],
    [['--from', 'traces.jsonl'], 'two stores'],
    [['--json'], 'serve does not take --json'],
    [['--url', 'ops.example.com'], '--url must be an http or https URL'],
  ])('%j', (flags, text) => expectEnd(flags, 2, text));

  test('a port that is in use', async () => {
    const { port } = new URL(await serve(() => {}));
    await expectEnd(
      ['--port', port],
      1,
      `port ${port} is in use; stop what listens there, or give another as --port`,
    );
    await expectEnd(
      ['--receive', port, '--port', `${await closedPort()}`],
      1,
      'give another as --receive',
    );
  });

  test('a folder that is in use, until that server is killed', async () => {
    const first = await startServer(['--receive', '0']);
    await expectEnd(
      [],
      1,
      `is in use by another otel-errors, process ${first.child.pid}; stop that one, or`,
      first.data,
    );
    await first.stop('SIGKILL');
    expect(await countsIn(await startServer(['--receive', '0'], { data: first.data }))).toEqual({});
  });

  test('a folder of a later version', async () => {
    const data = `${newFolder()}/data`;
    mkdirSync(data);
    writeFileSync(`${data}/.format-version`, '2\n');
    await expectEnd([], 1, 'was written by a later version', data);
  });
});

test('--html writes the report, and changes neither the output nor the exit code', async () => {
  const items = [0, 1, 2].map((at) => ({
    kind: 'internal',
    ...(at > 0 && failing('b')),
    attributes: { 'batch.item.index': at },
  }));
  const path = fileWith([
    failing('a', { version: '2', event: { 'failure.fatal': true } }),
    { version: '1', attributes: { 'batch.total': 3, 'batch.failed': 2 }, children: items },
  ]);
  const html = `${newFolder()}/report.html`;
  const [plain, reported] = await Promise.all(
    [[], ['--html', html]].map((flags) => runCommand('verify', '2', '--from', path, ...flags)),
  );
  expect(reported).toEqual({ ...plain, code: 3, stderr: `The report is in ${html}.\n` });
  const { start, releases, faults } = JSON.parse(
    /id="report">(.*)<\/script>/.exec(readFileSync(html, 'utf8'))[1],
  );
  expect([
    start,
    releases.services[0].releases.map(({ verdict }) => verdict),
    faults[1].items,
  ]).toMatchObject([
    'releases',
    ['fail', 'unknown'],
    { total: 3, failed: 2, faults: [{ fingerprint: 'b', count: 2 }] },
  ]);
});
