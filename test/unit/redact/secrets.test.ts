import { PGlite } from '@electric-sql/pglite';
import { PGLiteSocketServer } from '@electric-sql/pglite-socket';
import axios from 'axios';
import fc from 'fast-check';
import { logFields, wrap } from 'otel-errors';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { closedPort, eventFor, everyOutput, rejection, serve } from '../../support/helpers.js';
import { useSettings, withBaggage } from '../../support/tracing.js';

const SECRET = 'Zq7xW9kLm2Pv';
const shownMessage = (text) => logFields(new Error(text))['exception.message'];
const secretKeys = [
  'password',
  'PASSWORD',
  'PaSsWoRd',
  'db_password',
  'dbpassword',
  'PGPASSWORD',
  'newPassword2',
  'passwd',
  'pwd',
  'pass',
  'apiKey',
  'api-key',
  'API_KEY',
  'APIKey',
  'X-Api-Key',
  'Authorization',
  'proxy-authorization',
  'set-cookie',
  'accessToken',
  'refresh_tokens',
  'client_secret',
  'AWS_SECRET_ACCESS_KEY',
  'secret_key_base',
  'privateKey',
  'credentials',
  'auth',
  'jwt',
  'sessionId',
  'JSESSIONID',
  'cardNumber',
  'cvv',
  'http.request.header.authorization',
];
const carriers = [
  (secret) => `postgres://app:${secret}@db/shop`,
  (secret) => `redis://:${secret}@cache`,
  (secret) => `mysql://me@corp:p@ss/${secret}@db`,
  (secret) => `GET /a?page=2&access_token=${secret}&x=1`,
  (secret) => `https://store/a?X-Amz-Signature=${secret}`,
  (secret) => `https://maps/a?key=${secret}`,
  (secret) => `sent Bearer ${secret}`,
  (secret) => `Authorization: Basic ${secret}==`,
  (secret) => `authorization: Custom ${secret}`,
  (secret) => `Cookie: a=b; sid=${secret}`,
  (secret) => `password: ${secret}`,
  (secret) => `password=a&b,${secret}`,
  (secret) => `Server=db;Password=${secret};Timeout=3`,
  (secret) => JSON.stringify({ password: `a "b" ${secret}` }),
  (secret) => JSON.stringify(JSON.stringify({ apiKey: secret })),
  (secret) => JSON.stringify({ credentials: { user: 'a}', value: [secret] } }),
  (secret) => `{ token: '${secret}' }`,
  (secret) => `jwt eyJhbGciOiJIUzI1NiJ9.e30.${secret}`,
  (secret) => `sk_live_${secret}`,
  (secret) => `Command failed: psql --user app --password ${secret}`,
  (secret) => `<ws:Password>${secret}</ws:Password>`,
  (secret) => `next=%2Fa%3Ftoken%3D${secret}`,
  (secret) => `-----BEGIN RSA PRIVATE KEY-----\n${secret}\n-----END RSA PRIVATE KEY-----`,
];

test.each(secretKeys)('the value of %s is in no output', (key) => {
  const holder = { [key]: SECRET };
  const properties = {
    ...holder,
    deep: { er: holder },
    list: [holder],
    map: new Map([[key, SECRET]]),
    pairs: [[key, SECRET]],
    rawHeaders: ['Host', 'a', key, SECRET],
    named: { name: key, value: SECRET },
  };
  const output = withBaggage(holder, () =>
    everyOutput(holder, { properties, cause: new Error(`${key}=${SECRET}`, { cause: holder }) }),
  );
  expect(output).not.toContain(SECRET);
  expect(output).toContain('[REDACTED]');
});

test.each([
  'author',
  'authority',
  'auth.method',
  'tokenizer',
  'max_tokens',
  'tokenCount',
  'gen_ai.usage.input_tokens',
  'passenger',
  'bypass',
  'pass_rate',
  'secretary',
  'keyboard',
  'key',
  'cacheKey',
  'idempotency_key',
  'password_policy',
  'session.id',
  'shipping',
  'api_key_id',
])('%s stays readable', (key) => {
  expect(eventFor(new Error('x'), { properties: { [key]: 'plain' } })[key]).toBe('plain');
});

test.each(carriers.map((carrier) => carrier(SECRET)))('%j is scrubbed in every text', (text) => {
  const error = Object.assign(new Error(text), {
    code: text,
    name: text,
    expose: true,
    status: 400,
  });
  error.stack += `\n    at fetch (${text}:1:1)`;
  expect(
    withBaggage({ note: text }, () =>
      everyOutput(error, { hint: text, properties: { note: text, [text]: 1 } }),
    ),
  ).not.toContain(SECRET);
  expect(shownMessage(shownMessage(text))).toBe(shownMessage(text));
});

test.each([
  'refresh token: connect ECONNREFUSED 127.0.0.1:443',
  'invalid password: too short',
  'read secrets: ENOENT: no such file',
  'auth: timeout',
  'bearer token is missing',
  'Basic authentication failed',
  'at verify (/app/token.js:10:5)',
  'GET http://auth:8080/users/@me?page=2',
  'http://[::1]:80/a@b',
  'Unexpected token < in JSON',
  'max_tokens=5',
  'expected Promise<Token> here',
])('%j is left alone', (text) => {
  expect(shownMessage(text)).toBe(text);
});

