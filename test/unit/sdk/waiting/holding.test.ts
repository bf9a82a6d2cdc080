import { context, ROOT_CONTEXT, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { BatchSpanProcessor, InMemorySpanExporter } from '@opentelemetry/sdk-trace-base';
import { record, recordAndWrap, withSpan } from 'otel-errors';
import { ErrorSpanProcessor } from 'otel-errors/sdk';
import { expect, onTestFinished, test, vi } from 'vitest';
import { caught, raise, runProgram } from '../../../support/helpers.js';
import {
  failAndEnd,
  instrumented,
  keeper,
  start,
  under,
  useProcessor,
} from '../../../support/processor.js';
import { idOf, takeDiagnostics, useProvider } from '../../../support/tracing.js';

test('a healthy span goes on at once and as it is, and a failed one when its request has ended', () => {
  const { passed, names } = useProcessor();
  const server = start('server');
  failAndEnd(start('failed', server), new Error('x'));
  const healthy = start('healthy', server);
  healthy.end();
  expect([passed.length, passed[0] === healthy]).toEqual([1, true]);
  server.end();
  expect(names().sort()).toEqual(['failed', 'healthy', 'server']);
});

test('after maxWait a failure goes on, and what is added later makes no second event', async () => {
  const { carriers, named, originOf } = useProcessor({ maxWait: 10 });
  const [server, error] = [start('server'), new Error('x')];
  failAndEnd(start('query', server), error);
  await vi.waitFor(() => expect(carriers()).toEqual(['query']));
  failAndEnd(
    server,
    context.with(under(server), () => recordAndWrap(error, { hint: 'late' })),
  );
  expect([
    carriers(),
    originOf(named('server')),
    named('server').attributes['failure.hint'],
  ]).toEqual([['query'], 'query', 'late']);
});

test.each([
  ['never ends', () => {}],
  ['has been passed on', (span) => span.end()],
])('a failure on a span that %s gets out in a short span', async (_, before) => {
  const { events } = useProcessor({ maxWait: 10 });
  const span = start('handler');
  before(span);
  context.with(under(span), () => record(new Error('x'), { hint: 'h' }));
  await vi.waitFor(() => expect(events()).toHaveLength(1));
  const [{ span: short, attributes }] = events();
  expect([
    short.name,
    short.parentSpanContext.spanId,
    short.status.code,
    attributes['failure.hint'],
  ]).toEqual(['exception', idOf(span), SpanStatusCode.ERROR, 'h']);
});

test.each([true, false])(
  'a failure in a Context that has only the ids of a span gets out once (remote: %s)',
  async (isRemote) => {
    const { processor, events } = useProcessor();
    const ids = { traceId: '1'.repeat(32), spanId: '2'.repeat(16), traceFlags: 1, isRemote };
    const error = new Error('x');
    context.with(trace.setSpanContext(ROOT_CONTEXT, ids), () => {
      record(error, { hint: 'h' });
      record(error);
    });
    await processor.forceFlush();
    expect(
      events().map(({ span, attributes }) => [
        span.name,
        span.parentSpanContext.spanId,
        attributes['failure.hint'],
      ]),
    ).toEqual([['exception', ids.spanId, 'h']]);
  },
);

test('a parent that is given by its ids alone is found while it is open, whenever it started', () => {
  const { carriers } = useProcessor();
  for (const name of ['first', 'second']) {
    const [server, error] = [start(`${name} server`), new Error('x')];
    failAndEnd(start(`${name} query`, trace.wrapSpanContext({ ...server.spanContext() })), error);
    failAndEnd(server, error);
  }
  expect(carriers()).toEqual(['first query', 'second query']);
});

test('the copy of a span has what others keep on it, and methods of its own', () => {
  const { passed } = useProcessor();
  const [span, mark] = [start('query'), Symbol('mark')];
  Object.assign(span, { tenant: 'acme', [mark]: 1, isRecording: span.isRecording.bind(span) });
  failAndEnd(span, new Error('x'));
  const [copy] = passed;
  expect([copy === span, copy.tenant, copy[mark], Object.hasOwn(copy, 'isRecording')]).toEqual([
    false,
    'acme',
    1,
    false,
  ]);
});

test('a hint that comes after the event, on a span that has ended and still waits, is not lost', async () => {
  const { processor, named, carriers } = useProcessor();
  const [server, error] = [start('server'), new Error('x')];
  const route = start('route', server);
  failAndEnd(start('query', route), error);
  await processor.forceFlush();
  failAndEnd(route, error);
  context.with(under(route), () => record(error, { hint: 'late' }));
  server.end();
  expect([carriers(), named('route').attributes['failure.hint']]).toEqual([['query'], 'late']);
});

test.each([
  ['nothing new adds no span', {}, ['query']],
  ['a new hint gets a short span', { hint: 'late' }, ['query', 'exception']],
])('recorded again on a span that has gone out, %s', (_, more, spans) => {
  const { names } = useProcessor();
  const query = start('query');
  const error = context.with(under(query), () =>
    recordAndWrap(new Error('x'), { hint: 'early', properties: { id: 1 } }),
  );
  query.end();
  record(error, { ...more, context: under(query) });
  expect(names()).toEqual(spans);
});

test('a client span that fails after a hang-up waits for what the application says', async () => {
  const { events, processor } = useProcessor();
  const [server, error] = [start('server'), new Error('x')];
  const client = start('client', server, { kind: SpanKind.CLIENT });
  server.end();
  failAndEnd(client, error);
  context.with(under(server), () => record(error, { hint: 'h' }));
  await processor.forceFlush();
  expect(events().map(({ span, attributes }) => [span.name, attributes['failure.hint']])).toEqual([
    ['client', 'h'],
  ]);
});

test('at the bound, spans go on early and none is dropped', async () => {
  const { events, processor } = useProcessor({ maxHeldSpans: 40 });
  for (let request = 0; request < 100; request++)
    failAndEnd(start('query', start('server')), new Error('x'));
  expect(events().length).toBeGreaterThanOrEqual(80);
  await processor.forceFlush();
  expect(events()).toHaveLength(100);
});

test("shutdown ends the open spans, and does not overrun the batch processor's queue", async () => {
  const exporter = new InMemorySpanExporter();
  vi.spyOn(exporter, 'shutdown').mockResolvedValue();
  const provider = useProvider({
    spanProcessors: [new ErrorSpanProcessor(new BatchSpanProcessor(exporter))],
  });
  for (let request = 0; request < 3000; request++)
    failAndEnd(start('query', start('server')), new Error('x'));
  await provider.shutdown();
  const spans = exporter.getFinishedSpans();
  const unfinished = spans.filter(
    ({ attributes }) => attributes['operation.outcome'] === 'unfinished',
  );
  expect([spans.length, unfinished.length]).toEqual([6000, 3000]);
});

test.each([
  ['one processor', 1, (batch) => new ErrorSpanProcessor(batch)],
  ['one behind another', 2, (batch) => new ErrorSpanProcessor(new ErrorSpanProcessor(batch))],
])(
  'a slow collector does not delay shutdown once for each part: %s',
  async (_, count, inFrontOf) => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const secondsToShutDown = async (around) => {
      const exporter = {
        export: (_spans, done) => void setTimeout(done, 4000, { code: 0 }),
        shutdown: async () => {},
      };
      const batch = new BatchSpanProcessor(exporter, { maxQueueSize: 50, maxExportBatchSize: 50 });
      const provider = useProvider({ spanProcessors: [around(batch)] });
      for (let request = 0; request < 1000; request++) failAndEnd(start('job'), new Error('x'));
      const began = Date.now();
      const ended = provider.shutdown().then(Date.now);
      await vi.advanceTimersByTimeAsync(200_000);
      return ((await ended) - began) / 1000;
    };
    const stock = await secondsToShutDown((batch) => batch);
    expect(await secondsToShutDown(inFrontOf)).toBeLessThanOrEqual(stock + 5 * count);
  },
);

