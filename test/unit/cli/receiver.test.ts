// `serve --receive`, with the real exporters of Node.
import { existsSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { OTLPLogExporter as JsonLogs } from '@opentelemetry/exporter-logs-otlp-http';
import { OTLPLogExporter as ProtobufLogs } from '@opentelemetry/exporter-logs-otlp-proto';
import { OTLPTraceExporter as JsonTraces } from '@opentelemetry/exporter-trace-otlp-http';
import { OTLPTraceExporter as ProtobufTraces } from '@opentelemetry/exporter-trace-otlp-proto';
import { JsonTraceSerializer, ProtobufTraceSerializer } from '@opentelemetry/otlp-transformer';
import { LoggerProvider } from '@opentelemetry/sdk-logs';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runCommand } from '../../support/command.js';
import { exportOf, failing, startServer } from '../../support/server.js';

const SECRET = 'Zq7xW9kL';
const PROTOBUF = { 'content-type': 'application/x-protobuf' };
const startReceiver = (...flags) => startServer(['--receive', '0', ...flags]);
const filesOf = ({ data }) => readdirSync(`${data}/traces`).map((name) => `${data}/traces/${name}`);
const storedBy = (server) =>
  filesOf(server)
    .map((path) => readFileSync(path, 'utf8'))
    .join('');
const totalIn = async (server) =>
  (await server.get('/api/faults')).reduce((sum, { count }) => sum + count, 0);

/** A failed request with a secret in each of its parts. */
function failedSpan() {
  const tracer = new BasicTracerProvider().getTracer('shop', '1.2');
  const attributes = {
    'http.route': '/reset/:token',
    'url.path': `/reset/${SECRET}`,
    password: SECRET,
    count: -3,
    ratio: 0.5,
    isOn: false,
    tags: ['a', 'é'],
  };
  const links = [
    { context: tracer.startSpan('other').spanContext(), attributes: { api_key: SECRET } },
  ];
  const span = tracer.startSpan(
    `GET /reset/${SECRET}`,
    { kind: 1, attributes, links },
    ROOT_CONTEXT,
  );
  span.recordException(new Error(`no answer from db://app:${SECRET}@db`));
  span.setStatus({ code: 2, message: `token=${SECRET}` }).end();
  return span;
}

test.each([
  ['JSON', JsonTraces, JsonLogs, 'none'],
  ['JSON', JsonTraces, JsonLogs, 'gzip'],
  ['protobuf', ProtobufTraces, ProtobufLogs, 'none'],
  ['protobuf', ProtobufTraces, ProtobufLogs, 'gzip'],
])(
  '%s of the real exporters is stored whole, but for its secrets (%#)',
  async (_, Traces, Logs, compression) => {
    const server = await startReceiver();
    const [span, records] = [failedSpan(), []];
    new LoggerProvider({ processors: [{ onEmit: (record) => records.push(record) }] })
      .getLogger('log')
      .emit({
        severityNumber: 17,
        body: { user: { password: SECRET } },
        attributes: { 'exception.type': 'RangeError', 'exception.message': `secret=${SECRET}` },
        context: trace.setSpan(ROOT_CONTEXT, span),
      });
    for (const [Exporter, signal, items] of [
      [Traces, 'traces', [span]],
      [Logs, 'logs', records],
    ]) {
      const exporter = new Exporter({ url: `${server.receiver}/v1/${signal}`, compression });
      expect(await new Promise((resolve) => exporter.export(items, resolve))).toEqual({ code: 0 });
    }
    const stored = storedBy(server);
    expect(stored).not.toContain(SECRET);
    const [
      {
        scope,
        spans: [own],
      },
    ] = JSON.parse(stored.split('\n')[0]).resourceSpans[0].scopeSpans;
    const [sent] = JSON.parse(`${Buffer.from(JsonTraceSerializer.serializeRequest([span]))}`)
      .resourceSpans[0].scopeSpans[0].spans;
    const { traceId, spanId, kind, startTimeUnixNano, endTimeUnixNano } = sent;
    expect([scope, own, own.attributes.slice(3).map(({ value }) => value)]).toMatchObject([
      { name: 'shop', version: '1.2' },
      {
        traceId,
        spanId,
        kind,
        startTimeUnixNano,
        endTimeUnixNano,
        name: 'GET /reset/[REDACTED]',
        links: [{ spanId: sent.links[0].spanId }],
      },
      [{ intValue: '-3' }, { doubleValue: 0.5 }, { boolValue: false }, sent.attributes[6].value],
    ]);
    const faults = await server.get('/api/faults');
    expect(faults.map(({ type }) => type).sort()).toEqual(['Error', 'RangeError']);
    expect(
      JSON.parse((await runCommand('faults', '--json', '--from', `${server.data}/traces`)).stdout),
    ).toEqual(faults);
  },
);

