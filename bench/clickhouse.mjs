// Times the list on ClickHouse's engine against its bare GROUP BY of failures and of requests, for each number of spans that is
// given. A request has five spans, and one in twenty fails, with one of a hundred faults. Prints a line of JSON for each.

import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { startCollector, startEngine } from '../test/services/clickhouse/engine.mjs';
import { median } from './median.mjs';

const PART = 500_000;
const BARE = [
  `SELECT event['failure.fingerprint'] AS fault, ServiceName, count() FROM otel.otel_traces ARRAY JOIN Events.Attributes AS event
    WHERE Timestamp > now() - 3600 GROUP BY fault, ServiceName`,
  `SELECT ServiceName, SpanName, ResourceAttributes['service.version'] AS version, StatusCode, count() FROM otel.otel_traces
    WHERE Timestamp > now() - 3600 AND SpanKind = 'Server' GROUP BY ServiceName, SpanName, version, StatusCode`,
];
const insertion = (
  from,
) => `INSERT INTO otel.otel_traces (Timestamp, TraceId, SpanId, ParentSpanId, SpanName, SpanKind, ServiceName,
  ResourceAttributes, SpanAttributes, Duration, StatusCode, Events.Timestamp, Events.Name, Events.Attributes)
WITH intDiv(number, 5) AS request, number % 5 AS part, request % 20 = 0 AND part = 0 AS fails, intDiv(request, 20) % 100 AS fault,
  now64(9) - 60 - request % 1800 AS time
SELECT time, lower(hex(sipHash128(request))), lower(hex(sipHash64(number))), if(part = 0, '', lower(hex(sipHash64(request * 5)))),
  if(part = 0, 'GET /route/' || toString(fault % 10), 'query'), if(part = 0, 'Server', 'Client'), 'shop',
  map('service.name', 'shop', 'service.version', '1.' || toString(request % 3), 'host.name', 'host-' || toString(request % 7)),
  if(part = 0, map('http.request.method', 'GET', 'http.response.status_code', if(fails, '500', '200'), 'url.path', '/route/' || toString(request),
    'user.id', 'u' || toString(request % 9973)), map('db.system.name', 'postgresql', 'db.query.text', 'SELECT total FROM orders WHERE id = $1')),
  1000000, if(fails, 'Error', 'Unset'), if(fails, [time], []), if(fails, ['exception'], []),
  if(fails, [map('exception.type', 'TypeError', 'exception.message', 'order ' || toString(request), 'failure.fingerprint', 'f' || toString(fault),
    'code.file.path', '/app/orders.js', 'code.line.number', toString(fault), 'exception.stacktrace', repeat('    at pay (/app/orders.js:7:3)\\n', 10))], [])
FROM numbers(${from}, ${PART})`;

async function secondsOf(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

async function list(engine, database, spans) {
  const report =
    "data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))";
  const args = [
    '--import',
    report,
    'dist/esm/cli/main.js',
    'faults',
    '--json',
    '--clickhouse',
    engine.urlOf(database),
  ];
  const [before, start] = [await engine.readerTotals(), performance.now()];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args);
  const seconds = (performance.now() - start) / 1000;
  const count = JSON.parse(stdout).reduce((sum, fault) => sum + fault.count, 0);
  if (count !== spans / 100) throw new Error(`a wrong count: ${count}`);
  const { bytesSent } = await engine.readerTotals();
  return {
    seconds,
    megabytes: Math.round(stderr / 1024),
    kilobytes: Math.round((bytesSent - before.bytesSent) / 1000),
  };
}

const engine = await startEngine();
try {
  // The Collector makes the tables.
  await (await startCollector(engine, 'otel')).stop();
  const view = readFileSync('examples/clickhouse-view.sql', 'utf8').replace(
    /\botel_\w+/g,
    'otel.$&',
  );
  for (const statement of view.split(';').slice(0, -1)) await engine.run(statement);
  let stored = 0;
  for (const spans of process.argv.slice(2).map(Number)) {
    for (; stored < spans; stored += PART) await engine.run(insertion(stored));
    for (const table of ['traces', 'requests'])
      await engine.run(`OPTIMIZE TABLE otel.otel_${table} FINAL`);
    const rounds = [];
    for (let round = 0; round < 3; round++) {
      const bare = await secondsOf(() => Promise.all(BARE.map(engine.run)));
      const [{ seconds, ...rest }, ofView] = [
        await list(engine, 'otel', spans),
        await list(engine, 'otel?traces_table=otel_requests', spans),
      ];
      rounds.push({ ...rest, bare, ratio: seconds / bare, ofView: ofView.seconds / bare });
    }
    const middle = (name) => [name, median(rounds.map((round) => round[name]))];
    console.log(
      JSON.stringify({ spans, ...Object.fromEntries(Object.keys(rounds[0]).map(middle)) }),
    );
  }
} finally {
  await engine.stop();
}
