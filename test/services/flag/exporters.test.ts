// The last export goes where and how the owner's exporter would send it.
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { RUNTIMES } from '../../../scripts/installs.mjs';
import { ownAuthority } from './receiver.js';
import { FLAG, ONE_EVENT, programsFor, REQUIRED, run } from './run.js';

const folders = programsFor('exporters');
const NODE_SDK = ['--require', './node-sdk.cjs'];
const IN_CODE = ['--require', './exporters.cjs'];
const CRASH = 'open: crashed with token=[REDACTED]';
const AS_ON_STOCK = { stdout: 'Error\n', code: 1, signal: null };
const { cert: AUTHORITY } = ownAuthority();

/** Holds the last export of a crash against what the exporter itself sends when its owner shuts it down. */
async function crashBeside(flags, setUp) {
  const [stock, ours] = await Promise.all([
    run(folders, { ...setUp, flags, ending: 'the owner shuts down' }),
    run(folders, { ...setUp, flags: [...flags, ...FLAG], ending: 'a throw' }),
  ]);
  expect(stock.protocols.length).toBeGreaterThan(0);
  expect(ours.protocols.sort()).toEqual(stock.protocols.sort());
  expect(ours.sent).toContain('crashed with token=[REDACTED]');
  return ours;
}

describe.concurrent.each([1, 2, 3])('SDK %i', (sdk) => {
  const byVariables = ['http/json', 'http/protobuf', 'grpc'].flatMap((protocol) => [
    [protocol, false],
    [protocol, true],
  ]);
  test.each(byVariables)(
    'spans and log records over %s; with gzip and TLS: %s',
    async (protocol, tls) => {
      const secured = {
        OTEL_EXPORTER_OTLP_COMPRESSION: 'gzip',
        OTEL_EXPORTER_OTLP_CERTIFICATE: AUTHORITY,
      };
      // The HTTP exporter of SDK 1 reads no variable for an authority.
      const trusted = sdk === 1 && protocol !== 'grpc' && { NODE_EXTRA_CA_CERTS: AUTHORITY };
      const env = { OTEL_LOGS_EXPORTER: 'otlp', ...(tls && { ...secured, ...trusted }) };
      const ours = await crashBeside(NODE_SDK, { sdk, env, transport: { protocol, tls } });
      expect([ours.behaviour, ours.protocols.length]).toEqual([AS_ON_STOCK, 2]);
      expect(ours.sent).toContain('the last words');
    },
  );

  test.each([
    'the simple processor',
    'two exporters',
    'headers in code',
    ...(sdk > 1 ? ['headers from a function'] : []),
    'an authority in code',
    'a processor that only adds attributes',
    'a processor around the batch processor',
  ])('%s', async (EXPORTERS) => {
    const transport = { tls: EXPORTERS.includes('authority') };
    const ours = await crashBeside(IN_CODE, { sdk, env: { EXPORTERS, AUTHORITY }, transport });
    expect([ours.behaviour, ours.names.includes('healthy')]).toEqual([
      AS_ON_STOCK,
      !EXPORTERS.includes('around'),
    ]);
  });
});