test('a body that is malformed or too large is refused with the cause, and nothing of it is kept', async () => {
  const server = await startReceiver();
  const [large, GZIP] = [Buffer.alloc(17 * 2 ** 20, ' '), { 'content-encoding': 'gzip' }];
  const good = JSON.parse(exportOf([failing('a')])).resourceSpans[0];
  for (const [body, headers, status, cause, signal] of [
    ['{"resourceSpans":[', {}, 400, 'not valid JSON'],
    ['[]', {}, 400, '"the body" is no object'],
    [
      JSON.stringify({ resourceSpans: [good, { scopeSpans: 3 }] }),
      {},
      400,
      '"scopeSpans" is no list',
    ],
    [Buffer.from('0aff', 'hex'), PROTOBUF, 400, 'not valid protobuf'],
    ['{}', GZIP, 400, 'not gzip'],
    [large, {}, 413, 'over 16 MB'],
    [gzipSync(large), GZIP, 413, 'over 16 MB'],
    [`{"resourceSpans":[${'{},'.repeat(5e6)}{}]}`, {}, 413, 'too many fields'],
    [Buffer.alloc(2 ** 24, '0a00', 'hex'), PROTOBUF, 413, 'too many fields'],
    ['{}', { 'content-type': 'text/plain' }, 415, 'Content-Type must be'],
    ['{}', { 'content-encoding': 'br' }, 415, 'Content-Encoding must be'],
    ['{}', {}, 404, 'only /v1/traces and /v1/logs', 'metrics'],
  ]) {
    const response = await server.export(body, headers, signal);
    const text = await response.text();
    expect([
      response.status,
      response.headers.get('content-type'),
      headers === PROTOBUF ? text : JSON.parse(text).message,
    ]).toEqual([
      status,
      headers === PROTOBUF ? 'application/x-protobuf' : 'application/json',
      expect.stringContaining(cause),
    ]);
  }
  expect([(await fetch(`${server.receiver}/v1/traces`)).status, storedBy(server)]).toEqual([
    405,
    '',
  ]);
});

test('spans with no ids are rejected and counted, also as many as a body may have, and the others kept', async () => {
  const server = await startReceiver();
  const response = await server.export(exportOf([failing('a'), failing('b', { spanId: 'xyz' })]));
  expect([
    response.status,
    (await response.json()).partialSuccess.rejectedSpans,
    await totalIn(server),
  ]).toEqual([200, '1', 1]);
  expect((await server.get('/api/page/')).source.doubt).toContain(
    'has refused all or a part of 1 export',
  );
  const within = (tag, bytes) =>
    Buffer.concat([
      Buffer.from([tag, bytes.length | 128, (bytes.length >> 7) | 128, bytes.length >> 14]),
      bytes,
    ]);
  const answer = await server.export(
    within(0x0a, within(0x12, Buffer.alloc(2 * 799_000, '1200', 'hex'))),
    PROTOBUF,
  );
  expect(
    ProtobufTraceSerializer.deserializeResponse(Buffer.from(await answer.arrayBuffer()))
      .partialSuccess.rejectedSpans,
  ).toBe(799_000);
});

