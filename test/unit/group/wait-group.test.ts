import { getEventListeners, once } from 'node:events';
import { setTimeout as sleep, setImmediate as turn } from 'node:timers/promises';
import { SpanStatusCode, trace } from '@opentelemetry/api';
import { as, is, join, PanicError, WaitGroup, withSpan, wrap } from 'otel-errors';
import { expect, test } from 'vitest';
import { raise, rejection } from '../../support/helpers.js';
import {
  events,
  idOf,
  plainSpan,
  spanNamed,
  useProvider,
  withBaggage,
} from '../../support/tracing.js';

const untilStopped = ({ signal }) => sleep(60_000, undefined, { signal });
const endingOf = (name) => [
  spanNamed(name).status.code,
  spanNamed(name).attributes['operation.outcome'],
];

test('wait gives nothing, the one error, or the joined errors, and the group is reusable', async () => {
  const group = new WaitGroup({ failFast: false });
  expect(await group.wait()).toBeUndefined();

  group.go('only', () => raise('boom'));
  const one = await group.wait();
  expect([one.message, one instanceof AggregateError, as(one, PanicError).recovered]).toEqual([
    'only: panic: boom',
    false,
    'boom',
  ]);

  group.go('slow', () => turn().then(() => raise(new Error('a'))));
  group.go('quick', () => new Error('b'));
  const [first, second] = await Promise.all([group.wait(), rejection(group.waitOrThrow())]);
  expect([first.message, first instanceof AggregateError, second === first]).toEqual([
    'slow: a\nquick: b',
    true,
    true,
  ]);

  group.go('fine', ({ span }) => expect(span).toBe(trace.getActiveSpan()));
  await expect(group.waitOrThrow()).resolves.toBeUndefined();
});

test('concurrency bounds the running tasks, and tasks may add tasks', async () => {
  const group = new WaitGroup({ concurrency: 3 });
  let [running, most, finished] = [0, 0, 0];
  const task = (depth) => async () => {
    most = Math.max(most, ++running);
    await turn();
    if (depth < 4) for (const name of 'ab') group.go(name, task(depth + 1));
    running--;
    finished++;
  };
  group.go('top', task(0));
  await group.wait();
  expect([most, finished]).toEqual([3, 31]);
});

test('a queued task runs in the trace that submitted it', async () => {
  const group = new WaitGroup({ concurrency: 1 });
  for (const user of ['ann', 'bob']) {
    withBaggage({ user }, () =>
      plainSpan(user, () => group.go(`task of ${user}`, () => turn().then(() => new Error('x')))),
    );
  }
  await group.wait();
  for (const user of ['ann', 'bob']) {
    const task = spanNamed(`task of ${user}`);
    expect([task.parentSpanContext.spanId, task.events[0].attributes['baggage.user']]).toEqual([
      idOf(spanNamed(user)),
      user,
    ]);
  }
});

test.each([
  ['an AbortError', untilStopped],
  [
    "the signal's reason, wrapped",
    ({ signal }) => once(signal, 'abort').then(() => raise(wrap(signal.reason, 'b'))),
  ],
])('with failFast, B is cancelled by %s, C skipped, and only A reported', async (_, b) => {
  const group = new WaitGroup({ concurrency: 2, failFast: true });
  group.go('A', () => raise(new Error('x')));
  group.go('B', b);
  group.go('C', () => raise(new Error('must not run')));
  expect((await group.wait()).message).toBe('A: x');
  expect(['A', 'B', 'C'].map(endingOf)).toEqual([
    [SpanStatusCode.ERROR, undefined],
    [SpanStatusCode.UNSET, 'cancelled'],
    [SpanStatusCode.UNSET, 'skipped'],
  ]);

  group.go('again', ({ signal }) => signal.throwIfAborted());
  expect([await group.wait(), endingOf('again')]).toEqual([
    undefined,
    [SpanStatusCode.UNSET, undefined],
  ]);
});

test('a real fault of a stopped sibling is still reported', async () => {
  const group = new WaitGroup({ failFast: true });
  group.go('A', () => new Error('x'));
  group.go('B', (task) =>
    untilStopped(task).catch((abort) => join(abort, new Error('rollback failed'))),
  );
  expect((await group.wait()).message).toMatch(/^A: x\nB: .*\nrollback failed$/);
});

test.each([undefined, new Error('shutting down'), 'SIGTERM'])(
  'a group cut short by its signal (%s) never reports success',
  async (reason) => {
    const controller = new AbortController();
    const group = new WaitGroup({ concurrency: 2, signal: controller.signal });
    group.go('throws', untilStopped);
    group.go('returns', ({ signal }) => once(signal, 'abort'));
    group.go('queued', () => {});
    controller.abort(reason);
    expect((await group.wait()).message).toMatch(/aborted$|shutting down|aborted: SIGTERM/);
    expect([endingOf('throws')[1], endingOf('queued')[1], events()]).toEqual([
      'cancelled',
      'skipped',
      [],
    ]);

    group.go('late', () => {});
    expect([await group.wait(), endingOf('late')[1]]).toEqual([expect.any(Error), 'skipped']);
  },
);

test('a deadline is a failure of the task that it hits, once', async () => {
  const signal = AbortSignal.timeout(5);
  const error = await rejection(
    withSpan('top', () => {
      const group = new WaitGroup({ signal });
      group.go('slow', untilStopped);
      return group.waitOrThrow();
    }),
  );
  expect([
    is(error, signal.reason),
    events().length,
    spanNamed('slow').attributes['error.type'],
  ]).toEqual([true, 1, 'TimeoutError']);
});

test("an idle group keeps no listener on the caller's signal", async () => {
  const { signal } = new AbortController();
  const group = new WaitGroup({ signal });
  for (let count = 0; count < 50; count++)
    group.go('task', (task) => sleep(1, undefined, { signal: task.signal }));
  expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  await group.wait();
  expect(getEventListeners(signal, 'abort')).toHaveLength(0);
});

test('100,000 queued tasks, all failing with one error, are all reported', async () => {
  useProvider({ spanProcessors: [], sampler: { shouldSample: () => ({ decision: 0 }) } });
  const shared = new Error('x');
  const group = new WaitGroup({ concurrency: 8 });
  for (let count = 0; count < 100_000; count++) group.go('task', () => shared);
  expect((await group.wait()).errors).toHaveLength(100_000);
});

test('misuse is named', () => {
  expect(() => new WaitGroup({ concurrency: 0 })).toThrow(
    new RangeError('options.concurrency must be a whole number of at least 1, got 0'),
  );
  expect(() => new WaitGroup({ concurrency: '2' })).toThrow(TypeError);
  expect(() => new WaitGroup({ limit: 2 })).toThrow('unknown key "limit"');
  expect(() => new WaitGroup({ signal: new AbortController() })).toThrow(
    'options.signal must be an AbortSignal',
  );
  expect(() => new WaitGroup().go('a')).toThrow('fn must be a function');
});
