// `serve --notify`, with a real webhook on loopback.
import { appendFileSync, existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { readState, writeState } from '../../../src/tracker/alerts/state-file.js';
import { closedPort } from '../../support/helpers.js';
import { temporaryFiles } from '../../support/otlp-files.js';
import {
  eventually,
  failing,
  linesWith,
  newFolder,
  startCommand,
  startServer,
} from '../../support/server.js';
import { HOOK_SECRET, startWebhook } from '../../support/webhook.js';

const { fileOf, fileWith } = temporaryFiles();
const dying = (fingerprint, span = {}) =>
  failing(fingerprint, { ...span, event: { 'failure.fatal': true } });
const hasLearnt = (data) => eventually(() => expect(existsSync(`${data}/alerts.json`)).toBe(true));

async function startAlerting({ traces = [], answer = undefined, flags = [] } = {}) {
  const [path, hook, data] = [fileWith(traces), await startWebhook(answer), newFolder()];
  const start = () => startServer(['--from', path, '--notify', hook.url, ...flags], { data });
  const server = await start();
  await hasLearnt(data);
  // One write is read whole or not at all only if it is a new file.
  const add = (more) => {
    writeFileSync(`${path}.next`, readFileSync(path, 'utf8') + linesWith(more));
    renameSync(`${path}.next`, path);
  };
  let marks = 0;
  /** The alerts that some traces bring. A new fault behind them shows when all have come. */
  const alertsAfter = async (...more) => {
    const [before, mark] = [hook.alerts().length, `new fff${marks++}`];
    appendFileSync(path, linesWith([...more, failing(mark.slice(4))]));
    await eventually(() => expect(hook.alerts()).toContain(mark));
    return hook
      .alerts()
      .slice(before)
      .filter((alert) => alert !== mark)
      .sort();
  };
  return { path, hook, data, server, start, add, alertsAfter };
}

test('a new fault, a crash and a regression alert once each, and nothing else does', async () => {
  const known = fileOf('cccccc\ndddddd resolved in 2.0\n');
  const { alertsAfter, server, start } = await startAlerting({
    traces: [failing('aaaaaa'), dying('bbbbbb')],
    flags: ['--known', known],
  });
  expect(
    await alertsAfter(failing('aaaaaa'), dying('cccccc'), dying('dddddd', { version: '1.9' }), {}),
  ).toEqual([]);
  expect(
    await alertsAfter(
      failing('111111'),
      dying('222222'),
      dying('aaaaaa'),
      failing('dddddd', { version: '2.1' }),
    ),
  ).toEqual(['crash 222222', 'crash aaaaaa', 'new 111111', 'regression dddddd']);
  expect(
    await alertsAfter(failing('111111'), dying('222222'), failing('dddddd', { version: '2.2' })),
  ).toEqual([]);
  await server.setStatus('dddddd', { status: 'resolved', version: '3.0' });
  expect(await alertsAfter(failing('dddddd', { version: '2.2' }))).toEqual([]);
  expect(await alertsAfter(failing('dddddd', { version: '3.0' }))).toEqual(['regression dddddd']);
  const historyIn = async (own) =>
    (await own.get('/api/page/faults/dddddd')).data.alerts.map(({ kind, isPending }) => [
      kind,
      isPending,
    ]);
  await eventually(async () =>
    expect(await historyIn(server)).toEqual([
      ['regression', false],
      ['regression', false],
    ]),
  );
  await server.stop();
  await start();
  expect(await alertsAfter()).toEqual([]);
});

test('a crash and a regression name their own service, operation and count, and each service has its own hour', async () => {
  const old = Array.from({ length: 5 }, () =>
    failing('aaaaaa', { name: 'GET /old', version: '1.0' }),
  );
  const { alertsAfter, hook } = await startAlerting({
    traces: old,
    flags: ['--known', fileOf('aaaaaa resolved in 1.1\nbbbbbb resolved in 1.1')],
  });
  const textAfter = async (trace) => {
    const before = hook.messages.length;
    await alertsAfter({ ...trace, time: Date.now() });
    return hook.messages
      .slice(before)
      .map(({ text }) => text)
      .join();
  };
  expect(await textAfter(failing('aaaaaa', { name: 'POST /pay', version: '1.2' }))).toContain(
    'In `shop`, `POST /pay`, back in release `1.2`: 1 failure\n',
  );
  for (const service of ['worker', 'billing'])
    expect(
      await textAfter(dying('aaaaaa', { service, name: 'consume', version: '7.0' })),
    ).toContain(`In \`${service}\`, \`consume\`, in release \`7.0\`: the process died once\n`);
  expect(await alertsAfter(failing('bbbbbb'))).toEqual(['regression bbbbbb']);
});

test('a spike that was there at the first start is learnt in silence', async () => {
  const now = Date.now();
  const healthy = Array.from({ length: 600 }, (_, at) => ({
    time: now - (6 + (at % 10)) * 60_000,
  }));
  const { alertsAfter } = await startAlerting({
    traces: [...healthy, ...Array.from({ length: 40 }, () => failing('aaaaaa', { time: now }))],
  });
  expect(await alertsAfter({ time: now })).toEqual([]);
});

test('a server that is stopped waits for the answer to what it is sending', async () => {
  const { add, hook, server, start, alertsAfter } = await startAlerting({
    answer: () => sleep(400, [200]),
  });
  add([failing('aaaaaa')]);
  await eventually(() => expect(hook.attempts).toHaveLength(1));
  await server.stop();
  await start();
  await alertsAfter();
  expect(hook.alerts()).toEqual(['new aaaaaa', 'new fff0']);
});

test('versions with no numbers are ordered by when they were first seen', async () => {
  const { alertsAfter } = await startAlerting({
    traces: [failing('aaaaaa', { version: 'old' })],
    flags: ['--known', fileOf('aaaaaa resolved in fix')],
  });
  expect(await alertsAfter({ version: 'fix' }, failing('aaaaaa', { version: 'old' }))).toEqual([]);
  expect(await alertsAfter(failing('aaaaaa', { version: 'later' }))).toEqual(['regression aaaaaa']);
});

test('a spike says how far the share has grown, and for whom', async () => {
  const now = Date.now();
  const minute = (ago, failed) =>
    Array.from({ length: 100 }, (_, at) => ({
      time: now - ago * 60_000,
      attributes: { tenant: at < failed ? 'acme' : 'other' },
      ...(at < failed && failing('aaaaaa')),
    }));
  const { add, hook } = await startAlerting({
    traces: [6, 7, 8, 9, 10, 11, 12].flatMap((ago) => minute(ago, 1)),
  });
  add(minute(0, 40));
  await eventually(() => expect(hook.alerts()).toEqual(['spike aaaaaa']));
  expect(hook.messages[0].text).toMatch(
    /^\*Spike:\* `Error: broken aaaaaa`\n.*it now strikes 40% of requests, and struck 1% before\nFor `tenant=acme` in 100% of failures/,
  );
});

test('an outage is one message, which names the worst, keeps faults of the same requests together, and counts the rest', async () => {
  const { add, hook, server } = await startAlerting();
  const pair = () => failing('aaaaaa', { children: [failing('bbbbbb', { kind: 'internal' })] });
  add([
    ...Array.from({ length: 497 }, (_, at) => failing(`${100_000 + at}`)),
    pair(),
    pair(),
    failing('aaaaaa'),
    dying('cccccc'),
  ]);
  await eventually(() => expect(hook.alerts()).toHaveLength(500));
  const [{ text, alerts }, other] = hook.messages;
  expect([other, text.length <= 2000, alerts[0]]).toEqual([
    undefined,
    true,
    {
      kind: 'crash',
      fault: (await server.get('/api/faults')).find(({ fatal }) => fatal),
      url: `${server.url}/faults/cccccc`,
    },
  ]);
  expect(text).toMatch(
    /^\*Crash:\* `Error: broken cccccc`.*\*New fault:\* `Error: broken aaaaaa`.*In the same requests: `Error: broken bbbbbb`.*And 496 more new faults\. <http\S+\|Open the list>$/s,
  );
});

test('more alerts than the queue holds are counted, and a webhook that refuses the large body gets a small one', async () => {
  const { add, hook } = await startAlerting({
    answer: (_, { alerts }) => [alerts.length > 100 ? 413 : 200],
  });
  add(Array.from({ length: 1200 }, (_, at) => failing(`${100_000 + at}`)));
  await eventually(() => expect(hook.messages).toHaveLength(1));
  expect(hook.messages[0].text).toContain('And 997 more new faults, 200 further alerts.');
});

test.each([
  '<!channel> <@U123> <https://evil.example|click> @everyone [a](https://evil.example) www.evil.com evil.js.org `*b*` &lt; password=hunter2\n> x',
  '&'.repeat(3000),
])(
  'text from traces is redacted, and has no link or mention in Slack’s format (%#)',
  async (hostile) => {
    const { add, hook, server } = await startAlerting();
    const event = {
      'exception.message': hostile,
      'failure.hint': hostile,
      'baggage.tenant': hostile,
      'code.file.path': hostile,
      'code.line.number': 1,
      'failure.source': `> 1 | ${hostile.replace('hunter2', '')}`,
    };
    add(
      ['aaaaaa', 'bbbbbb', 'cccccc'].map((fingerprint) =>
        failing(fingerprint, {
          name: hostile,
          service: hostile.replace('hunter2', ''),
          version: hostile,
          event,
        }),
      ),
    );
    await eventually(() => expect(hook.messages).toHaveLength(1));
    const [{ text }] = hook.messages;
    const rest = text.replace(
      new RegExp(`<${server.url}/(faults/\\w+)?\\|Open the \\w+>`, 'g'),
      '',
    );
    // Slack has three control characters, which must stand as entities, and makes links of bare addresses.
    expect(rest).not.toMatch(/[<>]|&(?!amp;|lt;|gt;)|@\w|:\/\/|\w\.(?:com|org|example)|\]\(/);
    expect([
      text.length <= 2000,
      text.startsWith('*New fault:* `Error: '),
      rest.replace(/`[^`\n]+`|^\*[\w ]+:\*/gm, ''),
    ]).toEqual([true, true, expect.not.stringMatching(/[`*]|evil/)]);
    expect(JSON.stringify(hook.messages)).not.toContain('hunter2');
  },
);

