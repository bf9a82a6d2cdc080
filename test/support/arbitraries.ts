import fc from 'fast-check';
import { newError, newPanicError, wrap } from 'otel-errors';

const refuse = () => {
  throw new Error('refused');
};
const errorWith = (descriptors) => Object.defineProperties(new Error('x'), descriptors);

function endless(key, inList) {
  const next = () => (inList ? [endless(key, inList), endless(key, inList)] : endless(key, inList));
  return errorWith({ [key]: { get: next } });
}

/** Values that break naive error handling. */
export const exoticValues = {
  'a revoked proxy': () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    return proxy;
  },
  'a proxy that throws': () => new Proxy(new Error('x'), new Proxy({}, { get: () => refuse })),
  'a proxy that answers everything': () => {
    const proxy = new Proxy(() => {}, {
      get: (_, key) => (key === 'then' ? undefined : proxy),
      apply: () => proxy,
    });
    return proxy;
  },
  'a proxy of a wrapper': () => new Proxy(wrap(new Error('x')), {}),
  'an heir of a wrapper': () => Object.create(wrap(new Error('x'))),
  'an error whose getters all throw': () =>
    errorWith(
      Object.fromEntries(
        ['stack', 'name', 'message', 'code', 'cause', 'errors', 'is'].map((key) => [
          key,
          { get: refuse },
        ]),
      ),
    ),
  'an error with fields of the wrong type': () =>
    Object.assign(new Error(), {
      name: Symbol(),
      message: { a: 1n },
      stack: 5,
      code: {},
      errors: 'x',
    }),
  'endless causes': () => endless('cause', false),
  'endless members': () => endless('errors', true),
  'a huge sparse array of members': () =>
    Object.assign(new AggregateError([]), { errors: new Array(2 ** 32 - 1) }),
  'a huge sparse array': () => new Array(2 ** 32 - 1),
  'an endless iterable that claims to be a Map': () => ({
    [Symbol.toStringTag]: 'Map',
    *[Symbol.iterator]() {
      for (;;) yield ['a', undefined];
    },
  }),
  'a wide object nested in itself': () => {
    let level = {};
    for (let depth = 0; depth < 5; depth++)
      level = Object.fromEntries(Array.from({ length: 500 }, (_, at) => [at, level]));
    return level;
  },
  'lists nested in themselves': () => [1, 2, 3, 4].reduce((inner) => Array(500).fill(inner), []),
  'conversions that throw': () => ({ toString: refuse, toJSON: refuse, valueOf: refuse }),
  'a toJSON without end': () => ({
    toJSON() {
      return { ...this };
    },
  }),
  'lone surrogates': () => new Error('\uD800 x \uDC00'),
  'an invalid date': () => new Date(Number.NaN),
  'a class': () => class Thrown {},
  'a boxed string': () => Object('text'),
  'the global object': () => globalThis,
  'a __proto__ key': () => JSON.parse('{"__proto__":{"polluted":true}}'),
};

const anyValue = fc.anything({
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withNullPrototype: true,
  withTypedArray: true,
  withBoxedValues: true,
  withSparseArray: true,
  stringUnit: 'binary',
  maxDepth: 3,
});
const text = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ minLength: 1 }).map((piece) => piece.repeat(900)),
);

/** Errors that link to each other in any way, cycles included. */
export const errorGraph = fc
  .array(
    fc.record({
      kind: fc.nat(6),
      text,
      links: fc.array(fc.nat(), { maxLength: 4 }),
      extra: anyValue,
    }),
    { minLength: 1, maxLength: 12 },
  )
  .map((plans) => {
    const errors = [];
    for (const { kind, text, links, extra } of plans) {
      const earlier = links.map((link) => errors[link % errors.length] ?? new Error(text));
      const makers = [
        () => new Error(text),
        () => new TypeError(text, { cause: extra }),
        () => new AggregateError([...earlier, extra], text),
        () =>
          wrap(earlier[0] ?? 1, text, {
            cause: earlier.slice(1),
            hint: text,
            properties: { extra },
          }),
        () => newError(text, { cause: earlier }),
        () => newPanicError(earlier[0] ?? extra ?? 0),
        () =>
          Object.assign(new Error(text), {
            name: 'SuppressedError',
            error: earlier[0],
            suppressed: extra,
          }),
      ];
      errors.push(makers[kind]());
    }
    for (const [at, { kind, links }] of plans.entries()) {
      if (kind === 0 && links.length > 0) errors[at].cause = errors[links[0] % errors.length];
    }
    return errors.at(-1);
  });

/** Anything that a program might throw. */
export const anyThrown = fc.oneof(anyValue, errorGraph);
