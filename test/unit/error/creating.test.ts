import { inspect, types } from 'node:util';
import {
  as,
  ErrorWithContext,
  errorf,
  hintsOf,
  is,
  join,
  newError,
  newPanicError,
  PanicError,
  propertiesOf,
  unwrap,
  withCaller,
  withCause,
  withContext,
  withHint,
  withProperties,
  withProperty,
  withStackTrace,
  withTimestamp,
  wrap,
} from 'otel-errors';
import { describe, expect, test } from 'vitest';
import { events, plainSpan, takeDiagnostics, withBaggage } from '../../support/tracing.js';

const [a, b, c] = ['a', 'b', 'c'].map((message) => new Error(message));

describe('newError', () => {
  test('is a real error whose stack starts at the caller', () => {
    const error = (function maker() {
      return newError('no rows');
    })();
    expect(types.isNativeError(error)).toBe(true);
    expect(error.stack).toMatch(/^Error: no rows\n {4}at maker /);
  });

  test('is unique', () => expect(is(newError('x'), newError('x'))).toBe(false));

  test('reads "message: cause"', () => {
    const error = newError('save', { cause: a });
    expect([error.message, error.cause]).toEqual(['save: a', a]);
  });

  test('can be subclassed', () => {
    class QuotaError extends ErrorWithContext {}
    const error = new QuotaError('full', { hint: 'wait' });
    expect([error.name, error.hint]).toEqual(['QuotaError', 'wait']);
    expect([error instanceof QuotaError, newError('x') instanceof QuotaError]).toEqual([
      true,
      false,
    ]);
  });
});

describe('errorf', () => {
  test.each([
    [['100% %s %%'], '100% %s %%'],
    [['%s has %d%% of %v', 'ann', 5, { a: 1 }], 'ann has 5% of {"a":1}'],
    [['%s and %s', 'one'], 'one and %s'],
    [['only', 'spare', 2], 'only spare 2'],
    [['%s', '%s', 'x'], '%s x'],
    [['db: %w', undefined], 'db: undefined'],
    [['open %q: %+v, %#v', 'a "b"', { a: 1 }, [1]], 'open "a \\"b\\"": {"a":1}, [1]'],
    [['%.2f %x %X %03d|%-4s|%4s', 1.005, 255, 255, 7, 'a', 'b'], '1.00 ff FF 007|a   |   b'],
    [['%t %T %T %c %f', true, 'a', new RangeError('b'), 65, 'c'], 'true string RangeError A c'],
    [['100% sure of %s', 'it'], '100% sure of it'],
  ])('formats %j', (args, message) => expect(errorf(...args).message).toBe(message));

  test('%w wraps its own argument, after any other verb', () => {
    const error = errorf('open %q: %+w', 'a.txt', a);
    expect([error.message, is(error, a)]).toEqual(['open "a.txt": a', true]);
  });

  test('%w wraps, and %v does not', () => {
    expect(unwrap(errorf('query: %w', a))).toBe(a);
    expect(is(errorf('query: %v', a), a)).toBe(false);
  });

  test('several %w all match', () => {
    const error = errorf('%w, then %w', a, b);
    expect([error.message, is(error, a), is(error, b)]).toEqual(['a, then b', true, true]);
  });

  test('captures a stack only without %w', () => {
    function formatter(format) {
      return errorf(format, a);
    }
    expect(formatter('%v').stack).toContain('at formatter');
    expect(formatter('%w').stack).not.toContain('at formatter');
  });
});

