// The flag beside each way in which an SDK is set up, and where there is trouble. Stock is the oracle.
import { cpSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { INSTALLS } from '../../../scripts/installs.mjs';
import { FLAG, ONE_EVENT, programsFor, REQUIRED, run } from './run.js';

const folders = programsFor('owners');
const NODE_SDK = ['--require', './node-sdk.cjs'];
const OWNERS = {
  'the stock register module, through NODE_OPTIONS': {
    env: { NODE_OPTIONS: '--require ./stock-register.cjs' },
  },
  'a NodeSDK': { flags: NODE_SDK, ending: 'the owner shuts down' },
  'a bare provider': { flags: ['--require', './provider.cjs'], ending: 'the owner shuts down' },
  'an SDK that starts late': { env: { LATE_SDK: '1' }, ending: 'the owner shuts down' },
};

function expectBetterThan(stock, ours) {
  expect([stock.names, stock.events.length]).toEqual([['healthy', 'job', 'query'], 2]);
  expect(ours).toMatchObject({
    behaviour: stock.behaviour,
    stderr: stock.stderr,
    protocols: stock.protocols,
    names: stock.names,
    events: [ONE_EVENT],
  });
  expect(ours.sent).not.toContain('hunter2');
}

describe.concurrent.each([1, 2, 3])('SDK %i', (sdk) => {
  test.each(Object.entries(OWNERS))('%s', async (_, { flags = [], ...rest }) => {
    const runWith = (all) => run(folders, { sdk, ...rest, flags: all });
    const stock = await runWith(flags);
    expectBetterThan(stock, await runWith([...flags, ...FLAG]));
    expectBetterThan(stock, await runWith([...REQUIRED, ...flags]));
  });

  test("keepFailedTraces makes the owner's sampler record", async () => {
    const env = { OTEL_TRACES_SAMPLER: 'always_off', OTEL_ERRORS_KEEP_FAILED_TRACES: 'TRUE' };
    const { names, events } = await run(folders, { sdk, env, flags: [...NODE_SDK, ...FLAG] });
    expect([names, events]).toEqual([['job', 'query'], [ONE_EVENT]]);
  });

  test("the owner's shutdown rejects as it did", async () => {
    const setUp = { sdk, ending: 'the owner shuts down', collector: 'refusing' };
    const stock = await run(folders, { ...setUp, flags: NODE_SDK });
    expect(stock.behaviour.stdout).toContain('refused 400');
    expect((await run(folders, { ...setUp, flags: [...NODE_SDK, ...FLAG] })).behaviour).toEqual(
      stock.behaviour,
    );
  });
});

describe.concurrent('the rest of the set-up', () => {
  test('the protocol and the headers stay those of the variables', async () => {
    const setUp = { env: { OTEL_EXPORTER_OTLP_PROTOCOL: 'http/protobuf' } };
    const flags = ['--import', './stock-register.cjs'];
    const [stock, ours] = [
      await run(folders, { ...setUp, flags }),
      await run(folders, { ...setUp, flags: [...FLAG, ...flags] }),
    ];
    expect([stock.protocols, ours.protocols]).toEqual(
      Array(2).fill(['/v1/traces application/x-protobuf shop']),
    );
    expect(
      [stock, ours].map(({ sent }) => [sent.includes('hunter2'), sent.includes('[REDACTED]')]),
    ).toEqual([
      [true, false],
      [false, true],
    ]);
  });

  test('a hand-made processor beside an exporter is not doubled, and its options hold', async () => {
    const { events } = await run(folders, {
      env: { BY_HAND: '1' },
      flags: ['--require', './provider.cjs', ...FLAG],
    });
    expect(events).toEqual([ONE_EVENT.replace('query', 'job')]);
  });

  test.each(['cjs', 'esm'])(
    'an application that is bundled as %s, with the flag as its first import',
    async (format) => {
      const main = `bundle.${format === 'esm' ? 'mjs' : 'cjs'}`;
      const banner =
        "import { createRequire as from } from 'node:module'; const require = from(import.meta.url);";
      buildSync({
        stdin: {
          contents: "import 'otel-errors/register'; import './provider.cjs'; import './main.cjs';",
          resolveDir: folders[2],
        },
        outfile: `${folders[2]}/${main}`,
        bundle: true,
        minify: true,
        platform: 'node',
        format,
        external: ['@sentry/node', 'piscina'],
        banner: { js: format === 'esm' ? banner : '' },
        logLevel: 'error',
      });
      expect((await run(folders, { main })).events).toEqual([ONE_EVENT]);
    },
  );

  test('the variables set the options, and a second flag changes nothing', async () => {
    const env = {
      OTEL_ERRORS_EVENT_ON: 'Entry',
      OTEL_ERRORS_REDACT_KEYS: 'pin, iban',
      OTEL_ERRORS_FINGERPRINT_KEYS: 'error.fingerprint',
      OTEL_ERRORS_MAX_WAIT: ' ',
    };
    const { events, spans, stderr } = await run(folders, {
      env,
      flags: [...REQUIRED, ...NODE_SDK, ...FLAG],
    });
    expect([events, stderr]).toEqual([
      ['job: no answer from db://app:[REDACTED]@db for iban=[REDACTED]'],
      '',
    ]);
    expect(spans.find(({ name }) => name === 'job').attributes['error.fingerprint']).toMatch(
      /^\w{16}$/,
    );
  });
});

describe.concurrent('trouble is one line, and the service runs', () => {
  const newerApi = `${folders[2]}/newer/node_modules`;
  for (const name of ['otel-errors', '@opentelemetry/api'])
    cpSync(`${INSTALLS.sdk3}/node_modules/${name}`, `${newerApi}/${name}`, { recursive: true });
  const unknownSdk =
    "data:text/javascript,globalThis[Symbol.for('opentelemetry.js.api.1')] = { version: '0.0.0', trace: {} }";

  test.each([
    [
      'no SDK',
      { flags: [...REQUIRED, ...FLAG] },
      /no OpenTelemetry SDK has been registered.*--import/,
    ],
    [
      'an SDK of an unknown shape',
      { flags: [...FLAG, '--import', unknownSdk] },
      /of no SDK that it knows.*by hand/,
    ],
    [
      'two versions of the API',
      { flags: [...NODE_SDK, '--require', `${newerApi}/otel-errors/dist/cjs/register.js`] },
      /a later @opentelemetry\/api than the SDK, which is on 1\.9\.1.*Install one version/,
    ],
    [
      'a bad variable and an unknown one',
      {
        flags: [...REQUIRED, ...NODE_SDK, ...FLAG],
        env: { OTEL_ERRORS_MAX_WAIT: '2s\n', OTEL_ERRORS_WAIT: '1' },
      },
      /^(?=.*MAX_WAIT must be a whole number.*"2s\\n")(?=.*OTEL_ERRORS_WAIT is unknown)/,
    ],
  ])('%s', async (_, setUp, line) => {
    const { behaviour, stderr } = await run(folders, setUp);
    expect([behaviour, stderr.split('\n')]).toEqual([
      { stdout: 'Error\n', code: 4, signal: null },
      [expect.stringMatching(line), ''],
    ]);
  });

  test('under OTEL_SDK_DISABLED there is none', async () => {
    const env = { OTEL_SDK_DISABLED: 'true', OTEL_ERRORS_WAIT: '1' };
    expect(await run(folders, { flags: [...NODE_SDK, ...FLAG], env })).toMatchObject({
      stderr: '',
      behaviour: { code: 4 },
    });
  });
});