test('whatever is done to a body, it is taken or refused as the client’s mistake, and the files stay readable', async () => {
  const server = await startReceiver();
  const span = failedSpan();
  const bytes = Buffer.from(ProtobufTraceSerializer.serializeRequest([span]));
  const json = `${Buffer.from(JsonTraceSerializer.serializeRequest([span]))}`;
  const flipped = fc
    .array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 })
    .map((changes) => {
      const copy = Buffer.from(bytes);
      for (const [at, byte] of changes) copy[at] = byte;
      return [copy, PROTOBUF];
    });
  const oddValue = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom({ toString: 1, low: 1, high: 1e300 }, 1e300, '__proto__', '"}]\n'),
  );
  const replaced = fc.tuple(fc.nat(130), oddValue).map(([wanted, odd]) => {
    let at = 0;
    return [JSON.stringify(JSON.parse(json, (_, value) => (at++ === wanted ? odd : value))), {}];
  });
  const statuses = new Set();
  for (const [[body, headers], signal] of fc.sample(
    fc.noBias(
      fc.tuple(fc.oneof(flipped, replaced), fc.constantFrom('traces', 'traces', 'traces', 'logs')),
    ),
    { seed: 40, numRuns: 1200 },
  )) {
    const response = await server.export(body, headers, signal);
    statuses.add(response.status < 500 ? response.status : await response.text());
    await response.body?.cancel().catch(() => {});
  }
  expect([...statuses].sort()).toEqual([200, 400]);
  const { code, stderr } = await runCommand('faults', '--from', `${server.data}/traces`);
  const { data } = await server.get('/api/page/');
  expect([code, stderr, data.scope.notes]).toEqual([0, '', []]);
  for (const { fingerprint } of data.faults.slice(0, 10))
    expect((await server.get(`/api/page/faults/${fingerprint}`)).error).toBeUndefined();
});

test('nothing that was answered 200 is lost to a SIGKILL', async () => {
  let server = await startReceiver();
  const answered = [];
  for (let round = 0, sent = 0; round < 4; round++) {
    const send = async ({ export: post }) => {
      for (;;) {
        const fingerprint = (sent++).toString(16);
        const body = exportOf([
          failing(fingerprint, { attributes: { padding: 'x '.repeat(20_000) } }),
        ]);
        const response = await post(body).catch(() => undefined);
        if (!response) return;
        if (response.status === 200) answered.push(fingerprint);
      }
    };
    const senders = [send(server), send(server), send(server)];
    for (const before = answered.length; answered.length < before + 10 + round; ) await sleep(3);
    await Promise.all([server.stop('SIGKILL'), ...senders]);
    server = await startServer(['--receive', '0'], { data: server.data });
  }
  const { data } = await server.get('/api/faults').then(() => server.get('/api/page/'));
  expect([data.faults.map(({ fingerprint }) => fingerprint), data.scope.notes]).toEqual([
    expect.arrayContaining(answered),
    [],
  ]);
});

test.runIf(existsSync('/dev/full'))(
  'a full disk gives a 503 and is shown, until there is room again',
  async () => {
    const server = await startReceiver();
    const next = `${server.data}/traces/000000001.jsonl`;
    symlinkSync('/dev/full', next);
    const refused = await server.export(exportOf([failing('a')]));
    expect([
      refused.status,
      refused.headers.get('retry-after'),
      (await refused.json()).message,
      (await server.get('/api/page/')).source.problems,
    ]).toEqual([
      503,
      '5',
      expect.stringContaining('no space left'),
      [expect.stringContaining('Traces are being refused')],
    ]);
    rmSync(next);
    expect([
      (await server.export(exportOf([failing('a')]))).status,
      await totalIn(server),
      await server.get('/healthz'),
    ]).toEqual([200, 1, { status: 'ok' }]);
  },
);

test('past --max-size the oldest traces go, from the page too', async () => {
  const server = await startReceiver('--max-size', '64KB');
  for (let sent = 0; sent < 300; sent++)
    await server.export(exportOf([failing(sent < 100 ? 'a' : 'b')]));
  const size = filesOf(server).reduce((sum, path) => sum + statSync(path).size, 0);
  const faults = await server.get('/api/faults');
  expect([
    size > 48 * 1024,
    size <= 64 * 1024,
    faults.map(({ fingerprint, count }) => [fingerprint, count]),
  ]).toEqual([true, true, [['b', storedBy(server).trim().split('\n').length]]]);
});
