// The walk of docs/faults.md, on a real Jaeger with its store in memory and with Badger.
import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { promisify } from 'node:util';
import { ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { resourceFromAttributes } from '@opentelemetry/resources';
import { BatchSpanProcessor, NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { record } from 'otel-errors';
import { ErrorSpanProcessor } from 'otel-errors/sdk';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { runCommand } from '../../support/command.js';
import { closedPort } from '../../support/helpers.js';
import { builtByGo, whenAnswering } from '../support/start-jaeger.js';

function temporaryFolder() {
  const folder = mkdtempSync(`${tmpdir()}/otel-errors-`);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

const STORES = {
  memory: async () => ({
    ui: process.env.JAEGER_URL,
    otlp: process.env.OTEL_EXPORTER_OTLP_ENDPOINT,
  }),
  async Badger() {
    const BADGER_FOLDER = temporaryFolder();
    const jaeger = await builtByGo('tools/jaeger/badger.yaml', { BADGER_FOLDER });
    onTestFinished(() => jaeger.stop());
    await whenAnswering(jaeger);
    return jaeger;
  },
};

/** Times, ids, addresses and the bars, whose steps move with the clock, differ between runs. */
const steady = (text) =>
  text.replace(
    /\d{4}-\S+Z|http:\/\/\S+|\b[\da-f]{32}\b|[.▁-█]{12}|webshop\S*| --(?:jaeger|from) \S+| of the last 1h|\S*(?=\/examples\/)/g,
    '',
  );
const runExample = (otlp, ...args) =>
  promisify(execFile)(process.execPath, ['--import', 'tsx', 'examples/two-releases.ts', ...args], {
    env: { ...process.env, OTEL_EXPORTER_OTLP_ENDPOINT: otlp },
  });

async function expectTheWalkOfTheDocs(...flags) {
  const list = await runCommand('faults', ...flags);
  const depth = await runCommand('faults', 'e23ae1', ...flags);
  const known = `${temporaryFolder()}/known-faults.txt`;
  writeFileSync(known, 'e23ae1 resolved in 4.2.1\n');
  const verdicts = [];
  for (const args of [['4.2.0'], ['4.2.1'], ['4.3.0'], ['4.3.1', '--known', known]])
    verdicts.push(await runCommand('verify', ...args, ...flags));
  const [found, stack] = depth.stdout.split('\nLatest stack\n');
  expect([list.stderr, depth.stderr, stack, verdicts.map(({ code }) => code)]).toEqual([
    '',
    '',
    expect.stringContaining('at priceCart'),
    [3, 0, 3, 3],
  ]);
  for (const shown of [list.stdout, found, ...verdicts.map(({ stdout }) => stdout)])
    expect(steady(readFileSync('docs/faults.md', 'utf8'))).toContain(steady(shown).trim());
  expect(readFileSync('README.md', 'utf8')).toContain(/tenant=acme.*/.exec(found)[0]);
}

test('with no Jaeger, the example writes a file, and the docs show what the command prints of it', async () => {
  const file = `${temporaryFolder()}/traces.jsonl`;
  await runExample(`http://127.0.0.1:${await closedPort()}`, '--file', file);
  await expectTheWalkOfTheDocs('--from', file);
});

describe.each(Object.keys(STORES))('with %s', (store) => {
  const named = (name) => `${name}${randomBytes(2).toString('hex')}`;

  test('the docs show what the command prints', async () => {
    const [{ ui, otlp }, service] = [await STORES[store](), named('webshop')];
    await runExample(otlp, service);
    const flags = ['--jaeger', ui, '--service', service];
    await vi.waitFor(
      async () =>
        expect((await runCommand('faults', ...flags)).stdout).toContain('in 3,151 traces'),
      30_000,
    );
    await expectTheWalkOfTheDocs(...flags);
  });

  test('299 failures are counted behind 15,000 healthy traces', async () => {
    const [{ ui, otlp }, service] = [await STORES[store](), named('busy')];
    const exporter = new OTLPTraceExporter({ url: `${otlp}/v1/traces` });
    const provider = new NodeTracerProvider({
      resource: resourceFromAttributes({ 'service.name': service }),
      spanProcessors: [new ErrorSpanProcessor(new BatchSpanProcessor(exporter))],
    });
    for (let at = 0; at < 15_299; at++) {
      const time = Date.now() - 3e6 + at * 100;
      const span = provider.getTracer('test').startSpan('checkout', { startTime: time });
      // Every other one is handled, and turns no span red.
      if (at < 299)
        record(new Error('declined'), {
          context: trace.setSpan(ROOT_CONTEXT, span),
          handled: at % 2 === 0,
        });
      span.end(time + 5);
      if (at % 500 === 0) await provider.forceFlush();
    }
    await provider.shutdown();
    const { stdout, stderr } = await runCommand('faults', '--jaeger', ui, '--service', service);
    expect([stdout.split('\n')[0], stderr]).toEqual([
      '299 failures of 1 fault, in the last 1h',
      '',
    ]);
  });
});
