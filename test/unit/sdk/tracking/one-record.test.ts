import { setImmediate as turn } from 'node:timers/promises';
import { context, SpanStatusCode } from '@opentelemetry/api';
import fc from 'fast-check';
import { batch, join, newError, record, recordAndWrap, withSpan, wrap } from 'otel-errors';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { caught, raise } from '../../../support/helpers.js';
import {
  failAndEnd,
  instrumented,
  start,
  under,
  useProcessor,
} from '../../../support/processor.js';
import { idOf, plainSpan, useSettings, withBaggage } from '../../../support/tracing.js';

const ErrSentinel = new Error('sentinel');
const LAYER = { attributes: { 'http.route': '/orders' } };
const RED = { code: SpanStatusCode.ERROR };

test('a failure has one event, on the deepest span, with all that was added on its way up', () => {
  const { events, named, originOf } = useProcessor();
  const refused = Object.assign(new Error('refused'), { code: 'ECONNREFUSED' });
  const charge = () => {
    failAndEnd(start('client'), refused);
    const error = new TypeError('fetch failed', { cause: refused });
    throw recordAndWrap(error, 'charge', { hint: 'inner', properties: { a: 1 } });
  };
  const route = () =>
    raise(
      wrap(
        caught(() => withSpan('pay', charge)),
        'check out',
        { hint: 'outer', properties: { b: 2 } },
      ),
    );
  withBaggage({ tenant: 'acme' }, () =>
    plainSpan('server', (span) => {
      caught(() => instrumented('route', route));
      span.setStatus(RED);
    }),
  );
  expect(events()).toHaveLength(1);
  expect([events()[0].span.name, events()[0].span.links]).toEqual(['client', []]);
  expect(events()[0].attributes).toMatchObject({
    'exception.message': 'check out: charge: fetch failed',
    'failure.root_cause.message': 'refused',
    'failure.hint': 'inner\nouter',
    'baggage.tenant': 'acme',
    a: 1,
    b: 2,
  });
  const origins = ['client', 'pay', 'route', 'server'].map((name) => originOf(named(name)));
  expect(origins).toEqual([undefined, 'client', 'client', 'client']);
});

test('the words of record are said once, and a wrapper that was let go still counts', () => {
  const { events } = useProcessor();
  const twice = () => raise(record(record(new Error('a'), 'load'), 'start'));
  caught(() => instrumented('top', () => withSpan('deep', twice)));
  caught(() => withSpan('top', () => raise(recordAndWrap(new Error('b'), 'load').cause)));
  expect(events().map(({ attributes }) => attributes['exception.message'])).toEqual([
    'start: load: a',
    'load: b',
  ]);
});

test.each([
  ['fresh errors', instrumented, () => new Error('x')],
  ['one sentinel', instrumented, () => ErrSentinel],
  ['one sentinel in our spans', withSpan, () => ErrSentinel],
  ['one string', instrumented, () => 'text'],
  ['one string in our spans', withSpan, () => 'text'],
])('three attempts with %s are three failures', (_, inSpan, make) => {
  const { carriers } = useProcessor();
  const attempt = (number) => caught(() => inSpan(`try ${number}`, () => raise(make())));
  caught(() => instrumented('request', () => raise([1, 2, 3].map(attempt).at(-1))));
  expect(carriers()).toEqual(['try 1', 'try 2', 'try 3']);
});

test.each([new Error('x'), ErrSentinel, 'text', { status: 500 }])(
  '%s, handed to a sibling layer that ends last, is one failure',
  (thrown) => {
    const { carriers } = useProcessor();
    const server = start('server');
    failAndEnd(start('route', server, LAYER), thrown);
    const handler = start('error handler', server, LAYER);
    server.end();
    context.with(under(handler), () => record(thrown));
    handler.end();
    expect(carriers()).toEqual(['route']);
  },
);

test('each member of an aggregate keeps its event, and gets the hints around it', () => {
  const { events } = useProcessor();
  const member = (name) =>
    wrap(
      caught(() => instrumented(name, () => raise(new Error(name)))),
      { properties: { name } },
    );
  plainSpan('top', () => recordAndWrap(join(member('a'), member('b')), { hint: 'all' }));
  expect(
    events().map(({ span, attributes }) => [
      span.name,
      attributes.name,
      attributes['failure.hint'],
    ]),
  ).toEqual([
    ['a', 'a', 'all'],
    ['b', 'b', 'all'],
  ]);
});