describe.concurrent('the last export', () => {
  const crash = (flags, setUp = {}) => run(folders, { ending: 'a throw', flags, ...setUp });

  test('takes what the simple processor holds while a detector has not answered', async () => {
    const env = { EXPORTERS: 'the simple processor, and a detector that is slow' };
    const { behaviour, events } = await crash([...IN_CODE, ...FLAG], { env });
    expect([behaviour, events]).toEqual([AS_ON_STOCK, [CRASH, ONE_EVENT]]);
  });

  test('works with SDK 2 on Node 24', async () => {
    const { behaviour, events } = await crash([...NODE_SDK, ...FLAG], { node: RUNTIMES.node24 });
    expect([behaviour, events]).toEqual([AS_ON_STOCK, [CRASH, ONE_EVENT]]);
  });

  test('has the headers and the authority of the variables before any promise has settled', async () => {
    const setUp = {
      main: 'at-start.cjs',
      transport: { tls: true },
      env: { OTEL_EXPORTER_OTLP_CERTIFICATE: AUTHORITY },
    };
    const { protocols, events } = await crash([...NODE_SDK, ...REQUIRED], setUp);
    expect([protocols, events]).toEqual([
      ['/v1/traces application/json shop'],
      [CRASH.replace('open', 'exception')],
    ]);
  });

  test('sends nothing to a collector whose certificate is not trusted', async () => {
    const { behaviour, sent } = await crash([...NODE_SDK, ...FLAG], { transport: { tls: true } });
    expect([behaviour, sent]).toEqual([AS_ON_STOCK, '']);
  });

  test('tries again where the collector is busy', async () => {
    expect((await crash([...NODE_SDK, ...FLAG], { collector: 'busy' })).events).toEqual([
      CRASH,
      ONE_EVENT,
    ]);
  });

  test.each(['down', 'hanging', 'refusing'])(
    'over gRPC ends with a collector that is %s, and tells diag',
    async (collector) => {
      const env = { OTEL_LOG_LEVEL: 'warn' };
      const { behaviour, stderr } = await crash([...NODE_SDK, ...FLAG], {
        collector,
        env,
        transport: { protocol: 'grpc' },
      });
      expect([behaviour, stderr]).toEqual([
        AS_ON_STOCK,
        expect.stringContaining('otel-errors: the last export'),
      ]);
    },
  );

  test('survives a bundler and a minifier', async () => {
    const contents = "import 'otel-errors/register'; import './provider.cjs'; import './main.cjs';";
    buildSync({
      stdin: { contents, resolveDir: folders[2] },
      outfile: `${folders[2]}/bundle.cjs`,
      bundle: true,
      minify: true,
      keepNames: true,
      platform: 'node',
      logLevel: 'error',
      external: ['@sentry/node', 'piscina'],
    });
    const { behaviour, events } = await crash([], { main: 'bundle.cjs' });
    expect([behaviour, events]).toEqual([AS_ON_STOCK, [CRASH, ONE_EVENT]]);
  });

  // Megabytes must arrive within the deadline, so these do not share the machine.
  test.sequential.each(['http/json', 'grpc'])(
    'carries a full queue whole, in requests that a Collector takes: %s',
    async (protocol) => {
      const { sent, requests } = await crash([...NODE_SDK, ...FLAG], {
        ending: 'a full queue',
        transport: { protocol },
      });
      const countOf = (text) => sent.split(text).length - 1;
      expect([countOf('a row: '), countOf('lorem ipsum '.repeat(1000))]).toEqual([2500, 2500]);
      expect(Math.max(...requests.map(({ size }) => size))).toBeLessThan(4 * 2 ** 20);
    },
  );

  test.each([
    ['allows a thread', ['--allow-worker'], 'Error\n'],
    ['allows none, so that the application runs on', [], 'Error\na timer ran\n'],
  ])('under a permission model that %s', async (_, allowed, stdout) => {
    const flags = [
      '--permission',
      '--allow-fs-read=*',
      ...allowed,
      '--require',
      './provider.cjs',
      ...REQUIRED,
    ];
    const { behaviour, events } = await crash(flags, { sdk: 3 });
    expect([behaviour, events]).toEqual([{ ...AS_ON_STOCK, stdout }, [CRASH, ONE_EVENT]]);
  });
});

describe.concurrent('what can only be flushed while the event loop turns', () => {
  test.each([
    "an exporter of the user's own",
    "a processor of the user's own",
    'a subclass that filters',
    "an agent of the user's own",
    'credentials for gRPC in code',
  ])('%s gets a crash', async (EXPORTERS) => {
    const transport = EXPORTERS.includes('gRPC') ? { protocol: 'grpc', tls: true } : {};
    const ours = await crashBeside(IN_CODE, { env: { EXPORTERS, AUTHORITY }, transport });
    expect([ours.behaviour, ours.sent.includes('healthy')]).toEqual([
      { ...AS_ON_STOCK, stdout: 'Error\na timer ran\n' },
      !EXPORTERS.includes('filters'),
    ]);
  });

  const env = {
    EXPORTERS: "an exporter of the user's own",
    OWN_EXPORTER: '1',
    OTEL_EXPORTER_OTLP_TIMEOUT: '100000',
  };
  const endingOf = (ending, collector = 'up') =>
    run(folders, { flags: [...IN_CODE, ...FLAG], env, ending, collector });

  describe.each([
    ['the loop empties', 4],
    ['a beforeExit listener that ends a span each time', 0],
    ['SIGTERM', 'SIGTERM'],
    ['SIGTERM beside signal-exit', 'SIGTERM'],
    ['a throw, and a handler that exits', 3],
    ['a rejection, and a handler that logs first', 3],
    ['a throw, and an exit listener that sets the code', 42],
  ])('%s', (ending, end) => {
    test('is exported, and ends as on stock', async () => {
      const { behaviour, events } = await endingOf(ending);
      expect([behaviour.signal ?? behaviour.code, events.at(-1)]).toEqual([end, ONE_EVENT]);
      expect(behaviour.stdout).not.toContain('after exit');
    });

    // Where the application has a listener of its own, the exporter's timeout decides.
    test.skipIf(ending.includes('beforeExit'))(
      'ends so too while the collector hangs',
      async () => {
        const { behaviour } = await endingOf(ending, 'hanging');
        expect(behaviour.signal ?? behaviour.code).toBe(end);
      },
    );
  });

  test("an exit that is not the crash handler's own is not held", async () => {
    const { behaviour } = await endingOf('a rejection that is only logged, and then an exit');
    expect([behaviour.code, behaviour.stdout]).toEqual([
      0,
      expect.not.stringContaining('exit threw'),
    ]);
  });
});
