// Where the processor could be worse than the stock SDK alone.
import { get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { context, SpanKind, SpanStatusCode } from '@opentelemetry/api';
import { createAlwaysRecordSampler } from '@opentelemetry/sdk-trace';
import { AlwaysOffSampler, BatchSpanProcessor } from '@opentelemetry/sdk-trace-base';
import fc from 'fast-check';
import { logFields, record, recordAndWrap, withSpan, wrap } from 'otel-errors';
import { recordCrashes } from 'otel-errors/node';
import { ErrorSpanProcessor } from 'otel-errors/sdk';
import { describe, expect, test, vi } from 'vitest';
import { caught, closedPort, raise } from '../../support/helpers.js';
import {
  failAndEnd,
  instrumented,
  keeper,
  start,
  under,
  useProcessor,
} from '../../support/processor.js';
import {
  eventsOf,
  idOf,
  plainSpan,
  spans,
  takeDiagnostics,
  useProvider,
} from '../../support/tracing.js';

const RED = { code: SpanStatusCode.ERROR };
const LAYER = { attributes: { 'http.route': '/orders' } };
const unsampled = { sampler: createAlwaysRecordSampler(new AlwaysOffSampler()) };
const messagesOf = (events) => events.map(({ attributes }) => attributes['exception.message']);

describe('with a slow exporter', () => {
  /** The exporter answers once in each round, so the load is as high as stock can take, on any machine. */
  async function deliveredOf(around, { failsIn, endsAt, queue }) {
    const [delivered, answers] = [[], []];
    let isSlow = true;
    const exporter = {
      export(batch, done) {
        delivered.push(...batch);
        if (isSlow) answers.push(() => done({ code: 0 }));
        else done({ code: 0 });
      },
      shutdown: async () => {},
    };
    const provider = useProvider({
      spanProcessors: [around(new BatchSpanProcessor(exporter, queue))],
    });
    const connections = Array.from({ length: 40 }, () => start('connection'));
    const perRound = queue.maxExportBatchSize * 0.9;
    for (let round = 0; round < 60; round++) {
      for (let at = 0; at < perRound; at++) {
        const child = start('message', connections[at % connections.length]);
        if (failsIn(round)) failAndEnd(child, new Error('down'));
        else child.end();
      }
      if (round === endsAt)
        for (const [at, span] of connections.entries()) {
          span.end();
          connections[at] = start('connection');
        }
      await sleep(5);
      for (const answer of answers.splice(0)) answer();
      await sleep(1);
    }
    // A flush does not wait for an export under way. Unanswered, that would time out in a later test.
    isSlow = false;
    for (const answer of answers) answer();
    await provider.forceFlush();
    return delivered.filter(({ name }) => name === 'message').length / (60 * perRound);
  }

  const small = { maxQueueSize: 200, maxExportBatchSize: 50 };
  test.each([
    ['all fail', { failsIn: () => true, queue: small }],
    ['an outage ends', { failsIn: (round) => round < 30, queue: small }],
    ['all connections close at once', { failsIn: () => true, endsAt: 30, queue: small }],
    ['all fail, at the default sizes', { failsIn: () => true, queue: { maxExportBatchSize: 500 } }],
  ])('nothing is lost that stock delivers, when %s', async (_, load) => {
    const ours = (next) => new ErrorSpanProcessor(next, { maxWait: 200 });
    expect([await deliveredOf((next) => next, load), await deliveredOf(ours, load)]).toEqual([
      1, 1,
    ]);
  });

  test('an exporter that hangs holds up no other processor', () => {
    const hanging = new BatchSpanProcessor({ export() {} }, { ...small, exportTimeoutMillis: 1e9 });
    const { passed, ...other } = keeper();
    useProvider({ spanProcessors: [new ErrorSpanProcessor([hanging, other])] });
    for (let at = 0; at < 1000; at++) failAndEnd(start('request'), new Error('x'));
    expect(passed).toHaveLength(1000);
  });
});

describe.each([
  ['alone', () => ({ events: () => spans().flatMap(eventsOf) })],
  ['with the processor', useProcessor],
])('%s', (mode, setUp) => {
  test("a cached error that was recorded on a worker's span fails each of its children anew", () => {
    const { events } = setUp();
    const cached = new Error('no connection');
    plainSpan('worker', () => {
      record(cached);
      for (let at = 0; at < 100; at++) {
        const name = `job ${String.fromCharCode(65 + (at % 26))}`;
        caught(() => (at % 2 ? withSpan : instrumented)(name, () => raise(cached)));
      }
    });
    expect(events()).toHaveLength(101);
  });

  test('two jobs that are rejected with one object each keep their own words', () => {
    const { events } = setUp();
    const shared = new Error('connection is closed');
    const job = (name, command) =>
      plainSpan(name, () => {
        if (mode !== 'alone') failAndEnd(start(command), shared);
        recordAndWrap(shared, name, { properties: { [name]: true } });
      });
    plainSpan('request', () => [job('mail', 'get'), job('bill', 'set')]);
    expect(
      events().map(({ attributes: all }) => [all['exception.message'], all.mail, all.bill]),
    ).toEqual([
      ['mail: connection is closed', true, undefined],
      ['bill: connection is closed', undefined, true],
    ]);
  });

  test('a poller that starts each round in the context of the last has one event a round', () => {
    const { events } = setUp();
    let last = context.active();
    for (let round = 0; round < 1000; round++) {
      const poll = () => {
        last = context.active();
        (mode === 'alone' ? withSpan : instrumented)('query', () => raise(new Error('x')));
      };
      caught(() => context.with(last, () => withSpan('round', poll)));
    }
    expect(events()).toHaveLength(1000);
  });

  test('each of 200 spans has the whole message, and the failure one event', () => {
    const { events, passed = spans() } = setUp();
    const expected = [];
    const climb = (depth) =>
      plainSpan('level', () => {
        const error = depth ? climb(depth - 1) : new Error('x');
        const recorded = (depth % 50 ? recordAndWrap : record)(error, `at level ${depth}`);
        expected.push(logFields(recorded)['exception.message']);
        return recorded;
      });
    climb(199);
    expect([events().length, passed.map(({ status }) => status.message)]).toEqual([1, expected]);
  });
});

test('a message that grows is redacted as a whole', () => {
  const piece = fc.constantFrom(
    ...[
      'load',
      'password',
      'API',
      'key',
      ' ',
      '=',
      ': ',
      'hunter2',
      'Bearer',
      'db://u',
      ':p@h',
      '"',
    ],
    ...['mysql', ' -pabc', '-u a:b', '<token>', '</token>', "PASSWORD '", '\nparams', '\uD83D'],
    ...['insert into t (pin) values (', '1234)', 'x'.repeat(700)],
  );
  const text = fc.array(piece, { minLength: 1, maxLength: 3 }).map((pieces) => pieces.join(''));
  fc.assert(
    fc.property(text, fc.array(fc.tuple(text, fc.boolean()), { maxLength: 5 }), (first, steps) => {
      plainSpan('s', (span) => {
        let error = record(new Error(first));
        for (const [words, wraps] of steps) {
          error = (wraps ? recordAndWrap : record)(error, words);
          expect(span.status.message).toBe(logFields(error)['exception.message']);
        }
      });
    }),
    { seed: 20261221, numRuns: 3000 },
  );
});

test('one batch load that fifty resolvers repeat is one failure, to which all lead', () => {
  const { carriers, passed, originOf } = useProcessor();
  const [request, error] = [start('request'), new Error('x')];
  failAndEnd(start('batch', request), error);
  for (let at = 0; at < 50; at++) failAndEnd(start(`resolve ${at}`, request), error);
  request.end();
  expect([carriers(), passed.map(originOf).filter(Boolean)]).toEqual([
    ['batch'],
    Array(50).fill('batch'),
  ]);
});

test('under one long span, keepFailedTraces caps the failures and counts the rest', async () => {
  const { processor, events, passed } = useProcessor(
    { keepFailedTraces: true, maxTracesPerSecond: 5 },
    unsampled,
  );
  const consumer = start('consumer');
  const began = performance.now();
  for (const count of [3000, 1]) {
    for (let at = 0; at < count; at++) failAndEnd(start('message', consumer), new Error('down'));
    await processor.forceFlush();
    await sleep(250);
  }
  const passedOver = passed.reduce(
    (sum, { attributes }) => sum + (attributes['failure.passed_over'] ?? 0),
    0,
  );
  expect([events().length + passedOver, passed.length]).toEqual([3001, events().length]);
  expect(events().length).toBeLessThanOrEqual(5 + (performance.now() - began) / 200);
});

test('a handled attempt keeps its event, if its request fails after maxWait', async () => {
  const { events } = useProcessor({ keepFailedTraces: true, maxWait: 5 }, unsampled);
  await withSpan('request', async () => {
    withSpan('attempt', () => record(new Error('in its span'), { handled: true }));
    record(new Error('in the open span'), { handled: true });
    await sleep(50);
    throw new Error('last');
  }).catch(() => {});
  expect(messagesOf(events()).sort()).toEqual(['in its span', 'in the open span', 'last']);
});

test.each([1, 2, 3])('with maxHeldSpans %i, every id leads to the event', (maxHeldSpans) => {
  const { passed, events } = useProcessor({ maxHeldSpans });
  const request = start('request');
  const queries = [1, 2, 3].map(() => start('query', start('route', request)));
  const errors = queries.map((query) => context.with(under(query), () => record(new Error('x'))));
  for (const query of queries) query.end();
  failAndEnd(request, errors[0]);
  return vi.waitFor(() => {
    const carriers = events().map(({ span }) => idOf(span));
    const leads = passed.map((span) => span.attributes['failure.origin.span_id'] ?? idOf(span));
    expect([
      carriers.length,
      passed.length > 3,
      leads.filter((id) => !carriers.includes(id)),
    ]).toEqual([3, true, []]);
  }, 5000);
});

test('the event goes on the deepest red span', () => {
  const { carriers } = useProcessor();
  const [server, error] = [start('server'), new Error('x')];
  const route = start('route', server, LAYER);
  const green = start('layer', route, LAYER);
  green.recordException(error);
  green.end();
  failAndEnd(route, error);
  server.end();
  expect(carriers()).toEqual(['route']);
});

/** A processor that notes each call, by the span's name. */
function diary(onEnding = (_) => {}) {
  const { passed, ...next } = keeper();
  const calls = [];
  const noting = (method, run) => (span) => {
    calls.push(`${method} ${span.name}`);
    run(span);
  };
  const methods = {
    onStart: noting('start', () => {}),
    onEnding: noting('ending', onEnding),
    onEnd: noting('end', next.onEnd),
  };
  return { passed, calls, next: { ...next, ...methods } };
}

test('a span that records an exception, runs past maxWait and succeeds gains nothing red', async () => {
  const { passed, calls, next } = diary();
  useProvider({ spanProcessors: [new ErrorSpanProcessor(next, { maxWait: 5 })] });
  start('earlier').end();
  const span = start('slow');
  span.recordException(new Error('x'));
  await vi.waitFor(() => expect(passed).toHaveLength(2));
  span.end();
  expect([passed.map(({ status }) => status.code), passed.flatMap(eventsOf).length]).toEqual([
    [0, 0, 0],
    1,
  ]);
  expect(calls.slice(3).join()).toBe(
    'start slow,start exception,ending exception,end exception,ending slow,end slow',
  );
});

test('a processor behind ours sees our event in onEnding, and can change the span', () => {
  const { passed, next } = diary((span) => {
    for (const { attributes } of span.events) {
      for (const key in attributes) attributes[key] = `${attributes[key]}`.replaceAll('Ann', '*');
    }
    span
      .setStatus({ ...RED, message: 'scrubbed' })
      .setAttributes({ open: span.isRecording(), token: 'x' });
    span
      .updateName('renamed')
      .addLinks([{ context: span.spanContext() }])
      .addEvent('seen', { n: 1 });
    span.recordException('late');
  });
  useProvider({ spanProcessors: [new ErrorSpanProcessor(next)] });
  caught(() => withSpan('s', () => raise(new Error('no account for Ann'))));
  const [{ name, status, attributes, events, links, ended }] = passed;
  expect(JSON.stringify([status, attributes, events])).not.toContain('Ann');
  expect([name, attributes.open, attributes.token, links.length, ended]).toEqual([
    'renamed',
    true,
    '[REDACTED]',
    1,
    true,
  ]);
  expect(messagesOf(events)).toEqual(['no account for *', undefined, 'late']);
});

test("the SDK's limits hold, and what they drop is counted", () => {
  const spanLimits = {
    attributeCountLimit: 2,
    eventCountLimit: 2,
    attributePerEventCountLimit: 3,
    attributeValueLengthLimit: 20,
  };
  const { passed } = useProcessor({}, { spanLimits });
  const [span, error] = [start('s', undefined, { attributes: { a: 1 } }), new Error('x')];
  span.addEvent('first');
  for (let time = 0; time < 2; time++) span.recordException(error);
  span.addEvent('last').setStatus(RED).end();
  takeDiagnostics();
  const [{ attributes, events, droppedAttributesCount, droppedEventsCount }] = passed;
  expect([attributes, droppedAttributesCount]).toEqual([{ a: 1, 'error.type': 'Error' }, 2]);
  expect([events.map(({ name }) => name), droppedEventsCount]).toEqual([['exception', 'last'], 1]);
  expect(Object.values(events[0].attributes).map(({ length }) => length <= 20)).toEqual([
    true,
    true,
    true,
  ]);
  expect(events[0].droppedAttributesCount).toBe(3);
});

test('the time and the code that recordException was given stay', () => {
  const { events } = useProcessor();
  const span = start('s');
  span.recordException(new Error('x'), [1_700_000_000, 5]);
  span.recordException({ code: 14, message: 'down' });
  span.end();
  expect([events()[0].time, events()[1].attributes]).toEqual([
    [1_700_000_000, 5],
    { 'exception.type': '14', 'exception.message': 'down', 'failure.handled': false },
  ]);
});

test.each([recordAndWrap, wrap])(
  "a wrapper's message, recorded as a string, is the same failure",
  (wraps) => {
    const { events } = useProcessor();
    plainSpan('job', (span) => {
      const error = plainSpan('step', () =>
        wraps(
          caught(() => instrumented('query', () => raise(new Error('x')))),
          'load',
        ),
      );
      span.recordException(error.message);
    });
    expect(messagesOf(events())).toEqual(['load: x']);
  },
);

test('a crash goes out before the thousands of spans that wait', async () => {
  const { processor, passed } = useProcessor({ maxWait: 60_000 });
  for (let at = 0; at < 2000; at++) failAndEnd(start('query', start('server')), new Error('x'));
  const listeners = process.rawListeners('unhandledRejection');
  process.removeAllListeners('unhandledRejection');
  const undo = recordCrashes({ shutdown() {} });
  context.with(under(start('crashing')), () =>
    process.emit('unhandledRejection', new Error('crash')),
  );
  undo();
  for (const listener of listeners) process.on('unhandledRejection', listener);
  await processor.shutdown();
  expect([messagesOf(passed[0].events), passed.length]).toEqual([['crash'], 4001]);
});

test("a refused connection's code replaces the bare name that the instrumentation gave", async () => {
  const { passed } = useProcessor();
  const url = `http://127.0.0.1:${await closedPort()}`;
  const error = await new Promise((resolve) => get(url).on('error', resolve));
  for (const type of [error.name, '503'])
    failAndEnd(start('GET', undefined, { attributes: { 'error.type': type } }), error);
  expect(passed.map(({ attributes }) => attributes['error.type'])).toEqual(['ECONNREFUSED', '503']);
});

test('what record was given beside the error reaches the event, also under later wrappers', () => {
  const { events } = useProcessor();
  const inner = () => raise(record(new Error('x'), 'save', { cause: new Error('disk full') }));
  plainSpan('top', () =>
    recordAndWrap(
      caught(() => withSpan('deep', inner)),
      'check out',
    ),
  );
  expect(messagesOf(events())).toEqual(['check out: save: x: disk full']);
});

test('one of us behind another does nothing twice', () => {
  const { passed, calls, next } = diary();
  useProvider({ spanProcessors: [new ErrorSpanProcessor(new ErrorSpanProcessor(next))] });
  caught(() => instrumented('s', () => raise(new Error('x'))));
  expect([calls, passed[0].events.length]).toEqual([['start s', 'ending s', 'end s'], 1]);
});

describe('for back ends that read the entry span', () => {
  function request(options, ends = true) {
    const tools = useProcessor(options);
    const server = start('server', start('connection'), { kind: SpanKind.SERVER });
    failAndEnd(start('query', server), Object.assign(new Error('down'), { code: 'E_DOWN' }));
    if (ends) server.setStatus(RED).end();
    return tools.processor.forceFlush().then(() => tools);
  }

  test('a red one has the message, the type and the fingerprint, under a key that is not counted', async () => {
    const { named } = await request({});
    expect([named('server').status.message, named('server').attributes]).toEqual([
      'down',
      {
        'error.type': 'E_DOWN',
        'failure.origin.span_id': idOf(named('query')),
        'failure.origin.fingerprint': named('query').attributes['failure.fingerprint'],
      },
    ]);
  });

  test("eventOn: 'entry' moves the event there, unless that span is still open", async () => {
    const moved = await request({ eventOn: 'entry' });
    expect([moved.carriers(), moved.originOf(moved.named('query'))]).toEqual([
      ['server'],
      'server',
    ]);
    expect(moved.passed.filter(({ attributes }) => attributes['failure.fingerprint'])).toHaveLength(
      1,
    );
    expect((await request({ eventOn: 'entry' }, false)).carriers()).toEqual(['query']);
  });

  test('fingerprintKeys copies the fingerprint, on the event and on its span', async () => {
    const [{ attributes, span }] = (
      await request({ fingerprintKeys: ['error.grouping_key'] })
    ).events();
    expect([attributes['error.grouping_key'], span.attributes['error.grouping_key']]).toEqual(
      Array(2).fill(attributes['failure.fingerprint']),
    );
  });
});

test('the copy of a span has every field that stock passes on, also one that only a later span has', () => {
  const [stock, ours] = [keeper(), keeper()];
  useProvider({ spanProcessors: [stock, new ErrorSpanProcessor(ours)] });
  failAndEnd(start('first'), new Error('down'));
  const theirs = { vendor: { tier: 1 }, onExport() {}, [Symbol('mark')]: true };
  failAndEnd(Object.assign(start('second'), theirs), new Error('down again'));

  const [span, copy] = [stock.passed[1], ours.passed[1]];
  expect(copy).not.toBe(span);
  const differing = Reflect.ownKeys(span).filter((key) => !isDeepStrictEqual(copy[key], span[key]));
  expect(differing).toEqual(['attributes', 'events', 'recordException']);
});
