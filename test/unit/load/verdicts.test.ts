// The verdict on a release, in seeded simulations with a known answer. A process for each run would take
// minutes, so this calls the command's own reading and judging.
import { describe, expect, test } from 'vitest';
import { Verification } from '../../../src/tracker/analysis/verdict.js';
import { spansIn } from '../../../src/tracker/stores/formats/otlp.js';
import { requestsIn } from '../../../src/tracker/stores/tally/requests.js';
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

function failedRuns({ versionAt, count = 2 * REQUESTS, services = ['shop'], kept = 1 }, changes) {
  let seed = 20261224;
  const random = () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed / 2_147_483_647;
  };
  const verdicts = Array.from({ length: RUNS }, () => {
    const verification = new Verification(() => false);
    for (const service of services)
      for (let at = 0; at < count; at++) {
        const version = versionAt(at, random);
        const rates = version === '2' && service === 'shop' ? { ...OLD, ...changes } : OLD;
        let lot = random();
        const fault = Object.keys(rates).find((name) => {
          lot -= rates[name];
          return lot < 0;
        });
        if (!fault && random() > kept) continue;
        const resource = { 'service.name': service, 'service.version': version };
        const trace = requestAt(17e11 + at, {
          resource,
          error: fault && { 'failure.fingerprint': fault },
        });
        verification.add(requestsIn(spansIn(messageOf([trace])))[0]);
      }
    return verification.judge('2', [], 100).verdict;
  });
  expect(verdicts).not.toContain('unknown');
  return verdicts.filter((verdict) => verdict === 'fail').length;
}

describe.each(Object.entries(DEPLOYS))('deployed %s', (_, deploy) => {
  test.each([
    ['a new fault in 2% of the requests', { b: 0.02 }],
    ['a fault that grows from 1% to 5%', { a0: 0.05 }],
  ])('%s fails at least 95 of 100 runs', (_name, changes) => {
    expect(failedRuns(deploy, changes)).toBeGreaterThanOrEqual(95);
  });

  test('ten old faults and no change fail at most 5 of 100', () => {
    expect(failedRuns(deploy, {})).toBeLessThanOrEqual(5);
  });
});
