// What the command counts as a failure, and that it counts each once.
import { describe, expect, test } from 'vitest';
import { runCommand } from '../../support/command.js';
import { linesOf, messagesOf, temporaryFiles } from '../../support/otlp-files.js';
import { randomTraces } from '../../support/random-traces.js';

const { fileOf, fileWith } = temporaryFiles();
const jsonOf = async (file, ...args) =>
  JSON.parse((await runCommand('faults', '--json', '--from', file, ...args)).stdout);
const titlesOf = async (traces, ...args) =>
  (await jsonOf(fileWith(traces), ...args))
    .map(({ count, message }) => `${count} ${message}`)
    .sort();
const textOf = async (traces, ...args) =>
  (await runCommand('faults', '--from', fileWith(traces), ...args)).stdout;
const sum = (items, key) => items.reduce((total, item) => total + item[key], 0);
const error = (message, more = {}) => ({
  'exception.type': 'Error',
  'exception.message': message,
  ...more,
});
const answered = (status, more = {}) => ({ 'http.response.status_code': status, ...more });

test.concurrent.each([1, 2, 3])(
  'of random traces, each failure counts once, and no failed request is lost (%i)',
  async (seed) => {
    const { traces, truth } = randomTraces(['event', 'log', 'both', 'neither'], seed, 300);
    const messages = traces.flatMap((top) => messagesOf(top));
    // Some are sent twice, and in another order.
    const file = fileOf(linesOf([...messages.slice(0, 500), ...messages.toReversed()]));
    expect([
      sum(await jsonOf(file), 'count'),
      sum(await jsonOf(file, '--expected'), 'count'),
    ]).toEqual([truth.failures, truth.expected]);
    for (const [service, failed] of Object.entries(truth.failedRequests)) {
      const faults = await jsonOf(file, '--service', service);
      expect([service, sum(faults, 'requests') - sum(faults, 'recovered')]).toEqual([
        service,
        failed,
      ]);
    }
  },
);

describe.concurrent('a log record', () => {
  const noSpan = { traceId: '', spanId: '' };

  test('is a failure by its severity or its name, with or without a span', async () => {
    const logs = [
      error('first'),
      error('second', {
        record: { severityNumber: 13, eventName: 'http.server.request.exception' },
      }),
      error('third', { record: { ...noSpan, severityNumber: 0, severityText: 'SEVERE' } }),
      error('only a warning', { record: { severityNumber: 13 } }),
      { note: 'no exception' },
    ];
    expect(await titlesOf([{ logs }, { isLost: true, logs: [error('fourth')] }])).toEqual([
      '1 first',
      '1 fourth',
      '1 second',
      '1 third',
    ]);
  });

  test('adds nothing to the event or the expected error of its request, or to an event outside any', async () => {
    const ours = (message) =>
      error(`pricing failed: ${message}`, { 'failure.fingerprint': message });
    const traces = [
      { logs: [error('down')], children: [{ kind: 'internal', events: [ours('down')] }] },
      {
        logs: [error('no order')],
        attributes: { 'operation.outcome': 'expected', 'operation.reason': 'no order' },
      },
      {
        name: 'exception',
        kind: 'internal',
        events: [ours('late')],
        logs: [error('late', { record: noSpan })],
      },
    ];
    expect(await titlesOf(traces)).toEqual(['1 pricing failed: down', '1 pricing failed: late']);
  });
});

describe.concurrent('a red span with no event', () => {
  const call = (status) => ({
    name: 'GET',
    kind: 'client',
    red: true,
    attributes: answered(status, { 'url.full': 'https://uplink.test/pad' }),
  });

  test('has the message that there is', async () => {
    const traces = [
      { name: 'import', kind: 'internal', red: 'the feed is empty' },
      {
        name: 'POST /orders',
        red: true,
        children: [{ kind: 'client', red: 'null value in column "sku"' }],
      },
      { name: 'GET /:package', attributes: answered(404), children: [call(503), call(404)] },
      { name: 'GET /search', red: true, children: [call(502)] },
    ];
    expect(await titlesOf(traces)).toEqual([
      '1 GET /search: uplink.test answered 502 to GET /pad',
      '1 POST /orders: null value in column "sku"',
      '1 import: the feed is empty',
      '1 uplink.test answered 503 to GET /pad',
    ]);
  });

  test('may be a 5xx whose status was never set, and is none if a span beneath a lost one has the event', async () => {
    const lost = {
      kind: 'internal',
      isLost: true,
      children: [{ kind: 'internal', events: [error('down')] }],
    };
    const traces = [
      { name: 'GET', attributes: answered(503, { 'url.path': '/cart' }) },
      { red: true, children: [lost] },
    ];
    expect(await titlesOf(traces)).toEqual(['1 GET /cart failed', '1 down']);
  });

  test('is grouped by its path without ids', async () => {
    const paths = ['/api/cart', '/api/checkout', '/v2/orders/17', '/v2/orders/A-93?page=2'];
    const traces = paths.map((path) => ({
      name: 'GET',
      red: true,
      attributes: answered(500, { 'http.target': path }),
    }));
    expect(await titlesOf(traces)).toEqual([
      '1 GET /api/cart failed',
      '1 GET /api/checkout failed',
      '2 GET /v2/orders/:id failed',
    ]);
  });
});

