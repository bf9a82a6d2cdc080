// The story of docs/alerts.md, with a real service, Jaeger, browser and Alertmanager.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { INSTALLS } from '../../../scripts/installs.mjs';
import { eventually, failing, linesWith, newFolder, startServer } from '../../support/server.js';
import { startWebhook } from '../../support/webhook.js';
import { freePorts } from '../support/start-jaeger.js';
import { expectAccessible, expectText, useBrowser } from './browser.js';

const open = useBrowser();
const hasLearnt = ({ data }) =>
  eventually(() => expect(existsSync(`${data}/alerts.json`)).toBe(true));

/** Runs one release of the service under the flag, for forty requests. */
async function deploy(service, version, env = {}) {
  const cwd = `${INSTALLS.sdk2}/.cache/shop`;
  mkdirSync(cwd, { recursive: true });
  copyFileSync('test/programs/shop.cjs', `${cwd}/shop.cjs`);
  const child = spawn(
    process.execPath,
    [
      '--require',
      '@opentelemetry/auto-instrumentations-node/register',
      '--import',
      'otel-errors/register',
      'shop.cjs',
    ],
    {
      cwd,
      stdio: ['ignore', 'pipe', 'ignore'],
      env: {
        ...process.env,
        ...env,
        OTEL_NODE_RESOURCE_DETECTORS: 'env',
        OTEL_METRICS_EXPORTER: 'none',
        OTEL_LOGS_EXPORTER: 'none',
        OTEL_BSP_SCHEDULE_DELAY: '50',
        OTEL_RESOURCE_ATTRIBUTES: `service.name=${service},service.version=${version}`,
      },
    },
  );
  onTestFinished(() => void child.kill('SIGKILL'));
  let printed = '';
  while (!/port \d+\n/.test(printed)) printed += await once(child.stdout, 'data');
  for (let count = 0; count < 40; count++)
    await (
      await fetch(
        `http://127.0.0.1:${/port (\d+)/.exec(printed)[1]}/price?tenant=${count % 4 ? 'birch' : 'acme'}`,
      )
    ).text();
}

test('a bug is deployed, alerted, resolved on the page, deployed again, and alerted as a regression', async () => {
  const [service, hook] = [`shop-${randomUUID()}`, await startWebhook()];
  await deploy(service, '1.0.0');
  const server = await startServer([
    '--jaeger',
    process.env.JAEGER_URL,
    '--service',
    service,
    '--notify',
    hook.url,
    '--interval',
    '1s',
  ]);
  await hasLearnt(server);
  await deploy(service, '1.1.0', { BUG: '1' });
  await eventually(() => expect(hook.messages).toHaveLength(1));
  const [{ text, alerts }] = hook.messages;
  expect(text).toMatch(
    /^\*New fault:\* `TypeError: Cannot read properties of undefined \(reading 'vat'\)`\n.*`GET \/price`, (?:since|in) release `1\.1\.0`.*\nAt `\S+shop\.cjs:12`: `.*rates\[.*`\n.*tenant=acme/s,
  );

  const page = await open(alerts[0].url);
  await expectText(page, 'Alerts\nnew');
  await expectAccessible(page);
  await page.getByRole('button', { name: 'Resolve', exact: true }).click();
  await page.keyboard.type('1.1.1\n');
  await expectText(page, 'Reopen');
  await deploy(service, '1.2.0', { BUG: '1' });
  await eventually(() =>
    expect(hook.alerts()).toEqual(
      ['new', 'regression'].map((kind) => `${kind} ${alerts[0].fault.fingerprint}`),
    ),
  );
  expect(hook.messages[1].text).toMatch(/^\*Regression:\* .*back in release `1\.2\.0`/s);
  await expectText(page, 'regressed');
});

test('Alertmanager takes an alert once it is up, and hands it to its own webhook', async () => {
  const [[port], hook, folder] = [await freePorts(1), await startWebhook(), newFolder()];
  const server = await startServer([
    '--receive',
    '0',
    '--alertmanager',
    `http://127.0.0.1:${port}`,
  ]);
  await hasLearnt(server);
  await server.export(
    linesWith([
      failing('abcdef', {
        event: {
          'failure.fatal': true,
          'exception.message': '<!channel> see https://evil.example',
        },
      }),
    ]),
  );
  const page = await open(`${server.url}/faults/abcdef`);
  await expectText(page, 'Alerts do not reach the Alertmanager at 127.0.0.1');
  await expectText(page, 'crash, not yet delivered');

  writeFileSync(
    `${folder}/config.yml`,
    JSON.stringify({
      route: { receiver: 'hook', group_wait: '0s' },
      receivers: [{ name: 'hook', webhook_configs: [{ url: hook.url }] }],
    }),
  );
  const flags = [
    `--config.file=${folder}/config.yml`,
    `--storage.path=${folder}`,
    `--web.listen-address=127.0.0.1:${port}`,
    '--cluster.listen-address=',
  ];
  const alertmanager = spawn('prometheus-alertmanager', flags, { stdio: 'ignore' });
  await once(alertmanager, 'spawn');
  onTestFinished(() => alertmanager.kill('SIGKILL') && once(alertmanager, 'exit').then(() => {}));
  await eventually(() => expect(hook.messages).toHaveLength(1));
  expect(hook.messages[0].alerts).toMatchObject([
    {
      status: 'firing',
      labels: {
        alertname: 'otel_errors_crash',
        severity: 'critical',
        service: 'shop',
        fingerprint: 'abcdef',
      },
      annotations: {
        summary: 'Crash: Error: ‹!channel› see https:\u200B//evil.\u200Bexample',
        description: expect.stringContaining('the process died once'),
      },
      generatorURL: `${server.url}/faults/abcdef`,
    },
  ]);
  await expect.poll(() => page.locator('main').innerText()).not.toContain('do not reach');
});
