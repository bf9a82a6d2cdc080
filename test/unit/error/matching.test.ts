import { runInNewContext } from 'node:vm';
import { context, createContextKey, ROOT_CONTEXT } from '@opentelemetry/api';
import { transformSync } from 'esbuild';
import {
  as,
  defineError,
  deserialize,
  ErrorWithContext,
  ErrUnsupported,
  is,
  join,
  newError,
  newPanicError,
  PanicError,
  serialize,
  unwrapContext,
  withContext,
  wrap,
} from 'otel-errors';
import VError from 'verror';
import { describe, expect, test } from 'vitest';
import { caught, chainOf, eventFor } from '../../support/helpers.js';
import { plainSpan } from '../../support/tracing.js';

const OutOfStock = defineError('OUT_OF_STOCK', {
  message: ({ sku }) => `${sku} is sold out`,
  hint: 'restock',
  status: 409,
});
const Declined = defineError('DECLINED', { message: 'declined' });
class Locked extends defineError('LOCKED', { message: 'locked' }) {}
const ErrNotFound = newError('not found');
const ErrPlain = new Error('plain');
const [one, two] = [1, 2].map((value) => ROOT_CONTEXT.setValue(createContextKey('n'), value));

describe.each([
  ['as made', (error) => error],
  ['after a round trip', (error) => deserialize(JSON.parse(JSON.stringify(serialize(error))))],
])('%s', (_, travel) => {
  test('a sentinel matches through wrappers, causes and members', () => {
    for (const sentinel of [ErrNotFound, ErrPlain, ErrUnsupported]) {
      const error = travel(
        wrap(join(new Error('other'), new Error('x', { cause: wrap(sentinel, 'y') }))),
      );
      expect([is(error, sentinel), is(error, new Error('absent'))]).toEqual([true, false]);
    }
  });

  test('both errors of a pair match', () => {
    const error = travel(wrap(ErrNotFound, { cause: ErrPlain }));
    expect([is(error, ErrNotFound), is(error, ErrPlain)]).toEqual([true, true]);
  });

  test('a string matches a code', () => {
    const error = travel(
      wrap(new Error('x', { cause: Object.assign(new Error('y'), { code: 'EPIPE' }) })),
    );
    expect([is(error, 'EPIPE'), is(error, 'ENOENT')]).toEqual([true, false]);
  });

  test('a defineError class matches, with its properties, hint and status', () => {
    const error = travel(wrap(new OutOfStock({ sku: 'A1' }), 'reserve'));
    expect([is(error, OutOfStock), is(error, 'OUT_OF_STOCK'), is(error, Declined)]).toEqual([
      true,
      true,
      false,
    ]);
    const { properties, hint, status, name, message } = as(error, OutOfStock);
    expect([properties, hint, status, name, message]).toEqual([
      { sku: 'A1' },
      'restock',
      409,
      'OutOfStock',
      'A1 is sold out',
    ]);
  });

  test('a subclass of a defineError class matches only its own instances', () => {
    class Other extends Object.getPrototypeOf(Locked) {}
    const error = travel(new Locked());
    expect([is(error, Locked), is(error, Other), error.properties]).toEqual([true, false, {}]);
  });

  test('as gives the outermost instance, or undefined', () => {
    const error = travel(wrap(new TypeError('outer', { cause: new TypeError('inner') })));
    expect([as(error, TypeError).message, as(error, RangeError)]).toEqual(['outer', undefined]);
  });

  test('a panic matches a panic with the same value, a matching error, or no value', () => {
    const panic = travel(newPanicError('boom'));
    expect(
      [newPanicError('boom'), new PanicError(), newPanicError('other'), ErrPlain].map((target) =>
        is(panic, target),
      ),
    ).toEqual([true, true, false, false]);
    const ofError = travel(newPanicError(wrap(ErrPlain)));
    expect([
      ofError.is(newPanicError(ErrPlain)),
      ofError.is(newPanicError(ErrNotFound)),
      is(ofError, ErrPlain),
    ]).toEqual([true, false, true]);
  });

  test('unwrapContext goes depth first, outermost first', () => {
    const error = travel(
      wrap(
        join(
          wrap(wrap(ErrPlain, { hint: 'c' }), { hint: 'b' }),
          wrap(new Error('x'), { hint: 'd' }),
        ),
        { hint: 'a' },
      ),
    );
    expect(unwrapContext(error).map(({ hint }) => hint)).toEqual(['a', 'b', 'c', 'd']);
    expect(unwrapContext(travel(new Error('bare')))).toEqual([]);
  });

  test('both errors of a using block match and are shown', () => {
    const source = `{ using r = { [Symbol.dispose]() { throw ErrNotFound; } }; throw ErrPlain; }`;
    const compiled = new Function(
      'ErrNotFound',
      'ErrPlain',
      transformSync(source, { target: 'es2022' }).code,
    );
    const error = travel(caught(() => compiled(ErrNotFound, ErrPlain)));
    expect([is(error, ErrNotFound), is(error, ErrPlain)]).toEqual([true, true]);
    expect(eventFor(error)['exception.stacktrace']).toMatch(
      /Suppressed: Error: plain[\s\S]*Caused by: Error: not found/,
    );
  });

  test('the causes of verror are followed', () => {
    const error = travel(new VError(new VError.MultiError([ErrPlain, ErrNotFound]), 'outer'));
    expect([is(error, ErrPlain), is(error, ErrNotFound)]).toEqual([true, true]);
  });
});

