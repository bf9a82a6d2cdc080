import { execFileSync } from 'node:child_process';
import { buildSync } from 'esbuild';
import {
  batch,
  deserialize,
  fingerprint,
  join,
  newError,
  record,
  serialize,
  wrap,
} from 'otel-errors';
import { expect, test } from 'vitest';
import { caught, eventFor } from '../../support/helpers.js';
import { located } from '../../support/sample-error.js';
import { plainSpan, useSettings } from '../../support/tracing.js';

const at = (message, frame = 'load (/srv/app/orders.js:10:5)') =>
  located(new Error(message), frame);
const groupsOf = (errors) => new Set(errors.map(fingerprint)).size;

test.each(
  [
    ['GET https://a.example.com/users/ann?x=y failed', 'GET http://other:8080/ failed'],
    ['getaddrinfo ENOTFOUND redis', 'getaddrinfo ENOTFOUND db.eu.example.com'],
    ['no route to api.example.com', 'no route to cache.internal', 'no route to 10.0.0.1:443'],
    ["ENOENT: no such file, open 'uploads/ann.png'", "ENOENT: no such file, open '/tmp/two words'"],
    ['cannot read /var/lib/app/lock', 'cannot read reports/may.csv'],
    [
      'expired Mon Dec 21 2026 10:00:00 GMT+0100 (Central European Time)',
      'expired Sun, 3 May 2026 09:00:00 GMT',
      'expired 2026-01-02T03:04:05+01:00',
    ],
    ['body of 12 kB is too large', 'body of 1.5 MB is too large'],
    ['sent 90 bytes', 'sent 2048 bytes (2 kB)'],
    ['cannot lock /volumes/a/queue', 'cannot lock /private/b'],
    ['api.example.com is down', 'cache.internal is down'],
    ['gave up after 900 ms', 'gave up after 2 minutes'],
    ['no device aa:bb:cc:dd:ee:ff', 'no device deadbeef', 'no device fe80::1'],
    [
      'invalid input syntax for type uuid: "abc"',
      'invalid input syntax for type uuid: "two words"',
    ],
    ["Duplicate entry 'ann' for key 'name'", "Duplicate entry 'bob' for key 'name'"],
    ['rows 1, 2, 3 are locked', 'rows 9 are locked'],
    ['t.save is not a function', 'Xe.save is not a function'],
    ['nope', '<html>', '{a', ''].map((text) => caught(() => JSON.parse(text)).message),
  ].map((messages) => ({ messages })),
)('$messages.0 is one fault whatever its input', ({ messages }) => {
  expect(groupsOf(messages.map((message) => at(message)))).toBe(1);
});

test.each([
  ['missing env STRIPE_WEBHOOK_URL', 'missing env DATABASE_REPLICA_URL'],
  ['missing env S3_BUCKET', 'missing env S3_REGION'],
  ['upstream gave status 404', 'upstream gave status 503'],
  [
    "Cannot read properties of undefined (reading 'line1')",
    "Cannot read properties of undefined (reading 'sha256')",
  ],
  ['this.cart.total is not a function', 'this.user.save is not a function'],
  ['column u.name does not exist', 'column u.mail does not exist'],
  ['order.address.city: Required', 'order.address.street: Required'],
  ['java.io.IOException in the gateway', 'java.net.SocketException in the gateway'],
  ['no route for /users/17', 'no route for /orders/17'],
  ['call to /api/users failed', 'call to /api/orders failed'],
])('%s and %s are two', (first, second) => expect(groupsOf([at(first), at(second)])).toBe(2));

test('a real minified build keeps its fingerprint when it is rebuilt', () => {
  const stackOfBuild = (otherCode) => {
    const contents = `${otherCode} function chargeCard(id) { throw new Error('declined'); } globalThis.keep = [chargeCard];
      try { globalThis.keep[0](); } catch ({ stack }) { console.log(stack); }`;
    const options = {
      entryNames: 'main-[hash]',
      outdir: '.cache/minified',
      bundle: true,
      minify: true,
      metafile: true,
    };
    const [file] = Object.keys(buildSync({ ...options, stdin: { contents } }).metafile.outputs);
    return execFileSync(process.execPath, [file], { encoding: 'utf8' });
  };
  const stacks = ['', 'function zzz(q) { return q + zzz(zzz(q)); } globalThis.zzz = zzz;'].map(
    stackOfBuild,
  );
  expect(new Set(stacks.map((stack) => /at (\S+)/.exec(stack)[1])).size).toBe(2);
  expect(groupsOf(stacks.map((stack) => Object.assign(new Error('declined'), { stack })))).toBe(1);
});

test("a bundler's hash does not count, and the words of a file's name do", () => {
  const inFiles = (...names) =>
    groupsOf(names.map((name) => at('x', `load (/app/${name}.js:1:2)`)));
  expect(
    inFiles('main', 'main-HYE2EN3J', 'main-BxK_aQZp', 'main.3f2a1c', 'main-0123abcd4567ef89'),
  ).toBe(1);
  expect(inFiles('user', 'user-services', 'user-handlers', 'user-apiUtils')).toBe(4);
});

test('the fingerprint option names a fault, in every output and after the wire', async () => {
  const named = (error) => wrap(error, { fingerprint: 'gateway' });
  const expected = fingerprint(newError('a', { fingerprint: 'gateway' }));
  expect([
    eventFor(new TypeError('b'), { fingerprint: 'gateway' })['failure.fingerprint'],
    plainSpan('s', () => fingerprint(record(at('c'), { fingerprint: 'gateway' }))),
    fingerprint(deserialize(serialize(wrap(named(at('d')), { fingerprint: 'outer' })))),
    (await batch('job', ['e', 'f'], (message) => named(at(message)))).groups
      .map((group) => group.fingerprint)
      .join(),
  ]).toEqual(Array(4).fill(expected));
  expect(
    groupsOf([join(named(at('a')), at('z')), join(named(at('b')), at('z')), named(at('a'))]),
  ).toBe(2);
});

test('so does the setting, for errors that the application never touches', () => {
  useSettings({ fingerprint: (error) => (error instanceof RangeError ? 'range' : undefined) });
  expect([
    groupsOf([new RangeError('a'), wrap(new RangeError('b'), 'w')]),
    groupsOf([at('a'), at('b')]),
  ]).toEqual([1, 2]);
});
