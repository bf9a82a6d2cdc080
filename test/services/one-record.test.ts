// One record of a failure, with stock auto-instrumentation, read back from a real Jaeger.
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { exceptionsIn, traceOf } from './support/query.js';
import { ask, runService, SECRET } from './support/run-service.js';

/** Each kind of work: the span that is to carry its events, and what they say. */
const WORK = {
  throw: { says: 'postgres://app:[REDACTED]@db is down' },
  fetch: { says: 'fetch failed', on: /^GET$/ },
  axios: { says: 'ECONNREFUSED', on: /^(GET|tcp.connect)$/ },
  pg: { says: 'duplicate key', on: /^pg.query/ },
  redis: { says: 'WRONGTYPE', on: /^lpush$/ },
};
const REQUESTS = [
  ...['express', 'koa', 'fastify', 'nest', 'graphql'].flatMap((framework) =>
    Object.entries(WORK).map(([work, expected]) => ({ framework, work, ...expected })),
  ),
  { framework: 'express', work: 'job', ...WORK.throw, count: 3 },
  { framework: 'express', work: 'hang-up', ...WORK.throw },
];
const SET_UPS = [2, 3].flatMap((sdk) =>
  ['CommonJS', 'ESM'].flatMap((modules) =>
    ['unchanged', 'with the library'].map((application) => ({ sdk, modules, application })),
  ),
);

/** Makes the requests, then one that crashes the service, and gives the spans of each. */
async function tracesOf(service, requests) {
  const ids = [];
  for (const { framework, work } of requests) ids.push(await ask(service.urls[framework], work));
  await sleep(200);
  ids.push(await ask(service.urls.express, 'crash'));
  await service.exited;
  return Promise.all(ids.map((id) => traceOf(id)));
}

describe.each(SET_UPS)('SDK $sdk, $modules, $application', ({ sdk, modules, application }) => {
  const usesLibrary = application !== 'unchanged';
  const said = { 'failure.hint': 'ask the owner', 'order.id': 7 };
  let [service, traces, retry, crash] = [];
  beforeAll(async () => {
    service = await runService({ sdk, modules, env: { APPLICATION: application } });
    traces = await tracesOf(service, [...REQUESTS, { framework: 'express', work: 'retry' }]);
    [retry, crash] = traces.slice(-2);
  });

  test.each(REQUESTS.map((request, at) => ({ ...request, at })))(
    '$framework, $work: one event a failure, to which each red span leads',
    ({ at, says, on = /./, count = 1 }) => {
      const spans = traces[at];
      const events = exceptionsIn(spans);
      expect(events.map(({ span }) => span.name)).toEqual(
        Array(count).fill(expect.stringMatching(on)),
      );
      for (const { attributes } of events) {
        expect(attributes['exception.message']).toContain(says);
        expect(attributes['exception.message'].startsWith('check out: ')).toBe(usesLibrary);
        expect(attributes).toMatchObject(usesLibrary ? said : {});
      }
      const carriers = events.map(({ span }) => span.spanId);
      const leadsNowhere = ({ failed, spanId, attributes }) =>
        failed && !carriers.includes(attributes['failure.origin.span_id'] ?? spanId);
      expect(spans.filter(leadsNowhere).map(({ name }) => name)).toEqual([]);
    },
  );

  test('no planted secret is anywhere in what Jaeger returns', () => {
    const everything = JSON.stringify(traces);
    expect(everything).not.toContain(SECRET);
    expect(everything).toMatch(/api_key=\[REDACTED\].*values \(\$1, '\[REDACTED\]'\)/);
  });

  test('a first attempt that fails has an event, and only its client span is red', () => {
    const [event, ...others] = exceptionsIn(retry);
    expect([event.span.name, others]).toEqual(['GET', []]);
    expect(event.attributes).toMatchObject(usesLibrary ? said : {});
    expect(retry.filter(({ failed, name }) => failed && !/^(GET|tcp.connect)$/.test(name))).toEqual(
      [],
    );
  });

  test('a timer that throws exports its event and the open spans', async () => {
    const { code, stderr } = await service.exited;
    expect([code, stderr.includes(SECRET), exceptionsIn(crash).length]).toEqual([1, false, 1]);
    expect(stderr).toContain(`Trace: ${crash[0].traceId}`);
    expect(exceptionsIn(crash)[0].attributes).toMatchObject(usesLibrary ? said : {});
    const server = crash.find(({ parentSpanId }) => parentSpanId === '1'.repeat(16));
    expect(server.attributes['operation.outcome']).toBe('unfinished');
  });
});

describe.each([2, 3])('SDK %i without the processor', (sdk) => {
  test('our own record is single, and not lost', async () => {
    const env = { APPLICATION: 'with the library', PROCESSOR: 'off', FRAMEWORKS: 'express' };
    const requests = ['fetch', 'pg', 'hang-up'].map((work) => ({ framework: 'express', work }));
    const traces = await tracesOf(await runService({ sdk, env }), requests);
    const ours = (spans) =>
      exceptionsIn(spans).filter(({ attributes }) => attributes['failure.fingerprint']);
    expect(traces.map((spans) => ours(spans).length)).toEqual([1, 1, 1, 1]);
    // These are what the processor is for.
    expect(exceptionsIn(traces[0]).length).toBeGreaterThan(3);
    expect(JSON.stringify(traces)).toContain(SECRET);
  });
});