test('only the secret goes', () => {
  expect(shownMessage('GET https://app:pw@host/a?token=t&page=2 failed')).toBe(
    'GET https://app:[REDACTED]@host/a?token=[REDACTED]&page=2 failed',
  );
});

test('no cut exposes part of a secret, wherever it falls', () => {
  useSettings({
    limits: { message: 100, value: 100, stack: 300 },
    scrub: (text) => text.replace(/ACME-Q{30}/g, '*'),
  });
  const texts = [
    ...carriers.map((carrier) => carrier('Q'.repeat(30))),
    ...carriers.map((carrier) => carrier('Q'.repeat(20_000))),
    `ACME-${'Q'.repeat(30)}`,
  ];
  fc.assert(
    fc.property(
      fc.constantFrom(...texts),
      fc.nat(120),
      fc.boolean(),
      (text, padding, shrinking) => {
        // A long secret ahead shrinks, which brings the end of the scanned part into view.
        const ahead = shrinking ? `token=${'x'.repeat(8150)} ` : '';
        const message = `${ahead}${'.'.repeat(padding)} ${text}\n${' z'.repeat(9000)}`;
        expect(everyOutput(new Error(message), { properties: { message } })).not.toContain('QQ');
      },
    ),
    { seed: 5, numRuns: 400 },
  );
});

test('a secret planted at any depth never appears', () => {
  const nest = fc.constantFrom(
    (value) => ({ a: value }),
    (value) => [1, value],
    (value) => new Map([['m', value]]),
    (value) => new Set([value]),
    (cause) => new Error('e', { cause }),
    (value) => new AggregateError([value]),
    (value) => wrap(value, 'w'),
    (value) => wrap(new Error('p'), { properties: { value } }),
    (value) => ({ toJSON: () => value }),
  );
  const planted = fc.oneof(
    fc.constantFrom(...secretKeys).map((key) => ({ [key]: SECRET })),
    fc.constantFrom(...carriers).map((carrier) => carrier(SECRET)),
  );
  fc.assert(
    fc.property(planted, fc.array(nest, { maxLength: 6 }), (secret, nests) => {
      const value = nests.reduce((inner, put) => put(inner), secret);
      expect(everyOutput(value, { properties: { value } })).not.toContain(SECRET);
    }),
    { seed: 7, numRuns: 400 },
  );
});

test('a real axios error gives away no credential', async () => {
  const url = await serve((_, response) => response.writeHead(401, { 'set-cookie': SECRET }).end());
  const error = await rejection(
    axios.post(
      `${url}/?api_key=${SECRET}`,
      { password: SECRET },
      { proxy: false, headers: { Authorization: `Bearer ${SECRET}` } },
    ),
  );
  expect(eventFor(error)['exception.stacktrace']).toContain('{"code":"ERR_BAD_REQUEST"}');
  for (const thrown of [error, error.response, error.toJSON()]) {
    expect(everyOutput(thrown, { properties: { error, config: error.config } })).not.toContain(
      SECRET,
    );
  }
});

test('of a real pg error only the allow-list is read, until extract adds to it', async () => {
  const [db, port] = [await PGlite.create(), await closedPort()];
  const server = new PGLiteSocketServer({ db, port, host: '127.0.0.1' });
  await server.start();
  const client = new pg.Client({ host: '127.0.0.1', port, user: 'postgres' });
  onTestFinished(async () => {
    await client.end();
    await server.stop();
    await db.close();
  });
  await client.connect();
  await client.query('create table users (email text primary key)');
  const error = await rejection(client.query('insert into users values ($1), ($1)', [SECRET]));

  expect(error.detail).toContain(SECRET);
  expect(everyOutput(error)).not.toContain(SECRET);
  useSettings({ extract: ({ table }) => ({ 'db.table': table, password: SECRET }) });
  expect(eventFor(error)).toMatchObject({
    'error.type': '23505',
    'db.table': 'users',
    password: '[REDACTED]',
    'exception.stacktrace': expect.stringContaining('"users_pkey" {"code":"23505"}'),
  });
});

test('redactKeys, scrub and baggage add the rules of the user', () => {
  useSettings({
    redactKeys: ['tax-id', /^iban/g],
    scrub: (text) => text.replaceAll('Ann', '<name>'),
    baggage: (key) => key === 'tenant',
  });
  const properties = { taxId: 1, customer_TAX_ID: 2, iban: 3, iban2: 4, syntax_id: 5 };
  const event = withBaggage({ tenant: 'Ann', email: 'e' }, () =>
    eventFor(new Error('Ann has tax_id=99'), { properties }),
  );
  expect(event).toMatchObject({
    taxId: '[REDACTED]',
    customer_TAX_ID: '[REDACTED]',
    iban: '[REDACTED]',
    iban2: '[REDACTED]',
    syntax_id: 5,
    'exception.message': '<name> has tax_id=[REDACTED]',
    'baggage.tenant': '<name>',
  });
  expect(event).not.toHaveProperty(['baggage.email']);
});