test.each(['all', 'failures'])('a batch with spans for %s has one event an item', async (spans) => {
  const { events } = useProcessor();
  const work = (id) =>
    instrumented('query', async () => raise(id % 2 ? ErrSentinel : new Error('x')));
  await batch('import', Array(1500).keys(), work, { spans });
  expect(
    events().map(({ span, attributes }) => [span.name, attributes['batch.item.index']]),
  ).toEqual(Array.from({ length: 1500 }, (_, at) => ['query', at]));
});

describe('a string or a copy', () => {
  test('is tied to the error that says what its span says', () => {
    const { events } = useProcessor();
    const query = () => {
      failAndEnd(start('query'), 'PostgreSQL error', 'duplicate key');
      return new Error('duplicate key');
    };
    caught(() => instrumented('route', () => raise([query(), query()][1])));
    expect(
      events().map(({ span, attributes }) => [span.name, attributes['exception.message']]),
    ).toEqual([
      ['query', 'PostgreSQL error'],
      ['query', 'duplicate key'],
    ]);
  });

  test('keeps its own, redacted event without evidence', () => {
    const { events } = useProcessor();
    caught(() =>
      instrumented('route', () => {
        failAndEnd(start('validate'), { name: 'Invalid', message: 'token=abc' });
        throw new Error('another');
      }),
    );
    expect(events()).toHaveLength(2);
    expect(events()[0].attributes).toEqual({
      'failure.handled': false,
      'exception.type': 'Invalid',
      'exception.message': 'token=[REDACTED]',
    });
  });
});

describe('our settings hold for the errors of others', () => {
  const shown = ({ status, events, attributes }) => [
    status.code,
    events.length,
    attributes['operation.outcome'],
  ];

  test('classify, also for the text that stood for the error', () => {
    const { passed } = useProcessor();
    useSettings({ classify: (error) => (error.code === '23505' ? 'expected' : undefined) });
    caught(() =>
      instrumented('route', () => {
        failAndEnd(start('query'), 'PostgreSQL error', 'duplicate key');
        throw Object.assign(new Error('duplicate key'), { code: '23505' });
      }),
    );
    expect(passed.map(shown)).toEqual(Array(2).fill([SpanStatusCode.UNSET, 0, 'expected']));
  });

  test.each([
    ["PostgreSQL error of type 'error' occurred (code: 42P01)", 'expected'],
    [{ name: 'Invalid', message: 'no such row' }, 'expected'],
    ["PostgreSQL error of type 'error' occurred (code: 23505)", undefined],
    ['a user wrote (code: 42P01)', undefined],
  ])('`expected` names the code or the type of a mere text: %j', (recorded, outcome) => {
    const { named } = useProcessor();
    useSettings({ expected: ['42P01', 'Invalid'] });
    instrumented('route', () => failAndEnd(start('query'), recorded, 'it failed'));
    expect(shown(named('query'))).toEqual(
      outcome ? [SpanStatusCode.UNSET, 0, outcome] : [SpanStatusCode.ERROR, 1, undefined],
    );
  });

  test.each([
    [SpanStatusCode.UNSET, [SpanStatusCode.UNSET, 0, 'cancelled']],
    [SpanStatusCode.ERROR, [SpanStatusCode.ERROR, 1, undefined]],
  ])('an abort is a failure only if it fails the request (status %i)', (code, expected) => {
    const { named } = useProcessor();
    const server = start('server');
    failAndEnd(start('route', server, LAYER), AbortSignal.abort().reason);
    server.setStatus({ code }).end();
    expect(shown(named('route'))).toEqual(expected);
  });

  test('limits, and the log signal', () => {
    const { events } = useProcessor();
    const emit = vi.fn();
    useSettings({ limits: { message: 5 }, logger: { emit } });
    vi.stubEnv('OTEL_SEMCONV_EXCEPTION_SIGNAL_OPT_IN', 'logs');
    onTestFinished(() => void vi.unstubAllEnvs());
    caught(() =>
      withSpan('top', () => instrumented('deep', () => raise(new Error('long message')))),
    );
    expect([events(), emit.mock.calls.map(([{ body }]) => body)]).toEqual([[], ['long…']]);
  });
});