test('a webhook that fails is tried again with back-off, delays nothing else, and its URL is nowhere', async () => {
  const answers = [
    [429, { 'retry-after': '2' }],
    [302, { location: '/' }],
  ];
  const [flaky, good, slow] = await Promise.all(
    [(attempt) => answers[attempt - 1] ?? [200], undefined, () => new Promise(() => {})].map(
      startWebhook,
    ),
  );
  const urls = [
    flaky.url.replace('//', '//me:pass%25@'),
    good.url,
    slow.url,
    `http://127.0.0.1:${await closedPort()}/${HOOK_SECRET}`,
  ];
  const server = await startServer(['--receive', '0'], {
    env: { OTEL_ERRORS_NOTIFY: urls.join(', ') },
  });
  await hasLearnt(server.data);
  await server.export(linesWith([failing('aaaaaa')]));
  await eventually(() => expect(good.alerts()).toEqual(['new aaaaaa']));
  expect((await server.export(linesWith([failing('bbbbbb')]))).status).toBe(200);
  await eventually(() => expect(flaky.alerts()).toEqual(['new aaaaaa', 'new bbbbbb'].sort()));
  const [first, second, third] = flaky.attempts;
  expect([
    second.time - first.time >= 1990,
    third.time - second.time >= 1990,
    third.headers.authorization,
  ]).toEqual([true, true, `Basic ${btoa('me:pass%')}`]);
  const page = await server.get('/api/page/faults/aaaaaa');
  expect([
    page.source.problems,
    page.data.alerts[0].isPending,
    await server.get('/healthz'),
  ]).toEqual([
    expect.arrayContaining([
      'Alerts do not reach the webhook 4 at 127.0.0.1: it cannot be reached (ECONNREFUSED). It is tried again, with 2 alerts waiting.',
    ]),
    true,
    { status: 'degraded' },
  ]);
  expect(server.output.stdout).toContain(
    'Alerts go to the webhook 1 at 127.0.0.1 and the webhook 2',
  );
  expect(
    JSON.stringify([page, server.output, readFileSync(`${server.data}/alerts.json`, 'utf8')]),
  ).not.toMatch(new RegExp(`${HOOK_SECRET}|pass%`));
});

