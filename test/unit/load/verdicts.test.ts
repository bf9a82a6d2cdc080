// The verdict on a release, in seeded simulations with a known answer. A process for each run would take
// minutes, so this calls the command's own reading and judging.
import { describe, expect, test } from 'vitest';
import { parseKnownFaults } from '../../../src/tracker/analysis/known-faults.js';
import { judge } from '../../../src/tracker/analysis/verdict.js';
import { reasonOf } from '../../../src/tracker/reason.js';
import { spansIn } from '../../../src/tracker/stores/formats/otlp.js';
import { TraceStore } from '../../../src/tracker/stores/trace-store.js';
import { messageOf, requestAt } from '../../support/jaeger-store.js';

const [RUNS, REQUESTS] = [100, 1000];
const OLD = Object.fromEntries(Array.from({ length: 10 }, (_, at) => [`a${at}`, 0.01]));

const halves = (at) => (at < REQUESTS ? '1' : '2');
const DEPLOYS = {
  'all at once': { versionAt: halves },
  rolling: { versionAt: (at, random) => (random() < at / REQUESTS - 0.5 ? '2' : '1') },
  'to a canary with a tenth of the traffic': {
    count: 10.5 * REQUESTS,
    versionAt: (at, random) => (at > REQUESTS / 2 && random() < 0.1 ? '2' : '1'),
  },
  'to three services, of which one changes': {
    services: ['shop', 'cart', 'mail'],
    versionAt: halves,
  },
  'with sampling that keeps all failures and half of the rest': {
    count: 4 * REQUESTS,
    versionAt: (at) => halves(at / 2),
    kept: 0.5,
  },
};

const QUERY = { services: [], where: [], known: [] };
const hundredFaults = Object.fromEntries(
  Array.from({ length: 100 }, (_, at) => [`b${at}`, 1 / 300]),
);

/** A request that ends as its outcome says: in a fault of that name, `refused`, or `relayed` from payments. */
function traceOf(time, resource, outcome) {
  if (outcome === 'refused')
    return [requestAt(time, { resource, attributes: { 'http.response.status_code': 404 } })];
  const error = outcome && {
    'failure.fingerprint': outcome,
    'failure.fatal': `${outcome === 'dead'}`,
  };
  if (outcome !== 'relayed') return [requestAt(time, { resource, error })];
  const [caller, called] = [
    requestAt(time, { resource, red: true }),
    requestAt(time, { resource: { 'service.name': 'payments', 'service.version': '7' }, error }),
  ];
  Object.assign(called.spans[0], {
    traceId: caller.spans[0].traceId,
    spanId: '2',
    parentSpanId: '1',
  });
  return [caller, called];
}

/** The first lines of the runs that fail. `once` is an outcome that one request of the release has. */
async function failedRuns(
  { versionAt, count = 2 * REQUESTS, services = ['shop'], kept = 1 },
  {
    changes = {},
    usual = { ...OLD, refused: 0.05, relayed: 0.01 },
    once = undefined,
    known = '',
    starts = true,
  },
) {
  let seed = 20261224;
  const random = () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed / 2_147_483_647;
  };
  const [usualRates, changedRates] = [usual, { ...usual, ...changes }].map(Object.entries);
  function* traces() {
    const resourceOf = (service, version) => ({
      'service.name': service,
      'service.version': version,
    });
    if (once) yield traceOf(17e11 + count, resourceOf('shop', '2'), once);
    for (const service of services)
      for (let at = 0; at < count; at++) {
        const version = versionAt(at, random);
        const rates = version === '2' && service === 'shop' ? changedRates : usualRates;
        let lot = random();
        const outcome = rates.find(([, rate]) => {
          lot -= rate;
          return lot < 0;
        })?.[0];
        const isDropped = (!outcome || outcome === 'refused') && random() > kept;
        if (!isDropped && (starts || version === '1'))
          yield traceOf(17e11 + at, resourceOf(service, version), outcome);
      }
  }
  const read = async ({ count: countTrace, startSample }) => {
    const sample = startSample();
    for (const parts of traces()) {
      const trace = { spans: spansIn(messageOf(parts)), logs: [] };
      sample(trace);
      countTrace(trace);
    }
    return { doubts: [] };
  };
  const source = { window: { from: 17e11, to: 17e11 + count }, read };
  const verdicts = [];
  for (let run = 0; run < RUNS; run++) {
    const counts = await new TraceStore(source, QUERY, () => {}).count();
    verdicts.push(
      judge(
        counts,
        { version: '2', services: [], minRequests: 100 },
        parseKnownFaults(known, 'known'),
      ),
    );
  }
  expect(verdicts.map(({ verdict }) => verdict)).not.toContain('unknown');
  return verdicts.filter(({ verdict }) => verdict === 'fail').map(reasonOf);
}

describe.each(Object.entries(DEPLOYS))('deployed %s', (_, deploy) => {
  test.each([
    ['a new fault in 2% of the requests', { changes: { b: 0.02 } }, /1 fault new/],
    ['a fault that grows from 1% to 5%', { changes: { a0: 0.05 } }, /\d worse/],
    [
      'a third of the requests failing in a hundred ways',
      { changes: hundredFaults },
      /of shop failed/,
    ],
    [
      'a tenth more failing through another service',
      { changes: { relayed: 0.11 } },
      /through payments/,
    ],
    ['a third more answered 4xx', { changes: { refused: 0.38 } }, /answered 4xx/],
    ['one death', { once: 'dead' }, /^it died of 1 fault/],
    ['a version that never starts', { once: 'dead', starts: false }, /^it died of 1 fault/],
    [
      'one failure of a resolved fault',
      { once: 'c1', known: 'c1 resolved in 1' },
      /^1 resolved fault came back/,
    ],
  ])('%s fails at least 95 of 100 runs, and says why', async (_name, scenario, reason) => {
    const reasons = await failedRuns(deploy, scenario);
    expect(reasons.filter((text) => reason.test(text)).length).toBeGreaterThanOrEqual(95);
  });

  test('no change fails at most 5 of 100, by all rules together', async () => {
    expect((await failedRuns(deploy, {})).length).toBeLessThanOrEqual(5);
  });
});
