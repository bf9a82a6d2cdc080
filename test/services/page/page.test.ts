// The page in Chromium, on the example of releases: from a file, from a real Jaeger, and as a report.
import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { appendFileSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { runCommand } from '../../support/command.js';
import { closedPort, serve } from '../../support/helpers.js';
import { temporaryFiles } from '../../support/otlp-files.js';
import { failing, linesWith, newFolder, startServer } from '../../support/server.js';
import { expectAccessible, expectText, useBrowser } from './browser.js';

const open = useBrowser();
const { fileOf, fileWith } = temporaryFiles();
const [service, file] = [`webshop-${randomUUID()}`, fileOf('')];
const STORES = {
  'a file': ['--from', file],
  Jaeger: ['--jaeger', process.env.JAEGER_URL, '--service', service, '--since', '2h'],
};
const TITLE = 'no tax rate for currency CHF';

beforeAll(() =>
  Promise.all(
    [['--file', file], []].map((flags) =>
      promisify(execFile)(process.execPath, [
        '--import',
        'tsx',
        'examples/two-releases.ts',
        service,
        ...flags,
      ]),
    ),
  ),
);

const jsonOf = async (...args) => JSON.parse((await runCommand(...args, '--json')).stdout);
const rowsOf = (page) =>
  page
    .locator('.faults tbody tr')
    .evaluateAll((rows) =>
      rows
        .map((row) => [
          row.querySelector('a').textContent,
          row.cells[2].textContent,
          row.cells[4].textContent,
        ])
        .sort(),
    );
async function expectRowsOfCommand(page, ...flags) {
  const rows = (await jsonOf('faults', ...flags)).map(({ type, message, count, users }) => [
    `${type} ${message}`,
    `${count}`,
    `${users ?? '–'}`,
  ]);
  expect(rows.length).toBeGreaterThan(0);
  await expect.poll(async () => (await rowsOf(page)).sort()).toEqual(rows.sort());
}

async function walkTheViews(page, flags) {
  await expectRowsOfCommand(page, ...flags);
  expect(await page.locator('.faults tbody tr').first().innerText()).toContain('crash');
  await page.getByRole('link', { name: TITLE }).click();
  await expectText(page, 'A healthy trace of the same operation');
  const [{ fingerprint, count, users, places }] = await jsonOf('faults', ...flags);
  const { stdout } = await runCommand('faults', fingerprint, ...flags);
  expect(await page.locator('.summary').innerText()).toMatch(
    new RegExp(
      `${count} failures.*Back in 4.3.1.*tenant=acme.*${users} users.*two-releases.ts:${places[0].line}`,
      's',
    ),
  );
  await expectText(page, /Compared: .* requests/.exec(stdout)[0]);
  expect([
    await page.locator('mark').innerText(),
    await page.locator('canvas').count(),
    await page.locator('.chart [role=img]').getAttribute('aria-label'),
  ]).toEqual([
    expect.stringContaining('throw new RangeError'),
    2,
    expect.stringContaining('Release 4.2.0 at'),
  ]);
  expect(await page.getByRole('link', { name: 'Open in Jaeger' }).count()).toBe(
    flags[0] === '--jaeger' ? 2 : 0,
  );
  await page.reload();
  await expectText(page, 'Failing line');
  await page.getByRole('link', { name: 'Releases' }).click();
  for (const version of ['4.2.0', '4.3.0', '4.3.1'])
    await expectText(page, (await jsonOf('verify', version, ...flags)).reason);
  await page.goBack();
  await expectText(page, 'Failing line');
  await page.goBack();
  await expectText(page, 'Unresolved');
}

describe.each(Object.entries(STORES))('on %s', (_, flags) => {
  test('each view has the numbers of the command, also after a reload and back', async () => {
    await walkTheViews(await open((await startServer(flags)).url), flags);
  });

  test('so has the report, opened from the disk', async () => {
    const path = `${newFolder()}/report.html`;
    await runCommand('faults', ...flags, '--html', path);
    await walkTheViews(await open(`file://${path}`), flags);
  });

  test('the filters count again, and are in the URL', async () => {
    const page = await open((await startServer(flags)).url);
    await page.getByLabel('Version').selectOption('4.2.0');
    await page.getByLabel('Attribute').fill('browser=Safari');
    await page.keyboard.press('Enter');
    await page.getByLabel('Service').selectOption(service);
    await page.getByLabel('Time', { exact: true }).selectOption('6h');
    const where = ['--where', 'service.version=4.2.0', '--where', 'browser=Safari'];
    await expectRowsOfCommand(page, ...flags, ...where);
    await page.getByLabel('Search').fill('TAX rate');
    await expect
      .poll(() => new URL(page.url()).search)
      .toBe(`?version=4.2.0&where=browser%3DSafari&service=${service}&since=6h&q=TAX+rate`);
    await page.reload();
    await expect.poll(async () => (await rowsOf(page)).length).toBe(1);
    await page.goBack();
    await page.getByRole('button', { name: 'Remove the filter' }).click();
    await expectRowsOfCommand(page, ...flags, ...where.slice(0, 2));
  });
});

test.each([
  ['light, on a desk', { colorScheme: 'light' }],
  ['dark, on a phone', { colorScheme: 'dark', viewport: { width: 360, height: 740 } }],
])('axe finds nothing in any view: %s', async (_, options) => {
  const { url } = await startServer(STORES['a file']);
  const page = await open(url, options);
  for (const [path, text] of [
    ['/', TITLE],
    ['/releases', 'passes'],
    ['/faults/abcdef', 'not here'],
    ['/faults/e23ae1', 'Failing line'],
  ]) {
    await page.goto(url + path);
    await expectText(page, text);
    await expectAccessible(page);
  }
  await page.getByRole('button', { name: 'Resolve', exact: true }).click();
  await expectAccessible(page);
});

test('by the keyboard alone, a fault is resolved; it regresses, is ignored and is reopened', async () => {
  const [path, known] = [fileWith([failing('abcdef01', { version: '1.0' })]), fileOf('# ours\n')];
  const page = await open((await startServer(['--from', path, '--known', known])).url);
  const press = async (name) => {
    await expectText(page, name);
    for (
      let tabs = 0;
      !(
        (await page.evaluate(
          'document.activeElement.matches("a, button") && document.activeElement.textContent',
        )) || ''
      ).includes(name);
      tabs++
    ) {
      expect(tabs).toBeLessThan(40);
      await page.keyboard.press('Tab');
    }
    await page.keyboard.press('Enter');
  };
  await press('broken abcdef01');
  await press('Resolve');
  await page.keyboard.type('1.1\n');
  await expectText(page, 'Reopen');
  expect(readFileSync(known, 'utf8')).toBe('# ours\nabcdef01 resolved in 1.1\n');
  appendFileSync(path, linesWith([failing('abcdef01', { version: '1.0' })]));
  await expectText(page, '2 failures');
  expect(await page.locator('.badges').innerText()).toBe('resolved');
  appendFileSync(path, linesWith([failing('abcdef01', { version: '1.1' })]));
  await expectText(page, 'regressed');
  await press('Ignore');
  await expectText(page, 'ignored');
  await press('Reopen');
  await expect.poll(() => readFileSync(known, 'utf8')).toBe('# ours\n');
});

test('markup stays text, live, in the report and in the Markdown', async () => {
  const markup = (name) => `</script><img src=x onerror=alert(1)><!-- \`\`\` [${name}](//x) -->`;
  const names = [
    'message',
    'type',
    'hint',
    'property',
    'baggage',
    'source',
    'stack',
    'span',
    'service',
    'version',
  ];
  const [message, type, hint, property, baggage, source, stack, span, own, version] =
    names.map(markup);
  const event = {
    'exception.message': message,
    'exception.type': type,
    'failure.hint': hint,
    note: property,
    'baggage.note': baggage,
    'failure.source': `> 1 | ${source}`,
    'exception.stacktrace': `Error\n\`\`\`\n${stack}`,
  };
  const flags = ['--from', fileWith([failing('ab', { name: span, service: own, version, event })])];
  const path = `${newFolder()}/report.html`;
  await runCommand('faults', ...flags, '--html', path);
  for (const url of [(await startServer(flags)).url, `file://${path}`]) {
    const page = await open(url);
    await page.locator('.fault-title').click();
    for (const name of names) await expectText(page, markup(name));
    await page.evaluate(
      'navigator.clipboard.writeText = async (text) => { globalThis.copied = text; }; 0',
    );
    await page.getByRole('button', { name: 'Copy as Markdown' }).click();
    const markdown = await page.evaluate('globalThis.copied');
    // All that is left without the code, whose fences are longer than any in it.
    expect([markdown.includes(message), markdown.replace(/(````)[\s\S]*?\1/g, '')]).toEqual([
      true,
      expect.not.stringMatching(/<img|\]\(|```/),
    ]);
    await page.getByRole('link', { name: 'Releases' }).click();
    await expectText(page, version);
    expect(await page.locator('img').count()).toBe(0);
  }
});

test('it says when it is loading, when there is nothing, and when the store or the server is down', async () => {
  const silent = await startServer(['--jaeger', await serve(() => {})]);
  const page = await open(silent.url);
  await expectText(page, 'Reading the traces');
  await expectAccessible(page);
  const down = await open(
    (await startServer(['--jaeger', `http://127.0.0.1:${await closedPort()}`])).url,
  );
  await expectText(down, 'Nothing is known of your services');
  await expectAccessible(down);
  const path = fileOf('');
  const server = await startServer(['--from', path]);
  const live = await open(server.url);
  await expectText(live, 'No traces yet');
  appendFileSync(path, linesWith([{}]));
  await expectText(live, 'No failures');
  await expectAccessible(live);
  await server.stop();
  await expectText(live, 'The server does not answer');
  expect(await live.locator('main').innerText()).not.toContain('No failures');
});

test.each([
  ['takes it off', '/errors'],
  ['keeps it', ''],
])('it works with a token, under the path of a proxy that %s', async (_, stripped) => {
  let target = '';
  const proxy = await serve((incoming, response) => {
    const {
      method,
      url,
      headers: { host, ...headers },
    } = incoming;
    if (!url.startsWith('/errors')) return response.writeHead(404).end();
    incoming.pipe(
      request(target + url.slice(stripped.length), { method, headers }, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      ),
    );
  });
  const server = await startServer(
    ['--from', fileWith([failing('abcdef')]), '--url', `${proxy}/errors/`],
    { env: { OTEL_ERRORS_TOKEN: 'open-sesame' } },
  );
  target = server.url;
  const page = await open(`${proxy}/errors/`, {
    httpCredentials: { username: '', password: 'open-sesame' },
  });
  await page.locator('.fault-title').click();
  await page.reload();
  await page.getByRole('button', { name: 'Ignore' }).click();
  await expectText(page, 'Reopen');
  expect(page.url()).toBe(`${proxy}/errors/faults/abcdef`);
});

test('the chart of a burst within a second counts a failure beside its request', async () => {
  const time = Date.now() - 60_000;
  const failedLater = (start) => ({
    red: true,
    time: start,
    children: [failing('abcdef', { kind: 'internal', time: start + 20 })],
  });
  const traces = [{ time }, failedLater(time + 100), { time: time + 200 }, failedLater(time + 300)];
  const server = await startServer(['--from', fileWith(traces)]);
  const page = await open(new URL('faults/abcdef', server.url).href);
  await expectText(page, '2 failures · 4 requests · 50');
});
