// Seeded simulations of the rules of alerts, with one look at the counts each minute.
import { expect, test } from 'vitest';
import { decide } from '../../../src/tracker/alerts/rules.js';
import { MINUTE, MINUTES_KEPT, minuteOf } from '../../../src/tracker/alerts/spikes.js';
import { emptyState } from '../../../src/tracker/alerts/state.js';
import { parseKnownFaults } from '../../../src/tracker/analysis/known-faults.js';

const [RUNS, DAY, WEEK, FIRST] = [100, 1440, 10_080, 29_000_000];

/** Gives how many of some requests have something that each has by a chance. */
function drawing(seed) {
  let state = seed * 2_654_435_761;
  const random = () => {
    state = (state + 0x6d2b79f5) | 0;
    const mixed = Math.imul(state ^ (state >>> 15), state | 1);
    const more = mixed ^ (mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61));
    return (((more ^ (more >>> 14)) >>> 0) + 0.5) / 2 ** 32;
  };
  const draw = (count, chance) => {
    if (chance > 0.5) return count - draw(count, 1 - chance);
    let hits = -1;
    // The gaps between hits are geometric.
    for (
      let at = 0;
      at <= count;
      at += Math.ceil(Math.log(random()) / Math.log1p(-chance)) || Infinity
    )
      hits++;
    return hits;
  };
  return { random, draw };
}

/**
 * The alerts of one run, each with its minute.
 *
 * @param trafficAt - Gives the requests of a minute, as `{ name, version, count, rates }`.
 * @param kept - The share of healthy requests that sampling keeps.
 * @param lateness - The most minutes by which a third of the spans are late.
 */
function simulate(seed, { length, trafficAt, kept = 1, lateness = 0, known = '' }) {
  const { random, draw } = drawing(seed);
  const [state, arrived, minutes, queue, alerts] = [
    emptyState(),
    new Map(),
    new Map(),
    new Map(),
    [],
  ];
  const lines = parseKnownFaults(known, 'known');
  const cellOf = (minute, { name = 'GET /', version = '1.0', count, rates }) => {
    const byFault = new Map();
    let healthy = count;
    for (const [fingerprint, rate] of Object.entries(rates)) {
      const struck = draw(healthy, rate);
      healthy -= struck;
      if (struck > 0) byFault.set(fingerprint, { struck, recovered: 0 });
    }
    const succeeded = draw(healthy, kept);
    return {
      service: 'shop',
      name,
      version,
      count: succeeded + count - healthy,
      succeeded,
      byFault,
      first: minute * MINUTE,
      minute,
    };
  };
  const faultsIn = (cells) => {
    const faults = new Map();
    for (const { service, name, version, byFault, first } of cells)
      for (const fingerprint of byFault.keys())
        faults.set(fingerprint, [
          ...(faults.get(fingerprint) ?? []),
          { service, name, version, lastSeen: first, lastFatal: 0, traceId: '' },
        ]);
    return [...faults].map(([fingerprint, byOperation]) => ({ fingerprint, byOperation }));
  };
  const arrive = (minute, cell) => queue.set(minute, [...(queue.get(minute) ?? []), cell]);
  for (let at = 0; at < length; at++) {
    const minute = FIRST + at;
    for (const traffic of trafficAt(at)) {
      const late = lateness > 0 ? Math.round(traffic.count / 3) : 0;
      arrive(minute, cellOf(minute, { ...traffic, count: traffic.count - late }));
      if (late > 0)
        arrive(
          minute + Math.ceil(random() * lateness),
          cellOf(minute, { ...traffic, count: late }),
        );
    }
    const requests = queue.get(minute) ?? [];
    for (const cell of requests)
      arrived.set(cell.minute, [...(arrived.get(cell.minute) ?? []), cell]);
    const changed = [...new Set(requests.map((cell) => cell.minute))];
    for (const number of changed) minutes.set(number, minuteOf(arrived.get(number)));
    for (const map of [queue, arrived, minutes]) map.delete(minute - MINUTES_KEPT);
    const decision = decide(state, {
      now: (minute + 1) * MINUTE,
      counts: { requests, faults: faultsIn(requests) },
      minutes,
      changed,
      known: lines,
    });
    for (const name of ['faults', 'versions'])
      for (const [key, value] of decision[name]) state[name].set(key, value);
    // A first start reads an hour.
    state.hasLearnt = at >= 60;
    alerts.push(...decision.due.map(({ kind, fingerprint }) => ({ kind, fingerprint, at })));
  }
  return alerts;
}

const runsThat = (scenario, holds) =>
  Array.from({ length: RUNS }, (_, run) => simulate(run + 1, scenario)).filter(holds).length;
const isQuiet = (alerts) => alerts.length === 0;
const STEADY = { a: 0.01, b: 0.003, c: 0.03 };
const wave = (at) => Math.round(220 - 200 * Math.cos((2 * Math.PI * at) / DAY));
/** Twice a day, for two hours. */
const rise = (at) => (at % 720 >= 500 && at % 720 < 620 ? 10 : 1);
/** The share that the second version serves. */
const rollout = (at, from) => Math.min(1, Math.max(0, (at - from) / 20));
const deployed = (at, from, count, before, after) =>
  [
    { version: '1.0', count: Math.round(count * (1 - rollout(at, from))), rates: before },
    { version: '1.1', count: Math.round(count * rollout(at, from)), rates: after },
  ].filter((each) => each.count > 0);

