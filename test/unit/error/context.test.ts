import { createContextKey, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import {
  contextFrom,
  hintsOf,
  logFields,
  newError,
  propertiesOf,
  record,
  withContext,
  withSpan,
  wrap,
} from 'otel-errors';
import { expect, test } from 'vitest';
import { caught, raise } from '../../support/helpers.js';
import { idOf, plainSpan, spanNamed, withBaggage } from '../../support/tracing.js';

const [inner, outer, fallback] = [1, 2, 3].map((value) =>
  ROOT_CONTEXT.setValue(createContextKey('n'), value),
);
const ErrSentinel = newError('sentinel');
const spanNameOf = (error) => trace.getSpan(contextFrom(error, ROOT_CONTEXT))?.name;

test('the innermost Context wins, also through a foreign wrapper', () => {
  const error = withContext(new Error('mid', { cause: withContext(new Error('x'), inner) }), outer);
  expect(contextFrom(error, fallback)).toBe(inner);
  expect(error.context).toBe(inner);
});

test('with no Context there is the fallback, or nothing', () => {
  expect(contextFrom(new Error('x'), fallback)).toBe(fallback);
  expect([contextFrom(new Error('x')), contextFrom(undefined)]).toEqual([undefined, undefined]);
});

test('a nullish Context leaves the active one', () => {
  const error = plainSpan('s', () => withContext(new Error('x'), null));
  expect(error.span.name).toBe('s');
});

test('span and baggage are those of the origin', () => {
  const error = plainSpan('top', () =>
    wrap(withBaggage({ tenant: 'acme' }, () => plainSpan('deep', () => newError('x')))),
  );
  expect([error.span.name, error.baggage.getEntry('tenant').value]).toEqual(['deep', 'acme']);
});

test("a sentinel's root Context is passed over", () => {
  expect(spanNameOf(plainSpan('request', () => wrap(ErrSentinel)))).toBe('request');
});

test('a Context from another trace is passed over', () => {
  const cached = plainSpan('first', () => newError('x', { properties: { user: 'ann' } }));
  expect(spanNameOf(plainSpan('second', () => wrap(cached)))).toBe('second');
  plainSpan('third', () =>
    expect([contextFrom(cached), propertiesOf(cached)]).toEqual([undefined, {}]),
  );
});

test('what record and withSpan learn is found on the untouched error', () => {
  const error = Object.freeze(new Error('x'));
  caught(() =>
    withSpan('top', () =>
      withSpan('deep', () => raise(record(error, { hint: 'h', properties: { id: 1 } }))),
    ),
  );
  expect([spanNameOf(error), propertiesOf(error), hintsOf(error)]).toEqual([
    'deep',
    { id: 1 },
    ['h'],
  ]);
  expect(logFields(error).span_id).toBe(idOf(spanNamed('deep')));
});

test('it is given out in the same trace only, and outside none once the error is shared', () => {
  const shared = new Error('shared');
  for (const user of ['ann', 'bob']) {
    plainSpan(user, () => {
      expect(propertiesOf(shared)).toEqual({});
      plainSpan('deep', () => record(shared, { properties: { user } }));
      plainSpan('logging', () => expect(propertiesOf(shared)).toEqual({ user }));
    });
  }
  expect([propertiesOf(shared), contextFrom(shared)]).toEqual([{}, undefined]);
});

test('outside any trace, a cached wrapper that failed in two traces belongs to neither', () => {
  const cached = withBaggage({ user: 'ann' }, () =>
    plainSpan('first', () => newError('x', { properties: { id: 1 } })),
  );
  caught(() => withSpan('second', () => raise(cached)));
  expect(Object.keys(logFields(cached))).not.toEqual(
    expect.arrayContaining([expect.stringMatching(/^(id|trace_id|baggage)/)]),
  );
});
