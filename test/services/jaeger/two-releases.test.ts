// The walk of docs/jaeger.md, on a real Jaeger with its store in memory and with Badger.
import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { promisify } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { runCommand } from '../../support/command.js';
import { builtByGo, whenAnswering } from '../support/start-jaeger.js';

const STORES = {
  memory: async () => ({
    ui: process.env.JAEGER_URL,
    otlp: process.env.OTEL_EXPORTER_OTLP_ENDPOINT,
  }),
  async Badger() {
    const BADGER_FOLDER = mkdtempSync(`${tmpdir()}/otel-errors-badger-`);
    const jaeger = await builtByGo('tools/jaeger/badger.yaml', { BADGER_FOLDER });
    onTestFinished(async () => {
      await jaeger.stop();
      rmSync(BADGER_FOLDER, { recursive: true });
    });
    await whenAnswering(jaeger);
    return jaeger;
  },
};

/** Times, ids, addresses and the bars, whose steps move with the clock, differ between runs. */
const steady = (text) =>
  text.replace(/\d{4}-\S+Z|http:\/\/\S+|[.▁-█]{12}|webshop\S*| --jaeger \S+/g, '');

test.each(Object.keys(STORES))('with %s, the docs show what the command prints', async (store) => {
  const { ui, otlp } = await STORES[store]();
  const service = `webshop${randomBytes(2).toString('hex')}`;
  const env = { ...process.env, OTEL_EXPORTER_OTLP_ENDPOINT: otlp };
  await promisify(execFile)(
    process.execPath,
    ['--import', 'tsx', 'examples/two-releases.ts', service],
    { env },
  );
  const faults = (...args) => runCommand('faults', ...args, '--jaeger', ui, '--service', service);
  await vi.waitFor(
    async () => expect((await faults()).stdout).toContain('in 2,000 traces'),
    30_000,
  );

  const list = await faults();
  const depth = await faults(/faults ([\da-f]{16})/.exec(list.stdout)[1].slice(0, 6));
  const [found, stack] = depth.stdout.split('\nLatest stack\n');
  expect([list.stderr, depth.stderr, stack]).toEqual([
    '',
    '',
    expect.stringContaining('at priceCart'),
  ]);
  for (const shown of [list.stdout, found])
    expect(steady(readFileSync('docs/jaeger.md', 'utf8'))).toContain(steady(shown).trim());
  expect(readFileSync('README.md', 'utf8')).toContain(/tenant=acme.*/.exec(found)[0]);
});