test('killed at random moments, it loses no alert, and repeats only a message that was on its way', async () => {
  const { path, hook, start, alertsAfter, ...first } = await startAlerting({
    answer: () => sleep(20, [200]),
  });
  const [KILLS, fingerprints] = [10, []];
  let [server, seed] = [first.server, 41];
  const repeatable = new Set();
  for (let kill = 0; kill < KILLS; kill++) {
    seed = (seed * 48_271) % 2_147_483_647;
    for (const end = Date.now() + (seed % 400); Date.now() < end; await sleep(15)) {
      fingerprints.push(`${100_000 + fingerprints.length}`);
      appendFileSync(path, linesWith([failing(fingerprints.at(-1))]));
    }
    await server.stop('SIGKILL');
    await sleep(40);
    for (const { fault } of hook.messages.at(-1)?.alerts ?? [])
      repeatable.add(`new ${fault.fingerprint}`);
    server = await start();
  }
  await alertsAfter();
  const all = hook.alerts();
  expect(all).toEqual(
    expect.arrayContaining(fingerprints.map((fingerprint) => `new ${fingerprint}`)),
  );
  expect(all.filter((alert, at) => all.indexOf(alert) < at && !repeatable.has(alert))).toEqual([]);
});

test('what waited for a wrong URL goes to the corrected one', async () => {
  const { path, data, server, add } = await startAlerting({ answer: () => [404] });
  add([failing('aaaaaa')]);
  await eventually(() => expect(server.output.stderr).toContain('it answered 404'));
  await server.stop();
  const hook = await startWebhook();
  await startServer(['--from', path, '--notify', hook.url], { data });
  await eventually(() => expect(hook.alerts()).toEqual(['new aaaaaa']));
});