test('an error that was made beneath its first record is still linked', () => {
  const { events, named } = useProcessor();
  plainSpan('top', () => record(plainSpan('deep', () => newError('x'))));
  expect(events()[0].attributes['failure.origin.span_id']).toBe(idOf(named('deep')));
});

test('recording at the root, after an instrumentation has, adds nothing', () => {
  const { names } = useProcessor();
  record(caught(() => instrumented('job', () => raise(new Error('x')))));
  expect(names()).toEqual(['job']);
});

test('in any tree, with any recorders and order of ends, each span goes on once and each failure has one event', () => {
  const recorders = {
    none: (error) => error,
    instrumentation: (error, span) => span.recordException(error) ?? error,
    record: (error) => record(error),
    handled: (error) => record(error, { handled: true }),
    recordAndWrap: (error) => recordAndWrap(error, 'up'),
    wrapped: (error, span) => recorders.instrumentation(wrap(error, 'up'), span),
    native: (cause, span) => recorders.instrumentation(new Error('up', { cause }), span),
  };
  const node = fc.record({ parent: fc.nat(), ends: fc.nat() });
  const way = fc.array(fc.constantFrom(...Object.keys(recorders)), { minLength: 1, maxLength: 6 });
  const failure = fc.record({ at: fc.nat(), way, flush: fc.boolean() });
  const { processor, passed, events } = useProcessor();

  fc.assert(
    fc.property(
      fc.array(node, { minLength: 1, maxLength: 12 }),
      fc.array(failure, { maxLength: 5 }),
      (nodes, failures) => {
        passed.length = 0;
        const tree = [];
        for (const [at, { parent, ends }] of nodes.entries()) {
          const above = tree[parent % at];
          tree.push({ above, ends, span: start(`span ${at}`, above?.span) });
        }
        const byEnd = tree.toSorted((a, b) => a.ends - b.ends);
        const expected = [];
        for (const [number, { at, way, flush }] of failures.entries()) {
          let [error, place] = [new Error(`failure ${number}.`), tree[at % tree.length]];
          for (const name of way) {
            if (!place) break;
            const { span, above } = place;
            error = context.with(under(span), () => recorders[name](error, span));
            if (name !== 'none') expected[number] ??= `failure ${number}.`;
            if (byEnd[0]?.ends % 2) byEnd.shift().span.end();
            if (flush) void processor.forceFlush();
            place = above;
          }
        }
        for (const { span } of byEnd) span.end();
        void processor.forceFlush();

        const own = passed.filter(({ name }) => name !== 'exception');
        expect(own.map(idOf).sort()).toEqual(tree.map(({ span }) => idOf(span)).sort());
        const roots = events().map(
          ({ attributes }) => /failure \d\./.exec(attributes['exception.stacktrace'])[0],
        );
        expect(roots.sort()).toEqual(expected.filter(Boolean));
      },
    ),
    { seed: 20261220, numRuns: 1000 },
  );
});

test('a thousand requests at once share nothing, not even through one sentinel', async () => {
  const { passed, events } = useProcessor();
  const request = async (number) => {
    const user = `user-${number}.`;
    const query = async () => {
      for (let wait = number % 7; wait >= 0; wait--) await turn();
      throw number % 2 ? ErrSentinel : new Error('x');
    };
    const route = () =>
      instrumented('query', query).catch((error) =>
        raise(record(error, user, { hint: user, properties: { user } })),
      );
    await withBaggage({ user }, () => instrumented(user, () => instrumented('route', route))).catch(
      () => {},
    );
  };
  await Promise.all(Array.from({ length: 1000 }, (_, number) => request(number)));

  const users = new Map();
  for (const { name, attributes, events, status, spanContext } of passed) {
    const text = JSON.stringify([name, attributes, events, status]);
    const { traceId } = spanContext();
    users.set(traceId, new Set([...(users.get(traceId) ?? []), ...text.match(/user-\d+\./g)]));
  }
  expect([
    users.size,
    events().length,
    new Set([...users.values()].map(({ size }) => size)),
  ]).toEqual([1000, 1000, new Set([1])]);
});