test('a processor behind ours that throws breaks nothing', async () => {
  const broken = () => raise(new Error('broken'));
  const [sound, error] = [keeper(), new Error('mine')];
  const throwing = {
    onStart: broken,
    onEnding: broken,
    onEnd: broken,
    forceFlush: broken,
    shutdown: async () => broken(),
  };
  const provider = useProvider({ spanProcessors: [new ErrorSpanProcessor([throwing, sound])] });
  expect(caught(() => instrumented('s', () => raise(error)))).toBe(error);
  await provider.forceFlush();
  await provider.shutdown();
  expect([sound.passed[0].events.length, takeDiagnostics().length]).toEqual([1, 5]);
});

test('two of them in one provider each give one event', () => {
  const nexts = [keeper(), keeper()];
  useProvider({ spanProcessors: nexts.map((next) => new ErrorSpanProcessor(next)) });
  caught(() => withSpan('top', () => instrumented('deep', () => raise(new Error('x')))));
  for (const { passed } of nexts) expect(passed.map(({ events }) => events.length)).toEqual([1, 0]);
});

test.each(
  [
    [[undefined], 'next must be a span processor'],
    [[new InMemorySpanExporter()], 'next must be a span processor'],
    [[[keeper(), {}]], 'next[1] must be a span processor'],
    [[[]], 'next must be at least one span processor'],
    [[keeper(), { maxWait: -1 }], 'options.maxWait must be a whole number'],
    [[keeper(), { keepFailedTraces: 1 }], 'options.keepFailedTraces must be a boolean'],
    [[keeper(), { maxwait: 1 }], 'unknown key "maxwait"'],
  ].map(([args, message]) => ({ args, message })),
)('a bad argument is named: $message', ({ args, message }) => {
  expect(() => new ErrorSpanProcessor(...args)).toThrow(message);
});

test('no timer keeps the process alive, and what waits is not lost when it ends', async () => {
  expect(await runProgram('processor-load.mjs', { args: ['no flush', '1'] })).toMatchObject({
    events: 1,
  });
});

test("a span's recordException can be handed over as a callback", async () => {
  const { carriers } = useProcessor();
  const span = start('query');
  await Promise.reject(new Error('x')).catch(span.recordException);
  span.end();
  expect(carriers()).toEqual(['query']);
});
