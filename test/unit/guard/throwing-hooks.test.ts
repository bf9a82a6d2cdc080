import { context, trace } from '@opentelemetry/api';
import * as library from 'otel-errors';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { caught, eventFor, everyOutput, raise } from '../../support/helpers.js';
import {
  onlyEvent,
  plainSpan,
  spans,
  takeDiagnostics,
  useProvider,
  useSettings,
  withBaggage,
} from '../../support/tracing.js';

const { Collector, defineError, logFields, recordAndWrap, withSpan, wrap } = library;

describe('when what we call throws', () => {
  const broken = () => raise(new Error('broken'));

  test.each(['classify', 'baggage', 'extract'])('the %s hook', async (hook) => {
    for (const fn of [broken, async () => broken()]) {
      const restore = library.configure({ [hook]: fn });
      const event = withBaggage({ tenant: 'acme' }, () => eventFor(new Error('x')));
      restore();
      expect([event['exception.message'], event['baggage.tenant']]).toEqual([
        'x',
        hook === 'baggage' ? undefined : 'acme',
      ]);
      await vi.waitFor(() =>
        expect(takeDiagnostics()).toContain(`otel-errors: the ${hook} hook threw Error: broken`),
      );
    }
  });

  test('the scrub hook: the text is withheld', () => {
    useSettings({ scrub: (text) => raise(new Error(text)) });
    expect(everyOutput(new Error('private words')) + takeDiagnostics().join()).not.toContain(
      'private',
    );
  });

  test('a hook that calls the library again ends', () => {
    useSettings({ extract: (error) => ({ nested: logFields(error)['exception.message'] }) });
    expect(eventFor(new Error('x')).nested).toBe('x');
  });

  test('a message function or a clock', () => {
    const Odd = defineError('ODD', { message: broken });
    expect(new Odd().message).toBe('ODD');
    expect(
      wrap(new Error('x'), {
        context: library.setClock(context.active(), broken),
      }).timestamp.getFullYear(),
    ).toBeGreaterThan(2020);
    expect(takeDiagnostics()).toHaveLength(2);
  });

  test.each(['onStart', 'onEnd'])('a span processor, in %s', (method) => {
    useProvider({ spanProcessors: [{ onStart() {}, onEnd() {}, [method]: broken }] });
    const error = new Error('mine');
    expect(withSpan('s', () => 1)).toBe(1);
    expect(caught(() => withSpan('s', () => raise(error)))).toBe(error);
    expect(new Collector().try('s', () => 2)).toBe(2);
    expect(takeDiagnostics().length).toBeGreaterThanOrEqual(3);
  });

  test('one method of a span: the rest is still written', () => {
    plainSpan('s', (span) => {
      span.setStatus = broken;
      recordAndWrap(new Error('x'));
    });
    expect([onlyEvent()['exception.message'], takeDiagnostics().length]).toEqual(['x', 1]);
  });

  test('every method of a span', () => {
    const span = new Proxy({}, { get: () => broken });
    const error = context.with(trace.setSpan(context.active(), span), () =>
      recordAndWrap(new Error('x'), 'y'),
    );
    expect([error.message, logFields(error)['exception.message']]).toEqual(['y: x', 'y: x']);
    expect(takeDiagnostics()).not.toEqual([]);
  });

  test('the context manager', () => {
    const spies = [vi.spyOn(context, 'active'), vi.spyOn(context, 'with')].map((spy) =>
      spy.mockImplementation(broken),
    );
    onTestFinished(() => spies.map((spy) => spy.mockRestore()));
    useProvider({ spanProcessors: [] });
    expect(withSpan('s', () => recordAndWrap(new Error('x')).message)).toBe('x');
    expect([spans(), takeDiagnostics()[0]]).toEqual([
      [],
      'otel-errors: the context manager threw Error: broken',
    ]);
  });
});
