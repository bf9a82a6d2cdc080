import { setImmediate as turn } from 'node:timers/promises';
import { SpanStatusCode } from '@opentelemetry/api';
import fc from 'fast-check';
import {
  batch,
  Collector,
  join,
  newError,
  record,
  recordAndWrap,
  WaitGroup,
  withSpan,
  wrap,
} from 'otel-errors';
import { describe, expect, test } from 'vitest';
import { caught, raise, rejection } from '../../support/helpers.js';
import {
  events,
  eventsOf,
  forgetSpans,
  idOf,
  onlyEvent,
  plainSpan,
  spanNamed,
  spans,
  withBaggage,
} from '../../support/tracing.js';

const ErrSentinel = new Error('sentinel');
const ErrOurs = newError('our sentinel');
const namesWithEvents = () =>
  spans()
    .flatMap((span) => eventsOf(span).map(() => span.name))
    .sort();

describe('one failure through three spans', () => {
  const rethrowing = (handle) => (name, fn) => plainSpan(name, () => raise(handle(caught(fn))));
  const ways = {
    withSpan,
    record: rethrowing(record),
    recordAndWrap: rethrowing((error) => recordAndWrap(error, 'up')),
    'a native wrapper': rethrowing((cause) =>
      record(new Error('up', { cause: cause instanceof Error ? cause : wrap(cause) })),
    ),
  };
  const values = {
    'a fresh error': () => new Error('x'),
    'a sentinel': () => ErrSentinel,
    'a string': () => 'text',
    'an object': () => ({ status: 1 }),
  };

  describe.each(Object.entries(ways))('by %s', (_, level) => {
    test.each(Object.entries(values))('%s has one event, at the origin', (_, make) => {
      caught(() => level('a', () => level('b', () => level('c', () => raise(make())))));
      expect(namesWithEvents()).toEqual(['c']);
      expect(spans().map(({ status }) => status.code)).toEqual(Array(3).fill(SpanStatusCode.ERROR));
      expect(spanNamed('a').attributes['failure.origin.span_id']).toBe(idOf(spanNamed('c')));
    });
  });
});

test('a span above gets only what was added since', () => {
  const inner = () =>
    recordAndWrap(new Error('x'), 'inner', { hint: 'deep', properties: { a: 1 } });
  plainSpan('top', () =>
    recordAndWrap(plainSpan('deep', inner), 'outer', { hint: 'high', properties: { b: 2 } }),
  );
  const top = spanNamed('top');
  expect(top.status.message).toBe('outer: inner: x');
  expect(top.attributes).toEqual({
    'error.type': 'Error',
    'failure.hint': 'high',
    'failure.origin.span_id': idOf(spanNamed('deep')),
    b: 2,
  });
});

test('twice in one span is one event, with both hints on the span', () => {
  plainSpan('s', () =>
    recordAndWrap(recordAndWrap(new Error('x'), { hint: 'one' }), { hint: 'two' }),
  );
  expect([events().length, spanNamed('s').attributes['failure.hint']]).toEqual([1, 'one\ntwo']);
});

test('an error that goes on up without the wrapper that recorded it has one event', () => {
  plainSpan('top', () => record(plainSpan('deep', () => recordAndWrap(new Error('x'))).cause));
  expect(namesWithEvents()).toEqual(['deep']);
});

test('spans in between that record nothing change nothing', () => {
  const between = (fn) => plainSpan('x', () => plainSpan('y', () => plainSpan('z', fn)));
  caught(() => withSpan('ours on top', () => between(() => raise(record(new Error('1'))))));
  plainSpan('local root', () => record(between(() => record(new Error('2')))));
  plainSpan('root', () =>
    plainSpan('wrapper came back', () => record(between(() => recordAndWrap(new Error('3'))))),
  );
  expect(namesWithEvents()).toEqual(['z', 'z', 'z']);
});

test('a new root cause beside a recorded one gets an event', () => {
  plainSpan('top', () =>
    record(
      join(
        plainSpan('deep', () => record(new Error('a'))),
        new Error('b'),
      ),
    ),
  );
  expect(namesWithEvents()).toEqual(['deep', 'top']);
});

test('naming a recorded failure with a sentinel does not', () => {
  plainSpan('top', () =>
    recordAndWrap(ErrSentinel, { cause: plainSpan('deep', () => record(new Error('a'))) }),
  );
  expect(namesWithEvents()).toEqual(['deep']);
});

test('two errors that give the same remark as their cause are two failures', () => {
  plainSpan('s', () =>
    ['a', 'b'].map((message) => record(new Error(message, { cause: 'timeout' }))),
  );
  plainSpan('s', () =>
    ['a', 'b'].map((message) => record(newError(message, { cause: 'timeout' }))),
  );
  expect(events()).toHaveLength(4);
});

