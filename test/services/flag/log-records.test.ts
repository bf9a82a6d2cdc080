// The stock set-up exports what is logged as log records. The flag redacts those, and nothing else.
import { describe, expect, test } from 'vitest';
import { FLAG, programsFor, REQUIRED, run } from './run.js';

const folders = programsFor('log-records');
const STOCK = ['--require', './stock-register.cjs'];
const R = '[REDACTED]';
const steady = ({ body, attributes, severityNumber }) => ({ body, attributes, severityNumber });

describe.concurrent.each([
  [1, ['bunyan']],
  [2, ['pino', 'winston', 'bunyan']],
  [3, ['pino', 'winston', 'bunyan']],
])('SDK %i', (sdk, loggers) => {
  test.each(loggers)('%s', async (logger) => {
    const env = {
      OTEL_LOGS_EXPORTER: 'otlp',
      OTEL_NODE_ENABLED_INSTRUMENTATIONS: `http,express,${logger}`,
    };
    const runWith = (flags) =>
      run(folders, { sdk, main: 'logging.cjs', ending: logger, env, flags });
    const [stock, ...both] = await Promise.all(
      [STOCK, [...STOCK, ...FLAG], [...REQUIRED, ...STOCK]].map(runWith),
    );
    expect(stock.logs.filter((log) => JSON.stringify(log).includes('hunter2'))).toHaveLength(5);
    for (const ours of both) {
      expect([ours.behaviour, ours.stderr]).toEqual([stock.behaviour, stock.stderr]);
      expect([ours.logs.length, steady(ours.logs[0])]).toEqual([6, steady(stock.logs[0])]);
      // The instrumentation of SDK 1 knows no Express 5, and so no route.
      expect(JSON.stringify(sdk === 1 ? ours.logs.slice(0, 5) : ours.sent)).not.toContain(
        'hunter2',
      );
      expect(ours.logs[2].attributes).toMatchObject({
        user: { name: 'ann', login: { password: R, tries: 2 } },
        ...(stock.logs[2].attributes.list && { list: [7, `token=${R}`] }),
      });
    }
  });
});

test('on SDK 3, a map or a mixed list in a span keeps its types, and loses its secrets', async () => {
  const attributes = "{ user: { password: 'x', age: 7 }, list: [7, 'token=abc'] }";
  const program = `require('@opentelemetry/api').trace.getTracer('app').startSpan('s', { attributes: ${attributes} }).end()`;
  const { spans } = await run(folders, {
    sdk: 3,
    flags: [...STOCK, ...REQUIRED],
    main: '-e',
    ending: program,
  });
  expect(spans[0].attributes).toEqual({ user: { password: R, age: 7 }, list: [7, `token=${R}`] });
});

async function emit(record, sdk = 2) {
  const flags = ['--require', './node-sdk.cjs', ...REQUIRED];
  const env = { OTEL_LOGS_EXPORTER: 'otlp' };
  return run(folders, { sdk, flags, env, main: '-e', ending: `logger.emit(${record})` });
}

test.concurrent.for([2, 3])('SDK %i: a secret goes from a name, a pair and a key', async (sdk) => {
  const { sent, logs } = await emit(
    `{
      eventName: 'login with password=hunter2',
      body: { pairs: [['authorization', 'hunter2'], ['accept', 'json']], 'db://a:hunter2@db': 1, 'db://a:hunter22@db': 2 },
      attributes: { 'https://ann:hunter2@shop/': 'slow', plain: 1 },
    }`,
    sdk,
  );
  expect(sent).not.toContain('hunter2');
  expect(sent).toContain(`login with password=${R}`);
  expect(logs[0].attributes).toEqual({ [`https://ann:${R}@shop/`]: 'slow', plain: 1 });
  const { pairs, ...byUrl } = logs[0].body;
  expect([pairs.flat(), Object.values(byUrl)]).toEqual([
    ['authorization', R, 'accept', 'json'],
    [1, 2],
  ]);
});

test.concurrent('each of ten objects that point at each other is shown once', async () => {
  const { logs } = await emit(`{ body: (() => {
    const nodes = Array.from({ length: 10 }, (_, at) => ({ id: 'node ' + at }));
    for (const node of nodes) nodes.forEach((other, at) => { node['to' + at] = other; });
    const shared = { kind: 'shared' };
    return { first: nodes[0], a: shared, b: shared };
  })() }`);
  const text = JSON.stringify(logs[0].body);
  expect([text.match(/node \d/g).length, text.match(/shared/g).length]).toEqual([10, 2]);
});
