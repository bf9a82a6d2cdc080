import { deserialize, fingerprint, join, newError, serialize, wrap } from 'otel-errors';
import { expect, test } from 'vitest';
import { eventFor } from '../../support/helpers.js';
import { located, OutOfStock, sampleError } from '../../support/sample-error.js';
import { useSettings } from '../../support/tracing.js';

const at = (message, frame = 'load (/srv/app/orders.js:10:5)', fields = {}) =>
  located(Object.assign(new Error(message), fields), frame);

test.each(
  [
    ['numbers', at('order 12 took 1.5s'), at('order -9000 took 30s')],
    [
      'UUIDs',
      at('no user 3f2b8c1e-aaaa-4bbb-8ccc-0123456789ab'),
      at('no user deadbeef-0000-4000-8000-abcdefabcdef'),
    ],
    [
      'ids',
      at('no order ord_8f3aZ for ann@example.com'),
      at('no order VqStGXRxZjdHiBmyT for bob@example.org'),
    ],
    ['addresses', at('connect 127.0.0.1:5432'), at('connect ::1:80')],
    ['paths', at("open '/srv/app/tax.json'"), at("open 'C:\\Program Files\\app\\tax.json'")],
    ['the install path', at('x'), at('x', 'load (C:\\apps\\v2\\orders.js:10:5)')],
    [
      'line shifts and the build',
      at('x'),
      at('x', 'async Module.load (file:///app/dist/orders.mjs:99:1)'),
    ],
    ['wrapping', at('x'), wrap(wrap(at('x'), 'a', { properties: { id: 1 } }), 'b')],
    [
      'the number and order of like members',
      join(at('a 1'), at('b')),
      join(at('b'), at('a 2'), at('a 3')),
    ],
    [
      'the properties of a defined error',
      new OutOfStock({ sku: 'red' }),
      new OutOfStock({ sku: 'blue' }),
    ],
    ['a round trip', sampleError(), deserialize(serialize(sampleError()))],
    ['who caught a panic', 'boom', wrap('boom')],
  ].map(([name, a, b]) => ({ name, a, b })),
)('is unmoved by $name', ({ a, b }) => expect(fingerprint(a)).toBe(fingerprint(b)));

test('differs between faults', () => {
  const faults = [
    at('x'),
    at('y'),
    at('x', 'save (/srv/app/orders.js:10:5)'),
    at('x', 'load (/srv/app/users.js:10:5)'),
    at('x', undefined, { name: 'TypeError' }),
    at('x', undefined, { code: '23505' }),
    at('x', undefined, { code: '23503' }),
    at('x', undefined, { status: 404 }),
    at('x', undefined, { status: 500 }),
    at('x', undefined, { cause: at('a') }),
    at('x', undefined, { cause: at('b') }),
    at('missing "sku"'),
    at('missing "price"'),
    at('GET /users/1'),
    at('GET /orders/1'),
    newError('x'),
    'x',
    { reason: 'x' },
  ];
  expect(new Set(faults.map(fingerprint)).size).toBe(faults.length);
});

test('is that of the event, whatever the limits', () => {
  const error = at('a long enough message');
  const expected = fingerprint(error);
  useSettings({ limits: { message: 4, causes: 1 } });
  expect(eventFor(error)['failure.fingerprint']).toBe(expected);
});
