// The last export under a collector that has trouble, with more than there is time for, and with no thread.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { describe, expect, test } from 'vitest';
import { RUNTIMES } from '../../../scripts/installs.mjs';
import { ownAuthority } from './receiver.js';
import { FLAG, ONE_EVENT, programsFor, run } from './run.js';

const folders = programsFor('last-export');
const SDK = ['--require', './node-sdk.cjs'];
const CRASH = '"stringValue":"crashed with token=[REDACTED]"';
/** The job has one, and the crash another. This also counts in protobuf. */
const countOfEvents = (sent) => sent.split('failure.handled').length - 1;
const GIVEN_UP = 'otel-errors: the last export was given up';
const ending = (name, { env = {}, flags = [], ...setUp } = {}) =>
  run(folders, {
    ...setUp,
    ending: name,
    flags: [...flags, ...SDK, ...FLAG],
    env: { OTEL_LOG_LEVEL: 'warn', OTEL_LOGS_EXPORTER: 'none', ...env },
  });

describe.concurrent('a collector with trouble', () => {
  test.each([
    ['resetting', 'http/json'],
    ['starting', 'http/json'],
    ['starting', 'grpc'],
    ['throttling', 'http/protobuf'],
    ['throttling', 'grpc'],
    ['code 4', 'grpc'],
    ['code 10', 'grpc'],
  ])('that is %s over %s gets the crash once', async (collector, protocol) => {
    const { sent, stderr } = await ending('a throw', { collector, transport: { protocol } });
    expect([countOfEvents(sent), sent.includes('healthy')]).toEqual([2, true]);
    expect(stderr).not.toContain('the last export');
  });

  test.each(['http/json', 'http/protobuf', 'grpc'])(
    'that takes only a part over %s is not asked again, and diag is told',
    async (protocol) => {
      const { sent, stderr } = await ending('a throw', {
        collector: 'rejecting',
        transport: { protocol },
      });
      expect(countOfEvents(sent)).toBe(2);
      expect(stderr).toContain('the collector rejected 2 of the items: "too old"');
    },
  );

  test("that is slower than the exporter's own timeout is not waited for", async () => {
    const env = { OTEL_EXPORTER_OTLP_TIMEOUT: '300' };
    const [short, usual] = await Promise.all(
      [env, {}].map((each) => ending('a throw', { collector: 'slow', env: each })),
    );
    expect([short, usual].map(({ stderr }) => stderr.includes(GIVEN_UP))).toEqual([true, false]);
  });
});

test.each(['a throw behind 120 MB', 'a throw beside 10,000 open spans'])(
  '%s, which a slow collector cannot take in time, arrives first',
  async (name) => {
    const env = { OTEL_BSP_MAX_QUEUE_SIZE: '4096', OTEL_BSP_MAX_EXPORT_BATCH_SIZE: '4096' };
    const { behaviour, requests, stderr } = await ending(name, { collector: 'slow', env });
    expect([behaviour.code, stderr.includes(GIVEN_UP)]).toEqual([1, true]);
    expect(requests[0].body).toContain(CRASH);
  },
);

describe.concurrent('where a thread is hard to start', () => {
  const limited = (limit) => ['sh', '-c', `ulimit ${limit}; exec "$@"`, 'sh'];

  test('with no free descriptor, the exit does not wait', async () => {
    const { behaviour, stderr } = await ending('an exit with no free descriptor', {
      launcher: limited('-n 256'),
    });
    expect([behaviour.code, stderr.trim()]).toEqual([
      3,
      'otel-errors: the last export failed: no file descriptor is free',
    ]);
  });

  test('in a deleted folder, all arrives', async () => {
    const { behaviour, events, stderr } = await ending('an exit in a deleted folder');
    expect([behaviour.code, events, stderr]).toEqual([3, [ONE_EVENT], '']);
  });

  test.each([1_200_000, 1_350_000, 1_500_000, 2_000_000])(
    "within %i kB of address space, the exit is the program's own",
    async (size) => {
      const { behaviour, stderr } = await ending('process.exit', {
        launcher: limited(`-v ${size}`),
      });
      expect([behaviour.code, stderr.includes(GIVEN_UP)]).toEqual([3, false]);
    },
  );
});

describe.concurrent("the process's own settings hold", () => {
  const { cert } = ownAuthority();
  const trust = `data:text/javascript,const { getBuiltinModule: load } = process; load('tls').setDefaultCACertificates([load('fs').readFileSync('${cert}', 'utf8')])`;

  test.each([
    ['--use-system-ca', ['--use-system-ca'], { SSL_CERT_FILE: cert }],
    ['tls.setDefaultCACertificates', ['--import', trust], {}],
  ])('on Node 26, an authority that is trusted by %s', async (_, flags, env) => {
    const { sent } = await ending('a throw', {
      sdk: 3,
      node: RUNTIMES.node26,
      transport: { tls: true },
      flags,
      env,
    });
    expect(sent).toContain(CRASH);
  });

  test.for([
    [3, true],
    [2, false],
  ])(
    'in the first tick, SDK %i goes through HTTP_PROXY: %s',
    async ([sdk, isProxied], { onTestFinished }) => {
      const asked = [];
      const proxy = createServer((request, response) => {
        asked.push(request.url);
        request.resume().on('end', () => response.end());
      });
      onTestFinished(() => proxy.close().closeAllConnections());
      await once(proxy.listen(0, '127.0.0.1'), 'listening');
      const { requests } = await run(folders, {
        sdk,
        node: RUNTIMES.node26,
        main: 'at-start.cjs',
        flags: ['--require', './provider.cjs', '--require', 'otel-errors/register'],
        env: {
          HTTP_PROXY: `http://127.0.0.1:${proxy.address().port}`,
          http_proxy: undefined,
          NO_PROXY: '',
          no_proxy: '',
        },
      });
      expect([asked.length > 0, requests.length > 0]).toEqual([isProxied, !isProxied]);
    },
  );
});