describe('a wrapper as the target', () => {
  const error = withContext(wrap(ErrPlain, 'load'), one, { properties: { ignored: true } });

  test.each([
    ['the same Context and error', withContext(ErrPlain, one), true],
    ['no Context', wrap(ErrPlain), true],
    ['another Context', withContext(ErrPlain, two), false],
    ['another error', withContext(ErrNotFound, one), false],
    ['other words', wrap(ErrPlain, 'save'), false],
    ['no error', new ErrorWithContext(undefined, { context: one }), true],
    ['no error and another Context', new ErrorWithContext(undefined, { context: two }), false],
    ['neither', context.with(two, () => new ErrorWithContext()), true],
  ])('with %s', (_, target, expected) =>
    expect([is(error, target), error.is(target)]).toEqual([expected, expected]),
  );

  test('does not match a plain error', () => expect(is(ErrPlain, wrap(ErrPlain))).toBe(false));

  test('matches itself, wherever it is', () => {
    const target = plainSpan('s', () => wrap(ErrPlain, 'x'));
    expect(is(wrap(join(ErrNotFound, wrap(ErrNotFound, { cause: target }))), target)).toBe(true);
  });
});

test('nullish matches only nullish', () => {
  expect([is(undefined, null), is(ErrPlain, undefined), is(null, ErrPlain)]).toEqual([
    true,
    false,
    false,
  ]);
  expect(as(undefined, Error)).toBeUndefined();
});

test("an error's own is() is asked", () => {
  class Timeout extends ErrorWithContext {
    is(target) {
      return target === ErrPlain;
    }
  }
  expect([is(wrap(new Timeout('t')), ErrPlain), is(wrap(new Timeout('t')), ErrNotFound)]).toEqual([
    true,
    false,
  ]);
});

test('a thrown object is still found inside its panic', () => {
  const thrown = new Map();
  expect([is(wrap(thrown), thrown), as(wrap(thrown), Map)]).toEqual([true, thrown]);
});

test('an error of another realm is not a panic', () => {
  const foreign = runInNewContext('new TypeError("x")');
  expect(as(wrap(foreign), PanicError)).toBeUndefined();
  expect(eventFor(foreign)['exception.type']).toBe('TypeError');
});

test('matching is never cut, at any depth', () => {
  const wrappers = chainOf(100_000, (error) => wrap(error, 'w'));
  for (const deep of [
    wrappers,
    chainOf(100_000, (cause) =>
      Object.assign(Object.create(Error.prototype), { cause: () => cause }),
    ),
  ]) {
    expect([is(deep, wrap(ErrPlain)), as(deep, RangeError)]).toEqual([false, undefined]);
    expect(is(deep, { is: 1 })).toBe(false);
  }
  const root = unwrapContext(wrappers).at(-1).cause;
  expect([is(wrappers, root), is(wrappers, wrappers), wrappers.name]).toEqual([
    true,
    true,
    'Error',
  ]);
});

test('defineError names what is wrong with a definition', () => {
  expect(() => defineError('', { message: 'x' })).toThrow(/^code must be/);
  expect(() => defineError('X', {})).toThrow(/^definition.message must be/);
  expect(() => defineError('X', { message: 'x', status: 200 })).toThrow(RangeError);
});
