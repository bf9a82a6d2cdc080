import { trace } from '@opentelemetry/api';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import { record } from 'otel-errors';
import { attach } from 'otel-errors/node';
import { ErrorSpanProcessor } from 'otel-errors/sdk';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { caught, raise } from '../../support/helpers.js';
import { failAndEnd, instrumented, keeper, start, under } from '../../support/processor.js';
import { eventsOf, useProvider, useSettings } from '../../support/tracing.js';

function useKeeper(config = {}) {
  const processor = keeper();
  const provider = useProvider({ spanProcessors: [processor], ...config });
  return { provider, processor, passed: processor.passed };
}
const useFlag = (options = {}) => onTestFinished(attach(options));
const namesOf = (spans) => spans.map(({ name }) => name).sort();
function useVariables(variables) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
}

test('a second call adds its options, and undoing both leaves the process and the SDK as they were', () => {
  const { passed, ...next } = keeper();
  useProvider({ spanProcessors: [next] });
  const carriers = () => {
    caught(() => instrumented('top', () => instrumented('deep', () => raise(new Error('x')))));
    return passed.splice(0).flatMap((span) => eventsOf(span).map(() => span.name));
  };
  const events = ['SIGTERM', 'SIGINT', 'exit', 'uncaughtExceptionMonitor'];
  const picture = () => [
    carriers(),
    process.emit,
    ...events.map((name) => process.listenerCount(name)),
  ];
  const before = picture();

  const undoFirst = attach();
  expect(carriers()).toEqual(['deep']);
  const undoSecond = attach({ eventOn: 'entry' });
  expect(carriers()).toEqual(['top']);
  undoSecond();
  expect(carriers()).toEqual(['deep']);
  undoFirst();
  expect([picture(), before[0]]).toEqual([before, ['deep', 'top']]);
});

test('a bad option is named', () => {
  expect(() => attach({ eventOn: 'root' })).toThrow('options.eventOn must be "origin" or "entry"');
  expect(() => attach({ fingerprintKeys: 'a' })).toThrow(
    'options.fingerprintKeys must be an array',
  );
});

describe('a list from a variable holds beside the one that code gives', () => {
  test('secret keys, through configure and a second attach', () => {
    useVariables({ OTEL_ERRORS_REDACT_KEYS: 'iban' });
    const { passed } = useKeeper();
    const exported = () => {
      start('s', undefined, { attributes: { iban: 'a', nino: 'b' } }).end();
      return Object.values(passed.at(-1).attributes);
    };
    useFlag();
    useSettings({ redactKeys: ['nino'] });
    expect(exported()).toEqual(['[REDACTED]', '[REDACTED]']);
    useFlag({ maxWait: 500 });
    expect(exported()).toEqual(['[REDACTED]', '[REDACTED]']);
    useSettings({ redactKeys: undefined });
    expect(exported()).toEqual(['[REDACTED]', 'b']);
  });

  test('keys for the fingerprint', () => {
    useVariables({ OTEL_ERRORS_FINGERPRINT_KEYS: 'first' });
    const { passed } = useKeeper();
    useFlag({ fingerprintKeys: ['second'] });
    failAndEnd(start('s'), new Error('x'));
    expect(Object.keys(passed[0].attributes)).toEqual(expect.arrayContaining(['first', 'second']));
  });
});

describe('no span is lost', () => {
  test('when the options change while spans are open and a failure waits', () => {
    const { passed } = useKeeper();
    useFlag();
    const [request, error] = [start('request'), new Error('x')];
    failAndEnd(start('query', request), error);
    const undo = attach({ maxWait: 500 });
    const later = start('later', request);
    undo();
    later.end();
    record(error, { hint: 'h', context: under(request) });
    request.end();
    expect(namesOf(passed)).toEqual(['later', 'query', 'request']);
    expect(passed.flatMap(eventsOf).map(({ attributes }) => attributes['failure.hint'])).toEqual([
      'h',
    ]);
  });

  test('when the flag goes and comes again', () => {
    const { passed } = useKeeper();
    const undo = attach();
    const [first, second] = [start('first'), start('second')];
    undo();
    failAndEnd(first, new Error('x'));
    useFlag();
    failAndEnd(second, new Error('y'));
    expect([namesOf(passed), passed.flatMap(eventsOf).length]).toEqual([['first', 'second'], 2]);
  });

  test('when it comes after a processor that was put there by hand', () => {
    const behind = keeper();
    useProvider({ spanProcessors: [new ErrorSpanProcessor(behind)] });
    const open = start('open');
    useFlag();
    failAndEnd(open, new Error('x'));
    expect([namesOf(behind.passed), behind.passed.flatMap(eventsOf).length]).toEqual([['open'], 1]);
  });
});

test('a shorter maxWait holds for what waits already', () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const { passed } = useKeeper();
  useFlag({ maxWait: 60_000 });
  failAndEnd(start('query', start('request')), new Error('x'));
  useFlag({ maxWait: 100 });
  vi.advanceTimersByTime(100);
  expect(namesOf(passed)).toEqual(['query']);
});

test('maxWait still fires after a failure under fake timers', async () => {
  const { passed } = useKeeper();
  useFlag({ maxWait: 20 });
  vi.useFakeTimers();
  failAndEnd(start('under fake timers', start('request')), new Error('x'));
  vi.useRealTimers();
  failAndEnd(start('later', start('request')), new Error('y'));
  await vi.waitFor(() => expect(namesOf(passed)).toEqual(['later', 'under fake timers']), 10_000);
});

test('a provider that replaces the first is joined, and the first stays so', () => {
  const first = useKeeper();
  useFlag();
  const oldTracer = trace.getTracer('old');
  const second = useKeeper();
  for (const tracer of [oldTracer, trace.getTracer('new')]) tracer.startSpan('token=abc1').end();
  expect(namesOf([...first.passed, ...second.passed])).toEqual(Array(2).fill('token=[REDACTED]'));
});

test('the owner finds its processors where it put them, and may add to them and flush one', async () => {
  const list = [keeper()];
  const provider = new BasicTracerProvider({ spanProcessors: list });
  trace.disable();
  trace.setGlobalTracerProvider(provider);
  const [first] = list;
  useFlag();
  const inProvider = provider._activeSpanProcessor._spanProcessors;
  expect(inProvider).toHaveLength(1);
  expect(inProvider[0]).toBe(first);

  const added = keeper();
  inProvider.push(added);
  failAndEnd(start('query', start('request')), new Error('token=abc'));
  await added.forceFlush();
  expect(added.passed.map(({ status }) => status.message)).toEqual(['token=[REDACTED]']);
});

test('a processor that flushes itself after each span ends no wait early', () => {
  const { passed, processor } = useKeeper();
  processor.onEnd = (span) => passed.push(span) && processor.forceFlush();
  useFlag();
  const request = start('request');
  failAndEnd(start('query', request), new Error('x'));
  start('healthy', request).end();
  expect(namesOf(passed)).toEqual(['healthy']);
});