test.concurrent.each([
  ['a bare 500', [], '1 GET / failed through payments'],
  [
    'the error that it was answered with',
    [error('13 INTERNAL: no such card')],
    '1 13 INTERNAL: no such card',
  ],
  [
    'the status that it was answered with',
    [error('Request failed with status code 500')],
    '1 Request failed with status code 500',
  ],
])("a caller's %s counts only in a list of the caller alone", async (_, events, own) => {
  const called = {
    service: 'payments',
    name: 'Charge',
    red: 'no such card',
    attributes: answered(500),
  };
  const traces = [
    { red: true, events, children: [{ kind: 'client', red: true, children: [called] }] },
  ];
  expect([await titlesOf(traces), await titlesOf(traces, '--service', 'shop')]).toEqual([
    ['1 Charge: no such card'],
    [own],
  ]);
  expect(await jsonOf(fileWith(traces), '--service', 'shop')).toMatchObject([
    { through: 'payments' },
  ]);
});

describe.concurrent('a failure outside any request', () => {
  const outside = (name, more, children = []) => ({
    name: 'exception',
    kind: 'internal',
    spanId: 'ab',
    events: [error(name, { 'failure.fingerprint': name, ...more })],
    children,
  });
  const mark = {
    name: 'exception',
    kind: 'internal',
    attributes: { 'failure.fatal': true, 'failure.origin.span_id': 'ab' },
  };
  const traces = [
    ...Array(9).fill({ red: true, events: [error('often', { 'failure.fingerprint': 'often' })] }),
    ...Array(3).fill(outside('logged')),
    ...Array(2).fill(outside('crash', { 'failure.fatal': true })),
    outside('exit', {}, [mark]),
  ];

  test('has not recovered, and is fatal by its event or by a later span', async () => {
    expect(
      (await jsonOf(fileWith(traces))).map(({ fingerprint, recovered, fatal }) => [
        fingerprint,
        recovered,
        fatal,
      ]),
    ).toEqual([
      ['often', 0, 0],
      ['logged', 0, 0],
      ['crash', 0, 2],
      ['exit', 0, 1],
    ]);
  });

  test('comes first in the terminal if it is fatal', async () => {
    expect((await textOf(traces)).match(/(?<=Error: )\w+|died of it \w+/g)).toEqual([
      'crash',
      'died of it 2',
      'exit',
      'died of it once',
      'often',
      'logged',
    ]);
  });
});

test.concurrent('expected errors are counted in a closing line, and listed by their reason', async () => {
  const refused = (user) => ({
    attributes: answered(401, { 'operation.outcome': 'expected' }),
    children: [
      {
        kind: 'internal',
        attributes: {
          'operation.outcome': 'expected',
          'operation.reason': `no directory for user${user}`,
        },
      },
    ],
  });
  const traces = [1, 2, 3].map(refused);
  expect([await textOf(traces), await textOf(traces, '--expected')]).toEqual([
    'No failures in 3 traces.\n\nExpected: 3 errors of 1 reason. "faults --expected" lists them.\n',
    expect.stringMatching(
      /^3 expected errors of 1 reason, in 3 traces\n\n +3 {2}no directory for user3\n/,
    ),
  ]);
});

test.concurrent('a title that is cut keeps its root cause', async () => {
  const message = `insert into "orders" (${'"a_column", '.repeat(60)}) - No space left on device`;
  expect((await textOf([{ events: [error(message)] }])).replace(/\s+/g, ' ')).toMatch(
    /insert into .*truncated.*No space left on device/,
  );
});

test.concurrent.each(['"$1"', '$1'])('ids of 19 digits stay exact, written as %s', async (form) => {
  const traces = Array.from({ length: 20 }, (_, at) => ({
    attributes: { 'user.id': 10n ** 18n + BigInt(at) },
    events: [error('down')],
  }));
  const file = fileOf(
    linesOf(traces.flatMap((top) => messagesOf(top))).replace(/(?<="intValue":)"(\d+)"/g, form),
  );
  expect([
    await jsonOf(file),
    await jsonOf(file, '--where', 'user.id=1000000000000000007'),
  ]).toMatchObject([[{ users: 20 }], [{ count: 1 }]]);
});

test.concurrent.each([
  [
    'Java',
    'java.lang.IllegalStateException: down\n\tat java.base/java.util.List.of(List.java:9)\n\tat shop.Cart.add(Cart.java:31)',
    'Cart.java',
    31,
  ],
  [
    '.NET',
    'System.Exception: down\n   at System.Linq.First()\n   at Shop.Cart.Add(String sku) in /src/Cart.cs:line 12',
    '/src/Cart.cs',
    12,
  ],
])('a stack of %s gives a place', async (_, stack, file, line) => {
  const traces = [{ events: [error('down', { 'exception.stacktrace': stack })] }];
  expect(await jsonOf(fileWith(traces))).toMatchObject([{ places: [{ file, line }] }]);
});

test.concurrent.each([
  [
    'python',
    '/srv/shop/pricing.py',
    21,
    /\n {2}\| {3}File "\/srv\/shop\/pricing\.py", line 21, in rate\n {2}\| {5}return RATES/,
  ],
  ['go', '/srv/shop/main.go', 21, /\n {2}\| main\.price\(.*\n {2}\| {5}\/srv\/shop\/main\.go:21/],
])(
  'the output of the %s SDK gives one failure with its place, and its stack keeps its form',
  async (name, file, line, form) => {
    const path = `test/fixtures/other-sdks/${name}.pb`;
    const faults = await jsonOf(path);
    expect(faults).toMatchObject([{ count: 1, places: [{ file, line }] }]);
    expect((await runCommand('faults', faults[0].fingerprint, '--from', path)).stdout).toMatch(
      form,
    );
  },
);
