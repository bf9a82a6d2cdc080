// Traces and log records of two days, with every kind of failure that the command knows.
import fc from 'fast-check';
import { messagesOf } from '../../support/otlp-files.js';
import { randomTraces } from '../../support/random-traces.js';
import { failing } from '../../support/server.js';

const HOUR = 3_600_000;
const STATUS = 'http.response.status_code';
const healthy = (count) => Array.from({ length: count }, () => ({ name: 'query', kind: 'client' }));
const call = (called) => ({
  kind: 'client',
  red: true,
  attributes: { [STATUS]: 503 },
  children: [{ service: 'cart', ...called, attributes: { [STATUS]: 503 } }],
});
const said = (message, more = {}) => ({ event: { 'exception.message': message, ...more } });

/** Each gives a request of its number. Most occur often, with other ids and other healthy spans. */
const KINDS = [
  (at) => ({ children: healthy(at % 4) }),
  (at) =>
    at % 2
      ? { attributes: { [STATUS]: 404 } }
      : {
          children: [
            {
              service: 'worker',
              name: 'work\0',
              kind: 'internal',
              ...(at % 8 === 0 && failing('defdef')),
            },
          ],
        },
  (at) => ({
    red: true,
    children: [
      ...healthy(at % 5),
      failing('aaaaaa', {
        kind: 'internal',
        ...said(`order ${at} is lost`, {
          'code.file.path': '/app/a.js',
          'code.line.number': 7 + (at % 2),
          'failure.hint': 'look again',
        }),
      }),
    ],
  }),
  (at) => ({
    children: [
      failing('bbbbbb', {
        kind: 'client',
        ...said(`retry ${at}`, {
          'exception.stacktrace': `Error\n    at pay (/app/b.js:${3 + (at % 3)}:1)`,
        }),
      }),
    ],
  }),
  (at) => ({ red: true, children: [call(failing('cccccc', said(`cart ${at} is gone`)))] }),
  (at) =>
    failing('dddddd', {
      ...said(at % 2 ? 'the cart answered 503' : `no cart for ${at}`),
      children: [call(failing('cccccc'))],
    }),
  (at) => ({
    name: 'GET',
    red: true,
    attributes: { [STATUS]: 500, 'url.path': `/v${at % 2}/orders/${at}` },
  }),
  (at) => ({
    red: true,
    events: [{ 'exception.type': 'KeyError', 'exception.message': `no key ${at}` }],
  }),
  (at) => ({
    children: [
      {
        kind: 'internal',
        attributes: { 'operation.outcome': 'expected', 'operation.reason': `no order ${at}` },
      },
    ],
  }),
  (at) => ({
    red: true,
    logs: [
      {
        'exception.type': 'Error',
        'exception.message': `logged ${at}`,
        'failure.fingerprint': 'eeeeee',
      },
    ],
  }),
  (at) => failing('ffffff', { attributes: { 'failure.passed_over': at % 3 } }),
  (at) =>
    failing('abcabc', {
      name: 'exception',
      kind: 'internal',
      ...said('dead', { 'failure.fatal': at % 2 === 0 }),
    }),
  (at) => ({
    name: 'import',
    kind: 'internal',
    attributes: { 'batch.total': 4 },
    children: [0, 1, 2, 3].map((item) => ({
      name: 'item',
      kind: 'internal',
      ...(item === at % 4 && failing('bcdbcd')),
      attributes: { 'batch.item.index': item },
    })),
  }),
  () => ({
    name: 'GET',
    kind: 'client',
    red: true,
    children: [
      {
        red: true,
        children: [{ kind: 'internal', children: [failing('efaefa', { kind: 'internal' })] }],
      },
    ],
  }),
];

/** OTLP messages in no order, of which some come twice. */
export function traffic(now = Date.now()) {
  const kinds = fc.sample(fc.noBias(fc.nat(2 * KINDS.length)), { seed: 42, numRuns: 1500 });
  const tops = [
    ...kinds.map((kind, at) => (KINDS[kind] ?? KINDS[0])(at)),
    ...randomTraces(['event', 'log', 'both', 'neither'], 42, 150).traces,
  ];
  const messages = tops.flatMap((top, at) => {
    const isStruck = kinds[at] === 2;
    const attributes = {
      tenant: isStruck || at % 5 === 0 ? "o'neil\\\t" : 'other',
      size: (at * 7919) % (isStruck ? 90_000 : 900),
      'user.id': `u${at % 41}`,
      ...top.attributes,
    };
    // The window moves with the clock, so no time is near the edge of a step.
    const time = now - (4 * (at % 12) + 2.5) * HOUR + at * 7;
    const own = messagesOf({ ...top, attributes, time, version: at % 12 < 6 ? '1.1' : '1.0' });
    return top.red && at % 10 === 0 ? [...own, ...own] : own;
  });
  // An error that is logged outside any span has a record with no ids. One of these two has an event too.
  const record = { traceId: '', spanId: '' };
  const outside = (type, span) =>
    messagesOf({
      name: 'exception',
      kind: 'internal',
      time: now - 2.5 * HOUR - 5000,
      version: '1.1',
      logs: [{ 'exception.type': type, 'exception.message': 'outside', record }],
      ...span,
    });
  messages.push(
    ...outside('LoneError', { isLost: true }),
    ...outside(
      'TwiceError',
      failing('cdecde', said('outside', { 'exception.type': 'TwiceError' })),
    ),
  );
  return fc.sample(fc.shuffledSubarray(messages, { minLength: messages.length }), {
    seed: 42,
    numRuns: 1,
  })[0];
}

/** Sends messages to a Collector, many in each request. */
export async function send(url, messages) {
  for (const [key, signal] of [
    ['resourceSpans', 'traces'],
    ['resourceLogs', 'logs'],
  ]) {
    const body = JSON.stringify({ [key]: messages.flatMap((message) => message[key] ?? []) });
    const response = await fetch(`${url}/v1/${signal}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body,
    });
    if (!response.ok) throw new Error(await response.text());
  }
}
