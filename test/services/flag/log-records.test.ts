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
