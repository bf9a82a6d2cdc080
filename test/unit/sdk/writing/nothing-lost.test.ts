// Where the processor takes two records for one failure, it must not lose what stock would export.
import { SamplingDecision } from '@opentelemetry/sdk-trace-base';
import { withSpan } from 'otel-errors';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { caught, raise } from '../../../support/helpers.js';
import { failAndEnd, instrumented, start, useProcessor } from '../../../support/processor.js';
import { millis, useSettings } from '../../../support/tracing.js';

const LAYER = { attributes: { 'http.route': '/' } };
const failing = (name, thrown) => caught(() => instrumented(name, () => raise(thrown)));
/** Each event's span, and its stack trace without the frames. */
const outlineOf = (events) =>
  events().map(({ span, attributes }) => [
    span.name,
    attributes['exception.stacktrace']?.replace(/\n +at .*/g, '') ??
      attributes['exception.message'],
  ]);

beforeEach(() => vi.useFakeTimers({ toFake: ['setTimeout', 'performance'] }));
afterEach(() => vi.useRealTimers());

describe("an error's event stays", () => {
  test('when only its message is thrown on', () => {
    const { events } = useProcessor();
    caught(() => withSpan('job', () => raise(failing('query', new Error('x')).message)));
    expect(outlineOf(events)).toEqual([
      ['query', 'Error: x'],
      ['job', 'PanicError: panic: x'],
    ]);
  });

  test('when only its cause is wrapped and thrown on', () => {
    const { events } = useProcessor();
    const error = new TypeError('fetch failed', { cause: new Error('refused') });
    const unwrap = () => raise(new Error('gave up', { cause: failing('GET', error).cause }));
    caught(() => instrumented('job', unwrap));
    expect(outlineOf(events)).toEqual([
      ['GET', 'TypeError: fetch failed\nCaused by: Error: refused'],
    ]);
  });

  test('when a string beside it is in an aggregate of the same message', () => {
    const { events } = useProcessor();
    const several = (...errors) => raise(new AggregateError(errors, 'several'));
    const inner = () => instrumented('inner', () => several(failing('b', new Error('b'))));
    caught(() => instrumented('outer', () => several(failing('a', 'a'), caught(inner))));
    expect(outlineOf(events)).toEqual([
      ['a', 'PanicError: a'],
      ['b', 'AggregateError: several\n  Member 1: Error: b'],
    ]);
  });

  test('when its message has gone out alone, as a string', () => {
    const { events } = useProcessor({ maxWait: 10 });
    const job = start('job');
    failAndEnd(start('query', job), 'x', 'x');
    vi.advanceTimersByTime(10);
    failAndEnd(job, new Error('x'));
    expect(outlineOf(events)).toEqual([
      ['query', 'x'],
      ['job', 'Error: x'],
    ]);
  });
});

test.each([
  ['repeats it', {}],
  ['is handed it', LAYER],
])('a sampled span that %s gets the event which a record-only one took', (_, options) => {
  const { RECORD, RECORD_AND_SAMPLED } = SamplingDecision;
  const shouldSample = (_, __, name) => ({
    decision: name === 'sampled' ? RECORD_AND_SAMPLED : RECORD,
  });
  const { carriers } = useProcessor({ maxWait: 10 }, { sampler: { shouldSample } });
  const [job, error] = [start('job'), new Error('x')];
  const sampled = start('sampled', job, options);
  failAndEnd(start('first', job), error);
  vi.advanceTimersByTime(10);
  failAndEnd(sampled, error);
  job.end();
  expect(carriers()).toEqual(['first', 'sampled']);
});

const aborted = () => AbortSignal.abort().reason;

test.each(['before', 'after'])(
  'a cancellation %s an expected error at the entry span is no failure',
  (when) => {
    useSettings({ classify: ({ message }) => (message === 'not found' ? 'expected' : undefined) });
    const { passed, carriers } = useProcessor({ maxWait: 10 });
    const server = start('server');
    const layer = start('layer', server, LAYER);
    if (when === 'before') failAndEnd(layer, aborted());
    failAndEnd(server, new Error('not found'));
    vi.advanceTimersByTime(10);
    if (when === 'after') failAndEnd(layer, aborted());
    expect([carriers(), passed.map(({ status }) => status.code)]).toEqual([[], [0, 0]]);
  },
);

describe('a cancellation that proves to be a failure', () => {
  test('keeps no other span waiting past maxWait', () => {
    const { names } = useProcessor({ maxWait: 100 });
    const server = start('server');
    const [layer] = [start('layer', server, LAYER), start('still open', server)];
    failAndEnd(layer, aborted());
    vi.advanceTimersByTime(1);
    failAndEnd(server, aborted());
    vi.advanceTimersByTime(100);
    expect(names()).toEqual(['layer', 'server']);
  });

  test('has its event inside the span that recorded only its message', () => {
    const { events } = useProcessor();
    const [server, error] = [start('server'), aborted()];
    failAndEnd(start('layer', server, LAYER), error.message, error.message);
    failAndEnd(server, error);
    const [{ span, time }] = events();
    expect(span.name).toBe('layer');
    expect(millis(time)).toBeLessThanOrEqual(millis(span.endTime));
  });
});