test.each([
  [
    'a week of daily waves and sudden tenfold rises',
    { length: WEEK, trafficAt: (at) => [{ count: wave(at) * rise(at), rates: STEADY }] },
  ],
  [
    'a day of those, with sampling that favours failures, late spans and a rolling deploy',
    {
      length: DAY,
      kept: 0.02,
      lateness: 8,
      trafficAt: (at) => deployed(at, 510, wave(at) * rise(at), STEADY, STEADY),
    },
  ],
  [
    'traffic that moves to an operation which has always failed more',
    {
      length: 240,
      trafficAt: (at) => [
        { count: 1000, rates: { a: 0.001 } },
        { name: 'GET /worse', count: at < 120 ? 20 : 2000, rates: { a: 0.1 } },
      ],
    },
  ],
  [
    'a resolved fault that gets worse in the old version during a rollout',
    {
      length: 180,
      known: 'a resolved in 1.1',
      trafficAt: (at) => deployed(at, 120, 1000, { a: at < 120 ? 0.01 : 0.2 }, {}),
    },
  ],
])('%s gives no alert in at least 95 of 100 runs', (_, scenario) => {
  expect(runsThat(scenario, isQuiet)).toBeGreaterThanOrEqual(95);
});

const growing = (at) => [{ count: 1000, rates: { ...STEADY, a: at < 120 ? 0.01 : 0.1 } }];

test.each([
  ['alone', 5, { trafficAt: growing }],
  ['under sampling that favours failures', 5, { kept: 0.01, trafficAt: growing }],
  ['with a third of the spans up to eight minutes late', 5, { lateness: 8, trafficAt: growing }],
  [
    'in a rolling deploy of twenty minutes',
    15,
    { trafficAt: (at) => deployed(at, 120, 1000, STEADY, { ...STEADY, a: 0.1 }) },
  ],
])(
  'a fault that goes from 1 to 10 in a hundred %s gives one spike within %i minutes, in at least 95 of 100 runs',
  (_, within, scenario) => {
    const isOneSpike = ([alert, other]) =>
      !other &&
      alert?.kind === 'spike' &&
      alert.fingerprint === 'a' &&
      alert.at >= 120 &&
      alert.at < 120 + within;
    expect(runsThat({ length: 240, ...scenario }, isOneSpike)).toBeGreaterThanOrEqual(95);
  },
);

test('a new fault is no spike too, and a resolved one that a rollout brings back is one regression', () => {
  const scenario = {
    length: 240,
    lateness: 8,
    known: 'b resolved in 1.0',
    trafficAt: (at) => [
      { count: 1000, version: at < 120 ? '1.0' : '1.1', rates: at < 120 ? {} : { a: 0.1, b: 0.1 } },
    ],
  };
  expect(
    runsThat(scenario, (alerts) => `${alerts.map(({ kind }) => kind)}` === 'new,regression'),
  ).toBeGreaterThanOrEqual(95);
});

test('a process that goes on dying alerts once an hour', () => {
  const state = { ...emptyState(), hasLearnt: true };
  const minutesOfAlerts = [];
  for (let at = 0; at <= 130; at++) {
    const now = (FIRST + at) * MINUTE;
    const faults = [
      { fingerprint: 'a', byOperation: [{ service: 'shop', lastSeen: now, lastFatal: now }] },
    ];
    const decision = decide(state, {
      now,
      counts: { faults, requests: [] },
      minutes: new Map(),
      changed: [],
      known: [],
    });
    for (const [key, value] of decision.faults) state.faults.set(key, value);
    minutesOfAlerts.push(...decision.due.map(({ kind }) => `${kind} ${at}`));
  }
  expect(minutesOfAlerts).toEqual(['crash 0', 'crash 60', 'crash 120']);
});

test.each([
  [
    'a new fault that begins in a canary and then takes all requests',
    'new,spike',
    (at) => [{ count: 1000, rates: at < 120 ? {} : { a: at < 122 ? 0.005 : 1 } }],
  ],
  [
    'a known fault that takes all of a new route',
    'spike',
    (at) => [
      { count: 100, rates: { a: 0.05 } },
      ...(at < 120 ? [] : [{ name: 'GET /v2', count: 500, rates: { a: 1 } }]),
    ],
  ],
  [
    'a known fault that takes the first traffic after a pause',
    'spike',
    (at) => (at > 30 && at < 120 ? [] : [{ count: 100, rates: { a: at < 120 ? 0.05 : 1 } }]),
  ],
  [
    'a steady fault in the first traffic after a pause',
    '',
    (at) => (at > 30 && at < 120 ? [] : [{ count: 1000, rates: { a: 0.05 } }]),
  ],
])('%s gives the alerts "%s" in at least 95 of 100 runs', (_, kinds, trafficAt) => {
  expect(
    runsThat({ length: 240, trafficAt }, (alerts) => `${alerts.map(({ kind }) => kind)}` === kinds),
  ).toBeGreaterThanOrEqual(95);
});
