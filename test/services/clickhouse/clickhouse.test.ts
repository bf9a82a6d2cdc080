// The same traffic goes through the Collector's real exporters into ClickHouse's engine and into a file, which is the oracle.
import { existsSync, readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runCommand } from '../../support/command.js';
import { messagesOf } from '../../support/otlp-files.js';
import { randomTraces } from '../../support/random-traces.js';
import { eventually, failing, newFolder, startCommand, startServer } from '../../support/server.js';
import { startWebhook } from '../../support/webhook.js';
import { startCollector, startEngine } from './engine.mjs';
import { send, traffic } from './traffic.js';

let engine: Awaited<ReturnType<typeof startEngine>>;
let collector: Awaited<ReturnType<typeof startCollector>>;
const messages = traffic();
const SINCE = ['--since', '48h'];
const rowsIn = async (table) => Number((await engine.run(`SELECT count() FROM ${table}`))[0][0]);

async function jsonOf(...args) {
  const { stdout, stderr } = await runCommand(...args, '--json');
  if (!stdout) throw new Error(stderr);
  return JSON.parse(stdout);
}

async function store(more) {
  const tables = ['otel', 'otel_json'].flatMap((database) => [
    `${database}.otel_traces`,
    `${database}.otel_logs`,
  ]);
  const countOf = (key) => more.filter((message) => message[key]).length;
  const wanted = (await Promise.all(tables.map(rowsIn))).map(
    (rows, at) => rows + countOf(at % 2 ? 'resourceLogs' : 'resourceSpans'),
  );
  await send(collector.url, more);
  await eventually(async () => expect(await Promise.all(tables.map(rowsIn))).toEqual(wanted));
  await eventually(() =>
    expect(
      readFileSync(collector.file, 'utf8').match(/"startTimeUnixNano"|"severityNumber"/g),
    ).toHaveLength(wanted[0] + wanted[1]),
  );
}

beforeAll(async () => {
  engine = await startEngine();
  collector = await startCollector(engine, 'otel');
  const view = readFileSync('examples/clickhouse-view.sql', 'utf8').replace(
    /\botel_\w+/g,
    'otel.$&',
  );
  for (const statement of view.split(';').slice(0, -1)) await engine.run(statement);
  await store(messages);
  for (const database of ['older', 'shard', 'fleet'])
    await engine.run(`CREATE DATABASE ${database}`);
  for (const table of ['otel_traces', 'otel_logs']) {
    await engine.run(`CREATE TABLE older.${table} AS otel.${table}`);
    // Each shard has half of the spans of a trace.
    await engine.run(
      `CREATE VIEW shard.${table} AS SELECT * FROM otel.${table} WHERE cityHash64(SpanId) % 2 + 1 = shardNum()`,
    );
    await engine.run(
      `CREATE TABLE fleet.${table} AS otel.${table} ENGINE = Distributed(two, shard, ${table})`,
    );
  }
  await engine.run(
    `INSERT INTO older.otel_traces SELECT * REPLACE ('SPAN_KIND_' || upper(SpanKind) AS SpanKind, 'STATUS_CODE_' || upper(StatusCode) AS StatusCode) FROM otel.otel_traces`,
  );
  await engine.run('INSERT INTO older.otel_logs SELECT * FROM otel.otel_logs');
  await engine.run(
    'ALTER TABLE older.otel_logs DROP INDEX IF EXISTS idx_event_name, DROP COLUMN EventName',
  );
});

afterAll(async () => {
  await collector?.stop();
  await engine?.stop();
});

/** The users of a fault include those of its failures that are counted with another service. */
const withoutUsersOfRelayed = (answer) =>
  Array.isArray(answer)
    ? answer.map((fault) =>
        fault.fingerprint === 'dddddd' ? { ...fault, users: fault.users > 0 } : fault,
      )
    : answer;
const ofFile = new Map();

async function expectAsFromFile(database, args) {
  if (!ofFile.has(args)) ofFile.set(args, jsonOf(...args, ...SINCE, '--from', collector.file));
  const [own, expected] = await Promise.all([
    jsonOf(...args, ...SINCE, '--clickhouse', engine.urlOf(database)),
    ofFile.get(args),
  ]);
  expect(Object.keys(expected).length).toBeGreaterThan(1);
  expect(withoutUsersOfRelayed(own)).toEqual(withoutUsersOfRelayed(expected));
}

const QUESTIONS = [
  ['faults'],
  ['faults', '--service', 'shop', '--where', "tenant=o'neil\\\t"],
  ['faults', 'aaaaaa'],
  ['verify', '1.1', '--min-requests', '10'],
];