describe('wrap', () => {
  test.each(
    [
      wrap,
      withCaller,
      withContext,
      withHint,
      withProperties,
      withProperty,
      withStackTrace,
      withTimestamp,
      withCause,
      newPanicError,
      join,
    ].map((fn) => [fn.name, fn]),
  )('%s gives undefined for a nullish error', (_, fn) =>
    expect([fn(undefined), fn(null)]).toEqual([undefined, undefined]),
  );

  test('reads "message: inner", without hint or properties', () => {
    expect(wrap(wrap(a, 'load', { hint: 'h', properties: { p: 1 } }), 'start').message).toBe(
      'start: load: a',
    );
    expect(wrap(a).message).toBe('a');
  });

  test('two errors read "a: b", match both, and lead to the cause', () => {
    for (const error of [wrap(a, { cause: b }), wrap(a, b), withCause(a, b)]) {
      expect([error.message, is(error, a), is(error, b), error.cause]).toEqual([
        'a: b',
        true,
        true,
        b,
      ]);
    }
  });

  test('several causes are joined, and causes in turn are chained', () => {
    expect(wrap(a, { cause: [b, null, c] }).message).toBe('a: b\nc');
    expect(wrap(a, { cause: [] }).message).toBe('a');
    expect(withCause(a, b, { cause: c }).message).toBe('a: b: c');
  });

  test('withCause gives the other when one is nullish', () => {
    expect(withCause(undefined, b)).toBe(b);
    expect(withCause(a, null)).toBe(a);
  });

  test('answers as the wrapped error does, and can be assigned to', () => {
    const fields = { code: '23505', status: 409, statusCode: 409, digest: 'd', name: 'DbError' };
    const inner = wrap(Object.assign(new Error('dup'), fields), 'save');
    const outer = wrap(inner);
    for (const [key, value] of Object.entries(fields)) expect(outer[key]).toBe(value);
    inner.status = 400;
    expect(outer.status).toBe(400);
    expect(wrap({ status: 503 }).status).toBe(503);
  });

  test('records nothing, and hides the Context', () => {
    const error = withBaggage({ tenant: 'acme' }, () =>
      plainSpan('s', () => wrap(a, 'x', { properties: { p: 1 } })),
    );
    expect(events()).toEqual([]);
    expect([JSON.stringify(error), Reflect.ownKeys({ ...error })]).toEqual(['{}', []]);
    expect(inspect(error, { depth: 9 })).not.toMatch(/acme|traceId/);
  });

  test('survives structuredClone as an error with its cause', () => {
    const clone = structuredClone(wrap(a, 'x'));
    expect([clone.message, clone.cause.message]).toEqual(['x: a', 'a']);
  });

  test('warns about an option that it would lose', () => {
    wrap(a, 'x', { orderId: 1 });
    expect(takeDiagnostics()).toEqual([expect.stringContaining('unknown option orderId')]);
  });
});

describe('hints and properties', () => {
  test('an empty hint or key adds nothing', () => {
    expect(hintsOf(withHint(withHint(a, 'retry'), ''))).toEqual(['retry']);
    expect(withHint(a, '', { hint: 'kept' }).hint).toBe('kept');
    expect(withProperty(a, '', 1).hasProperties).toBe(false);
  });

  test('no properties give the error itself', () => {
    for (const none of [{}, undefined, null]) expect(withProperties(a, none)).toBe(a);
    expect(wrap(a).properties).toBeUndefined();
  });

  test('properties are copied in and out', () => {
    const given = { id: 1 };
    const error = withProperties(a, given);
    given.id = 2;
    error.properties.id = 3;
    expect([error.properties, error.hasProperties]).toEqual([{ id: 1 }, true]);
  });

  test('the innermost property wins, and hints come innermost first', () => {
    const inner = wrap(a, { hint: 'one', properties: { id: 1 } });
    const outer = withHint(wrap(inner, { hint: 'two', properties: { id: 2, more: true } }), 'one');
    expect([propertiesOf(outer), hintsOf(outer)]).toEqual([{ id: 1, more: true }, ['one', 'two']]);
  });
});

describe('join and panics', () => {
  test('join drops nullish values and has one message a line', () => {
    const joined = join(a, undefined, b, null);
    expect(joined).toBeInstanceOf(AggregateError);
    expect([joined.message, joined.errors, unwrap(joined)]).toEqual(['a\nb', [a, b], undefined]);
  });

  test.each([0, '', false, 'boom'])('a thrown %j becomes a PanicError', (value) => {
    const panic = as(wrap(value, 'x'), PanicError);
    expect([panic.recovered, panic.message]).toEqual([value, `panic: ${value}`]);
  });

  test('a panic unwraps only to an error', () => {
    expect([unwrap(newPanicError(a)), unwrap(newPanicError(1))]).toEqual([a, undefined]);
  });
});