test.each([(text) => text.slice(0, 50), (text) => text.replace('aaaaaa', 'abcdef')])(
  'a damaged state is named, and brings no flood (%#)',
  async (damage) => {
    const { data, server, start, alertsAfter } = await startAlerting({
      traces: [failing('aaaaaa'), dying('bbbbbb')],
    });
    await server.stop();
    writeFileSync(`${data}/alerts.json`, damage(readFileSync(`${data}/alerts.json`, 'utf8')));
    const again = await start();
    await hasLearnt(data);
    expect([
      await alertsAfter(),
      again.output.stderr,
      (await again.get('/api/page/')).source.problems,
    ]).toEqual([
      [],
      expect.stringContaining(`${data}/alerts.json was damaged`),
      [expect.stringContaining('was damaged')],
    ]);
  },
);

test('a state of version 1 opens whole, and one of a later version is refused', async () => {
  const [data, hook] = [newFolder(), await startWebhook()];
  const stored = readFileSync('test/fixtures/alerts-v1.json', 'utf8');
  writeFileSync(`${data}/alerts.json`, stored);
  const flags = [
    '--from',
    fileWith([failing('aaaaaa'), failing('bbbbbb'), failing('cccccc')]),
    '--notify',
    hook.url,
  ];
  const server = await startServer(flags, { data });
  await eventually(() => expect(hook.alerts().sort()).toEqual(['new bbbbbb', 'new cccccc']));
  await server.stop();
  writeFileSync(`${data}/alerts.json`, stored.replace('"version":1', '"version":2'));
  await expect(startServer(flags, { data })).rejects.toThrow(
    'alerts.json was written by a later version',
  );
});

test('a store that has not answered for five minutes is told of, also across a restart, and so is its return', async () => {
  const { path, data, server, start, hook } = await startAlerting();
  renameSync(path, `${path}.away`);
  const state = await eventually(() => {
    const read = readState(`${data}/alerts.json`, () => {});
    expect(read.outage).toBeDefined();
    return read;
  });
  await server.stop();
  expect(hook.alerts()).toEqual([]);
  writeState(`${data}/alerts.json`, {
    ...state,
    outage: { ...state.outage, since: state.outage.since - 300_000 },
  });
  await start();
  await eventually(() => expect(hook.messages).toHaveLength(1));
  await sleep(300);
  renameSync(`${path}.away`, path);
  await eventually(() =>
    expect(hook.messages).toMatchObject([
      {
        text: expect.stringMatching(/^\*No traces can be read:\*.*ENOENT/s),
        alerts: [{ kind: 'unreachable', fault: null, isOver: false }],
      },
      {
        text: expect.stringContaining('Traces are read again'),
        alerts: [{ kind: 'unreachable', isOver: true }],
      },
    ]),
  );
});

test('--test-alert sends one, and says who took it', async () => {
  const [good, bad] = await Promise.all([startWebhook(), startWebhook(() => [403])]);
  const run = (...flags) => startCommand(['serve', '--test-alert', ...flags]).ended;
  const runs = await Promise.all([
    run('--notify', good.url),
    run('--notify', bad.url),
    run(),
    run('--notify', `htp://a/${HOOK_SECRET}`),
    run(good.url),
  ]);
  expect([good.alerts(), runs]).toMatchObject([
    ['test'],
    [
      { code: 0, stdout: 'The webhook at 127.0.0.1 took the alert.\n' },
      { code: 1, stderr: expect.stringContaining('it answered 403') },
      { code: 2, stderr: expect.stringContaining('needs --notify') },
      { code: 2, stderr: expect.stringContaining('--notify must be an http or https URL') },
      { code: 2 },
    ],
  ]);
  expect(JSON.stringify(runs)).not.toContain(HOOK_SECRET);
});