describe.each([
  ['maps', 'otel'],
  ['JSON', 'otel_json'],
  ['the older names of statuses and kinds', 'older'],
  ['Distributed tables', 'fleet'],
])('with %s', (_, database) => {
  test.each(QUESTIONS.map((args) => [args]))('%j is answered as from the file', (args) =>
    expectAsFromFile(database, args),
  );
});

test.each([
  [['faults', '--expected']],
  [['faults', 'bcdbcd']],
  [['faults', 'eeeeee']],
  [['faults', 'defdef']],
  [['verify', '1.1', '--service', 'shop']],
])('%j is answered as from the file', (args) => expectAsFromFile('otel', args));

test('the materialized view gives the same list and verdict from fewer spans', async () => {
  for (const args of [QUESTIONS[0], QUESTIONS[3]])
    await expectAsFromFile('otel?traces_table=otel_requests', args);
  expect(await rowsIn('otel.otel_requests')).toBeLessThan(0.8 * (await rowsIn('otel.otel_traces')));
});

test('of what the real exporters have written, each failure is counted once', async () => {
  const { traces, truth } = randomTraces(['event', 'log', 'both', 'neither'], 7, 200, 'own-');
  await store(traces.flatMap((top) => messagesOf({ ...top, time: Date.now() - 7_200_000 })));
  const services = Object.keys(truth.failedRequests).flatMap((name) => ['--service', name]);
  for (const flags of [
    ['--from', collector.file],
    ['--clickhouse', engine.urlOf('otel')],
  ])
    expect(
      (await jsonOf('faults', ...SINCE, ...services, ...flags)).reduce(
        (sum, { count }) => sum + count,
        0,
      ),
    ).toBe(truth.failures);
});

test('what is received grows neither with healthy requests nor with the failures of a fault', async () => {
  const sizes = [];
  for (const [service, count] of [
    ['small', 100],
    ['large', 2000],
  ]) {
    const time = Date.now() - 9_000_000;
    const request = (at) => ({
      service,
      time: time + at,
      attributes: { 'user.id': `u${at}` },
      ...(at % 2 && failing('aaa111', { event: { 'exception.message': `order ${at}` } })),
    });
    await store(Array.from({ length: count }, (_, at) => messagesOf(request(at))).flat());
    const before = await engine.readerTotals();
    expect(
      await jsonOf('faults', ...SINCE, '--service', service, '--clickhouse', engine.urlOf('otel')),
    ).toMatchObject([{ count: count / 2, users: count / 2 }]);
    sizes.push((await engine.readerTotals()).bytesSent - before.bytesSent);
  }
  expect(sizes[1] - sizes[0]).toBeLessThan(100);
});

describe('past a bound', () => {
  /** The list of a table whose span number 0 is a request, and whose others are its children. */
  async function faultsOf(table, count, { fails, name = "'step'", service = "'shop'" }) {
    await engine.run(`CREATE TABLE otel.${table} AS otel.otel_traces`);
    await engine.run(`INSERT INTO otel.${table} (Timestamp, TraceId, SpanId, ParentSpanId, SpanName, SpanKind, ServiceName, StatusCode,
        Events.Timestamp, Events.Name, Events.Attributes)
      WITH now64(9) - 60 AS time, number = 0 AS isTop, ${fails} AS fails
      SELECT time, 'a1', toString(number), if(isTop, '', '0'), if(isTop, 'GET /', ${name}), if(isTop, 'Server', 'Internal'), if(isTop, 'shop', ${service}),
        if(fails, 'Error', 'Unset'), if(fails, [time], []), if(fails, ['exception'], []), if(fails, [map('failure.fingerprint', 'aa')], [])
      FROM numbers(${count})`);
    const url = engine.urlOf(`otel?traces_table=${table}`);
    const { stdout, stderr } = await runCommand(
      'faults',
      '--service',
      'shop',
      '--service',
      'stock',
      '--clickhouse',
      url,
    );
    return { firstLine: stdout.split('\n')[0], stderr };
  }

  test('a failure after half a million healthy spans of its trace is counted, and the rest is named', async () => {
    expect(
      await faultsOf('healthy_steps', 500_002, {
        fails: 'number = 500001',
        name: "if(fails, 'last', 'first')",
      }),
    ).toEqual({
      firstLine: expect.stringContaining('1 failure of 1 fault, in 1 trace'),
      stderr: expect.stringContaining('100,000 more were left out'),
    });
  });

  test('of a trace with 50,000 failures, each is counted or said to be left out', async () => {
    expect(await faultsOf('failed_steps', 50_001, { fails: 'NOT isTop' })).toEqual({
      firstLine: expect.stringContaining('20,000 failures of 1 fault'),
      stderr: expect.stringContaining('30,000 more were left out'),
    });
  });

  test.each([
    [200, false],
    [201, true],
  ])(
    'with %i operations that begin at an internal span, requests are said to be missing: %s',
    async (count, isSaid) => {
      const { stderr } = await faultsOf(`operations_${count}`, count + 1, {
        fails: 'NOT isTop',
        name: "'step ' || toString(number)",
        service: "'stock'",
      });
      expect(stderr.includes('More than 200 operations')).toBe(isSaid);
    },
  );
});

