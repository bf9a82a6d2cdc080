import { setTimeout as sleep } from 'node:timers/promises';
import { context, SpanKind, SpanStatusCode } from '@opentelemetry/api';
import { createAlwaysRecordSampler } from '@opentelemetry/sdk-trace';
import { AlwaysOffSampler } from '@opentelemetry/sdk-trace-base';
import { record, withSpan } from 'otel-errors';
import { ErrorSpanProcessor } from 'otel-errors/sdk';
import { expect, test, vi } from 'vitest';
import { caught, raise } from '../../../support/helpers.js';
import {
  failAndEnd,
  instrumented,
  keeper,
  start,
  under,
  useProcessor,
} from '../../../support/processor.js';
import { useProvider } from '../../../support/tracing.js';

const sampler = createAlwaysRecordSampler(new AlwaysOffSampler());
const useKeeper = (options = {}) =>
  useProcessor({ keepFailedTraces: true, ...options }, { sampler });
const RED = { code: SpanStatusCode.ERROR };
const fail = (message) => caught(() => instrumented('server', () => raise(new Error(message))));

test('an unsampled request is exported whole if it fails, and what it propagates stays unsampled', () => {
  const { passed, names, carriers } = useKeeper();
  const server = start('server');
  start('cache', server).end();
  const late = start('late', server);
  failAndEnd(start('query', server), new Error('x'));
  server.end();
  late.end();
  expect([names().sort(), carriers()]).toEqual([['cache', 'late', 'query', 'server'], ['query']]);
  expect(passed.map((span) => span.spanContext().traceFlags)).toEqual([1, 1, 1, 1]);
  expect(server.spanContext().traceFlags).toBe(0);
});

test('a request that succeeds is dropped, even after a handled error or a 404 from upstream', async () => {
  const { passed, processor } = useKeeper();
  withSpan('server', () => {
    record(
      caught(() => instrumented('try', () => raise(new Error('x')))),
      { handled: true },
    );
    start('GET', undefined, {
      kind: SpanKind.CLIENT,
      attributes: { 'http.response.status_code': 404 },
    })
      .setStatus(RED)
      .end();
  });
  await processor.shutdown();
  expect(passed).toEqual([]);
});

test('a request that is only red is kept too', () => {
  const { names } = useKeeper();
  start('server').setStatus(RED).end();
  expect(names()).toEqual(['server']);
});

test('a failure after a hang-up brings the spans that had ended', async () => {
  const { names, carriers, processor } = useKeeper();
  const server = start('server');
  start('cache', server).end();
  server.end();
  context.with(under(server), () => record(new Error('x')));
  await processor.forceFlush();
  expect([names().sort(), carriers()]).toEqual([['cache', 'server'], ['server']]);
});

test('the cap holds one fault back, lets a new one through, and tells how many it passed over', async () => {
  const { passed } = useKeeper({ maxTracesPerSecond: 2 });
  for (let order = 0; order < 20; order++) fail(`order ${order} failed`);
  fail('a new fault');
  await sleep(600);
  fail('order 20 failed');
  const counts = passed.map(({ attributes }) => 1 + (attributes['failure.passed_over'] ?? 0));
  expect([counts.reduce((sum, count) => sum + count), passed.at(-2).status.message]).toEqual([
    22,
    'a new fault',
  ]);
  expect(passed.length).toBeLessThan(8);
});

test('past its bound a request keeps its failed spans and those above them, and counts the rest', () => {
  const { passed, names, named } = useKeeper();
  const server = start('server');
  for (let at = 0; at < 1500; at++) start('healthy', server).end();
  const parent = start('ended early', server);
  const query = start('query', parent);
  parent.end();
  failAndEnd(query, new Error('x'));
  server.end();
  expect(
    names()
      .filter((name) => name !== 'healthy')
      .sort(),
  ).toEqual(['ended early', 'query', 'server']);
  expect([passed.length, named('server').attributes['failure.dropped_spans']]).toEqual([1003, 500]);
});

test('with a sampler that records nothing, nothing is kept', () => {
  const { passed } = useProcessor({ keepFailedTraces: true }, { sampler: new AlwaysOffSampler() });
  fail('x');
  expect(passed).toEqual([]);
});

test('the event of a kept request goes on a red span that repeats the failure of a green one', () => {
  const { carriers } = useKeeper();
  const [server, error] = [start('server'), new Error('x')];
  const green = start('green', server);
  green.recordException(error);
  green.end();
  failAndEnd(start('red', server), error);
  server.end();
  expect(carriers()).toEqual(['red']);
});

test('of two processors side by side, the second starts a kept span once, also the very first', () => {
  const next = { ...keeper(), onStart: vi.fn() };
  const keeping = (processor) => new ErrorSpanProcessor(processor, { keepFailedTraces: true });
  useProvider({ sampler, spanProcessors: [keeping(keeper()), keeping(next)] });
  fail('x');
  expect([next.onStart.mock.calls.length, next.passed.length]).toEqual([1, 1]);
});
