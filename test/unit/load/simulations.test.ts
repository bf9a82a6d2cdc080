// What the failures have in common, in seeded simulations with a known answer. A process for each of
// 700 runs would take minutes, so this calls the command's own reading and comparison.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { operationKeyOf } from '../../../src/tracker/analysis/counts.js';
import { findingsOf } from '../../../src/tracker/analysis/findings.js';
import { spansIn } from '../../../src/tracker/stores/formats/otlp.js';
import { InDepth } from '../../../src/tracker/stores/tally/in-depth.js';
import { requestsIn } from '../../../src/tracker/stores/tally/requests.js';
import { messageOf, requestAt } from '../../support/jaeger-store.js';

const [RUNS, REQUESTS, FAILURES, ATTRIBUTES] = [100, 1000, 30, 40];

/** The findings of each run. `plant` gives the part of a request that has the cause, or lacks it. */
function simulate(plant) {
  const seeds = fc.sample(fc.noBias(fc.integer({ min: 1, max: 2 ** 31 - 2 })), {
    seed: 20261221,
    numRuns: RUNS,
  });
  return seeds.map((first) => {
    let seed = first;
    const random = () => {
      seed = (seed * 48_271) % 2_147_483_647;
      return seed / 2_147_483_647;
    };
    const requests = Array.from({ length: REQUESTS }, (_, at) => {
      const fails = at < FAILURES;
      const planted = plant(random() < (fails ? 0.8 : 0.1), random, fails);
      const error = fails ? { 'failure.fingerprint': 'f', ...planted.error } : undefined;
      const spans = spansIn(messageOf([requestAt(at, { ...planted, error })]));
      const [request] = requestsIn({ spans, logs: [] });
      request.spans[0].attributes = new Map(request.spans[0].attributes);
      // Noise: choices among 2 to 21 values, quantities, and ids.
      for (let key = 0; key < ATTRIBUTES; key++) {
        const choice = `v${Math.floor(random() * (2 + (key % 20)))}`;
        request.spans[0].attributes.set(
          `noise.${key}`,
          key < 28 ? choice : key < 36 ? Math.floor(random() * 1e4) : `${random()}`,
        );
      }
      return request;
    });
    const fault = new InDepth('f');
    const traceOf = ({ spans }) => ({ spans, logs: [] });
    for (const request of requests) fault.gather(traceOf(request), [request]);
    const othersBelow = new Map(requests.map((request) => [operationKeyOf(request), 1]));
    const compare = fault.startComparison({ failedBelow: 1, othersBelow });
    for (const request of requests) compare(traceOf(request), [request]);
    return findingsOf(fault.details().traitCounts).common;
  });
}

const other = (random) => `other ${Math.floor(random() * 5)}`;

test.each([
  [
    'the entry span',
    'tenant = it',
    (has, random) => ({ attributes: { tenant: has ? 'it' : other(random) } }),
  ],
  [
    'a child span',
    'db.namespace = it',
    (has, random) => ({ children: [{}, { 'db.namespace': has ? 'it' : other(random) }] }),
  ],
  [
    'the resource',
    'host.name = it',
    (has, random) => ({ resource: { 'host.name': has ? 'it' : other(random) } }),
  ],
  [
    'baggage',
    'baggage.tier = it',
    (has, random) => {
      const baggage = { 'baggage.tier': has ? 'it' : other(random) };
      return { attributes: baggage, error: baggage };
    },
  ],
  [
    'the range of a size',
    'body.size >=',
    (has, random) => ({
      attributes: { 'body.size': Math.floor(has ? 9e5 + random() * 1e5 : random() * 9e4) },
    }),
  ],
])('a cause in %s comes first in at least 95 of 100 runs', (_, expected, plant) => {
  const firsts = simulate(plant).map(
    ([first]) => first && `${first.key} ${first.relation} ${first.value}`,
  );
  expect(firsts.filter((first) => first?.startsWith(expected)).length).toBeGreaterThanOrEqual(95);
});

test.each([
  ['no cause', () => ({})],
  [
    'no cause, and failures that favour one of two operations',
    (_, random, fails) => {
      const name = random() < (fails ? 0.9 : 0.1) ? 'POST /a' : 'POST /b';
      return { name, attributes: { 'http.route': name } };
    },
  ],
])('with %s, something is reported in at most 5 of 100 runs', (_, plant) => {
  expect(simulate(plant).filter(({ length }) => length > 0).length).toBeLessThanOrEqual(5);
});