test('serve shows the page, alerts of what is new, and a poll reads only its own minutes', async () => {
  const hook = await startWebhook();
  const server = await startServer([...SINCE, '--notify', hook.url, '--interval', '1s'], {
    env: { OTEL_ERRORS_CLICKHOUSE: engine.urlOf('otel') },
  });
  await eventually(() => expect(existsSync(`${server.data}/alerts.json`)).toBe(true));
  const { source, data } = await server.get('/api/page/faults/aaaaaa');
  expect([source.name, data.fault.count, data.healthyTrace.roots[0].name]).toEqual([
    `ClickHouse at ${engine.url}/otel`,
    (await jsonOf('faults', 'aaaaaa', ...SINCE, '--from', collector.file)).count,
    'GET /',
  ]);
  await store(messagesOf(failing('bbb222', { time: Date.now(), attributes: { tenant: 'acme' } })));
  await eventually(() => expect(hook.alerts()).toEqual(['new bbb222']));
  expect(hook.messages[0].text).toContain('tenant=acme');
  const job = messagesOf(
    failing('ccc333', { time: Date.now() - 1_800_000, event: { 'failure.fatal': true } }),
  );
  job[0].resourceSpans[0].scopeSpans[0].spans[0].endTimeUnixNano = `${Date.now()}000000`;
  await store(job);
  await eventually(() => expect(hook.alerts()).toEqual(['new bbb222', 'crash ccc333']));
  await eventually(async () =>
    expect((await server.get('/api/page/faults/ccc333')).data.alerts).toMatchObject([
      { isPending: false },
    ]),
  );
  const before = await engine.readerTotals();
  const after = await eventually(async () => {
    const totals = await engine.readerTotals();
    expect(totals.queries - before.queries).toBeGreaterThanOrEqual(9);
    return totals;
  });
  // A poll has four queries, and the hours before have thousands of failures.
  expect(
    ((after.bytesSent - before.bytesSent) / (after.queries - before.queries)) * 4,
  ).toBeLessThan(6000);
  expect(JSON.stringify([server.output, source])).not.toContain('sesame');
});

test('the report opens a fault in depth', async () => {
  const path = `${newFolder()}/report.html`;
  await runCommand(
    'faults',
    ...SINCE,
    '--service',
    'small',
    '--clickhouse',
    engine.urlOf('otel'),
    '--html',
    path,
  );
  expect(
    JSON.parse(/id="report">(.*)<\/script>/.exec(readFileSync(path, 'utf8'))[1]).faults,
  ).toMatchObject([{ depth: { failedCount: 50, healthyCount: 50 } }]);
});

test('a wrong password, a missing table and another schema each get their remedy', async () => {
  await engine.run('CREATE DATABASE signoz_traces');
  await engine.run('CREATE TABLE signoz_traces.signoz_index_v3 (trace_id String) ENGINE = Memory');
  await engine.run('CREATE TABLE otel.other (Timestamp DateTime) ENGINE = Memory');
  for (const [url, remedy] of [
    [engine.urlOf('otel').replace('open', 'shut'), 'check the user and the password'],
    [engine.urlOf('nothing'), 'has no table "otel_traces"'],
    [engine.urlOf('otel?logs_table=typo'), 'has no table "typo"'],
    [engine.urlOf('signoz_traces'), 'has the tables of SigNoz'],
    [engine.urlOf('otel?traces_table=other'), 'has no column TraceId'],
    [engine.urlOf('otel?traces_table=x%27)%20OR%201--'), 'has no table'],
  ])
    expect(await startCommand(['faults', '--clickhouse', url]).ended).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(new RegExp(`^(?!.*sesame).*${remedy}`)),
    });
});
