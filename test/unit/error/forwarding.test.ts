import { once } from 'node:events';
import { inspect, types } from 'node:util';
import { runInNewContext } from 'node:vm';
import { Worker } from 'node:worker_threads';
import { as, ErrorWithContext, unwrap, withCause, withHint, wrap } from 'otel-errors';
import { expect, test } from 'vitest';
import { runProgram } from '../../support/helpers.js';
import { OutOfStock } from '../../support/sample-error.js';

class HttpError extends Error {
  #status = 404;
  expose = true;
  hint = 'its own';
  get httpStatus() {
    return this.#status;
  }
  set httpStatus(status) {
    this.#status = status;
  }
  describe() {
    return `${this.#status} ${this.message}`;
  }
  toJSON() {
    return { secret: true };
  }
}

test.each([
  ['as it is', (error) => error],
  ['frozen', Object.freeze],
  ['wrapped already', (error) => wrap(error, 'inner')],
])('a wrapper answers as an error %s does, and its own members win', (_, prepare) => {
  const original = new HttpError('no order');
  const error = wrap(prepare(original), 'load', { hint: 'ours' });
  expect([
    error instanceof HttpError,
    error instanceof ErrorWithContext,
    types.isNativeError(error),
  ]).toEqual([true, true, true]);
  expect([error.httpStatus, error.describe(), error.hint, error.constructor]).toEqual([
    404,
    '404 no order',
    'ours',
    HttpError,
  ]);
  expect([as(error, HttpError) === original, as(error, ErrorWithContext) === error]).toEqual([
    true,
    true,
  ]);
  expect([JSON.stringify(error), Object.prototype.toString.call(error)]).toEqual([
    '{}',
    '[object Error]',
  ]);
});

test('what is assigned to a wrapper stays on it, and shows through those above', () => {
  const original = Object.assign(new HttpError('x'), { code: 'A' });
  const error = Object.assign(wrap(original), { httpStatus: 500, code: 'B', extra: 1 });
  expect([original.httpStatus, original.code, 'extra' in original]).toEqual([404, 'A', false]);
  const { httpStatus, code, extra } = wrap(error);
  expect([httpStatus, code, extra]).toEqual([500, 'B', 1]);
});

test('words withhold expose and the classes of the language', () => {
  const seen = (how) => [
    how(new HttpError('x')).expose,
    how(new TypeError('x')) instanceof TypeError,
  ];
  expect(seen((error) => withHint(error, 'h'))).toEqual([true, true]);
  for (const how of [
    (error) => wrap(error, 'w'),
    (error) => wrap(wrap(error, 'w')),
    (error) => withCause(error, new Error('c')),
  ])
    expect(seen(how)).toEqual([undefined, false]);
  expect(String(wrap(new TypeError('x'), 'w'))).toBe('TypeError: w: x');
});

test('errors of one class with different fields answer their own, also those added later', () => {
  const [first, second] = [{ a: 1 }, { b: 2 }].map((fields) =>
    wrap(Object.assign(new Error('x'), fields)),
  );
  expect(['a' in first, 'b' in first, first.b, second.b]).toEqual([true, false, undefined, 2]);
  unwrap(first).late = 3;
  expect(first.late).toBe(3);
});

test('only name, code and the statuses are listed, and only where the original lists them', () => {
  const original = Object.assign(new Error('x'), {
    name: 'Db',
    code: 'E',
    statusCode: 409,
    config: {},
  });
  expect({ ...wrap(wrap(original)) }).toEqual({ name: 'Db', code: 'E', statusCode: 409 });
  expect(Object.getOwnPropertyNames(wrap(new Error('x'))).sort()).toEqual([
    'cause',
    'message',
    'stack',
  ]);
  const listed = [];
  for (const key in wrap(AbortSignal.abort().reason)) listed.push(key);
  expect(listed).toEqual([]);
});

test('a proxy, an error of another realm and a thrown object answer too', () => {
  const proxy = new Proxy(new Error('x'), {
    get: (target, key) => (key === 'made' ? 'up' : target[key]),
  });
  const foreign = runInNewContext(
    'new (class extends Error { #a = 1; get a() { return this.#a; } })("x")',
  );
  expect([wrap(proxy).made, wrap(foreign).a, wrap(foreign) instanceof Error]).toEqual([
    'up',
    1,
    true,
  ]);
  // biome-ignore lint/suspicious/noThenProperty: a wrapper must not pass for a promise.
  const thrown = wrap({ details: 'd', then() {} });
  expect([thrown.details, 'details' in thrown, thrown.then]).toEqual(['d', true, undefined]);
});

test('a wrapper of a defined error has the properties that its class promises', () => {
  const error = wrap(new OutOfStock({ sku: 'A1' }), 'reserve', { properties: { order: 7 } });
  expect([error instanceof OutOfStock, error.properties]).toEqual([true, { sku: 'A1', order: 7 }]);
});

test('console.log shows the hint and the redacted properties, even in a cycle', () => {
  const original = new TypeError('x');
  original.cause = wrap(original, 'load', { hint: 'retry', properties: { id: 7, token: 'abc' } });
  expect(inspect(original.cause, { depth: null })).toMatch(
    /TypeError: load: x\n[\s\S]*hint: 'retry',\s+properties: \{ id: 7, token: '\[REDACTED\]' \}[\s\S]*Circular/,
  );
});

test('the code survives a throw in a worker thread', async () => {
  const [error] = await once(new Worker('./test/programs/wrappers.mjs'), 'error');
  expect([error.message, error.code, error.stack.includes('wrappers.mjs')]).toEqual([
    'load: x',
    'E_CODE',
    true,
  ]);
});

test("memory does not grow with the errors wrapped, and another copy's wrapper is seen through", async () => {
  expect(await runProgram('wrappers.mjs', { flags: ['--max-old-space-size=32'] })).toEqual({
    wrapped: 60_000,
    throughBoth: true,
  });
});