test.each([ErrSentinel, ErrOurs, 'text'])(
  '%s in two requests is two events, each with its own data',
  (shared) => {
    for (const user of ['ann', 'bob']) {
      caught(() =>
        withBaggage({ user }, () =>
          withSpan(user, () => raise(record(shared, { hint: user, properties: { [user]: true } }))),
        ),
      );
    }
    const [first, second] = spans().map((span) =>
      JSON.stringify([span.attributes, span.events, span.links]),
    );
    expect(events()).toHaveLength(2);
    expect([
      first.includes('ann"'),
      first.includes('bob'),
      second.includes('bob'),
      second.includes('ann"'),
    ]).toEqual([true, false, true, false]);
  },
);

test.each([
  ['ours', withSpan],
  ['plain', plainSpan],
])('a cached rejection in sibling spans (%s) is a failure in each', async (_, inSpan) => {
  await plainSpan('root', async () => {
    const cached = inSpan('load', async () => {
      await turn();
      throw recordAndWrap(new Error('x'));
    });
    await Promise.allSettled(
      ['a', 'b'].map((name) => inSpan(name, () => cached.catch((error) => raise(record(error))))),
    );
  });
  expect(namesWithEvents()).toEqual(['a', 'b', 'load']);
});

test('a cached error from another trace is linked, without its baggage or properties', () => {
  const cached = withBaggage({ user: 'ann' }, () =>
    plainSpan('first', () => newError('x', { properties: { id: 1 } })),
  );
  plainSpan('second', () => record(cached));
  expect(spanNamed('second').links).toEqual([{ context: spanNamed('first').spanContext() }]);
  expect(Object.keys(onlyEvent()).filter((key) => /^(id|baggage)/.test(key))).toEqual([]);
});

test('recording at the root, after every span has ended, adds nothing', async () => {
  record(await rejection(withSpan('job', async () => raise(new Error('x')))));
  expect(spans().map(({ name }) => name)).toEqual(['job']);
});

test('a sentinel recorded outside any span is a new failure each time', () => {
  for (const user of ['ann', 'bob', 'cy']) record(ErrSentinel, { properties: { user } });
  expect(events().map(({ attributes }) => attributes.user)).toEqual(['ann', 'bob', 'cy']);
});

test('in any tree of spans and operations, each failure has exactly one event', async () => {
  const { node } = fc.letrec((tie) => ({
    node: fc.oneof(
      { maxDepth: 4, depthSize: 'large' },
      fc.record({ leaf: fc.constantFrom('ok', 'fresh', 'sentinel', 'ours', 'text', 'wrapped') }),
      fc.record({
        kind: fc.constantFrom('withSpan', 'recordAndWrap', 'silent', 'collector', 'group', 'batch'),
        children: fc.array(tie('node'), { minLength: 1, maxLength: 3 }),
      }),
    ),
  }));
  const make = {
    fresh: () => new Error('x'),
    sentinel: () => ErrSentinel,
    ours: () => ErrOurs,
    text: () => 'text',
    wrapped: () => wrap(ErrSentinel, 'w'),
  };
  let failures = 0;

  async function run({ leaf, kind, children }) {
    if (leaf === 'ok') return;
    if (leaf) {
      failures++;
      return withSpan('leaf', async () => {
        await turn();
        throw make[leaf]();
      });
    }
    const all = async () => {
      const error = join(
        ...(await Promise.allSettled(children.map(run))).map(({ reason }) => reason),
      );
      if (error) throw error;
    };
    if (kind === 'withSpan') return withSpan(kind, all);
    if (kind === 'silent') return plainSpan(kind, all);
    // A plain span over a sentinel in unseen spans is the documented doubt, so these start one of ours.
    if (kind === 'recordAndWrap')
      return plainSpan(kind, () =>
        withSpan('inner', all).catch((error) => raise(recordAndWrap(error, 'up'))),
      );
    if (kind === 'batch')
      return batch(kind, children, run).then(({ error }) => error && raise(error));
    if (kind === 'group') {
      const group = new WaitGroup({ concurrency: 2 });
      for (const child of children) group.go('task', () => run(child));
      return group.waitOrThrow();
    }
    const collector = new Collector();
    for (const child of children) await collector.mustTry('step', () => run(child));
    collector.throwIfErrors();
  }

  await fc.assert(
    fc.asyncProperty(node, async (tree) => {
      forgetSpans();
      failures = 0;
      await withSpan('root', () => run(tree)).catch(() => {});
      expect(namesWithEvents()).toEqual(Array(failures).fill('leaf'));
    }),
    { seed: 20261220, numRuns: 200 },
  );
});

test('an aggregate that is wrapped in each of five plain spans has one event', () => {
  const climb = (depth) =>
    plainSpan(`${depth}`, () =>
      recordAndWrap(depth ? climb(depth - 1) : join(new Error('a'), new Error('b'))),
    );
  climb(4);
  expect(namesWithEvents()).toEqual(['0']);
});
