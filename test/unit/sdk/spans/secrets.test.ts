import { SpanStatusCode } from '@opentelemetry/api';
import { resourceFromAttributes } from '@opentelemetry/resources';
import * as conventions from '@opentelemetry/semantic-conventions/incubating';
import { logFields, redact } from 'otel-errors';
import { expect, test } from 'vitest';
import { failAndEnd, start, useProcessor } from '../../../support/processor.js';
import { useSettings } from '../../../support/tracing.js';

const LONG = 'x'.repeat(20_000);

test.each([
  ['url.full', `https://app:«pw»@host/${LONG}?token=«t»&page=2`],
  ['url.query', 'key=«k»&page=2'],
  ['url.path', '/services/T0000000/B0000000/«abc»'],
  ['http.url', 'https://host/a?X-Amz-Signature=«s»'],
  ['http.target', '/a?access_token=«t»'],
  ['db.statement', "update users set password = '«it''s me»', pin = «1234» where id = 1"],
  ['db.statement', 'SET session token=«abc»'],
  ['db.query.text', 'select 1 where password = $1 or token = ? or secret = :secret or pwd = @p1'],
  ['db.query.text', 'update a set password = excluded.password, token = md5($2)'],
  ['db.query.text', "update a set url = '/cb?token=«abc»', note = 'x token=«abc»'"],
  [
    'db.query.text',
    "insert into a (name, password) values ('a, b', '«x»'), (f(1, 2), '«y»'), ($1, $2)",
  ],
  ['db.query.text', '{"find":"?","filter":{"password":"?"}}'],
  [
    'graphql.source',
    'mutation ($pw: String) { a(password: $pw) b(password: "*") c(password: "«x»") }',
  ],
  ['note', 'password=«x7» is in my own attribute'],
  ['graphql.variables.input.password', '«x»'],
  ['order.number', '4242424242424242'],
  ['db.query.text', "CREATE TABLE e (session_id UUID, at DateTime('UTC')) ENGINE = MergeTree()"],
  ['db.query.text', 'select 1 from a join b on a.session_id = b.session_id'],
  ['http.response.header.x-auth', 'true'],
  ['ai.request.metadata', '{"sessionId":"chat-7","apiKey":"«x»"}'],
  ['request.body', '{"sessionId":"«s3cr3t»"}'],
  ['payment', 'card «4242 4242 4242 4242»'],
  ['upstream', 'amqp://app:«x»@broker'],
  ['http.route', '/auth:login/token=:token'],
  ['aws.secretsmanager.secret.arn', 'arn:aws:secretsmanager:eu-west-1:1:secret:shop-a1B2c3'],
])('%s: %.70s', (key, example) => {
  const { passed } = useProcessor();
  const given = example.replace(/[«»]/g, '');
  const span = start('s', undefined, { attributes: { [key]: given } });
  span.end();
  expect(passed[0].attributes).toEqual({ [key]: example.replace(/«[^»]*»/g, '[REDACTED]') });
  expect(span.attributes[key]).toBe(given);
});

test('status messages, events and copies of an error are redacted, and all else stays', () => {
  const { passed } = useProcessor();
  const span = start('s', undefined, { attributes: { 'http.error_message': 'token=a', id: 1 } });
  span.addEvent('job failed', { reason: 'token=a', password: 'a', list: ['token=a'], id: 1 });
  span.setStatus({ code: SpanStatusCode.ERROR, message: `${LONG} token=a` }).end();
  const safe = 'token=[REDACTED]';
  const { name, kind, startTime, endTime, duration, resource, instrumentationScope } = span;
  expect(passed[0]).toMatchObject({
    name,
    kind,
    startTime,
    endTime,
    duration,
    resource,
    instrumentationScope,
    ended: true,
    status: { message: `${LONG} ${safe}` },
    attributes: { 'http.error_message': safe, id: 1 },
    events: [
      {
        name: 'job failed',
        attributes: { reason: safe, password: '[REDACTED]', list: [safe], id: 1 },
      },
    ],
  });
});

const R = '[REDACTED]';
const exported = (name, options) => {
  const { passed } = useProcessor();
  const span = start(name, undefined, options);
  span.end();
  return [passed[0], span];
};

test.each([
  ['a captured header', { 'http.request.header.authorization': ['Token x'] }, [[R]]],
  ['a number', { 'user.pin': 1234, 'llm.token_count.total': 12, auth: true }, [R, 12, true]],
  [
    'bound values',
    {
      'db.postgresql.values': ['ann', 'x'],
      'db.query.parameter.0': 'ann',
      'db.query.parameter.1': 'x',
      'db.query.text': 'update users set password = $2 where name = $1',
    },
    [['ann', R], 'ann', R],
  ],
  [
    'a variable that is bound to a secret field',
    {
      'graphql.variables.p': 'x',
      'graphql.variables.n': 'ann',
      'graphql.source': 'mutation ($n: String, $p: String) { login(name: $n, password: $p) }',
    },
    [R, 'ann'],
  ],
  ...[
    ["eval return redis.call('set', KEYS[1], ARGV[1]) 1 key two words", /two words$/],
    ['evalsha 9f0a 2 a b x y', /x y$/],
    ['hset user:1 password two words', /two words$/],
    ['config set requirepass x', /x$/],
    ['set session:token [1 other arguments]', /^$/],
    ['evalsha 9f0a 1 a', /^$/],
  ].map(([text, secret]) => [
    `the Redis command ${text}`,
    { 'db.query.text': text, 'db.system.name': 'redis' },
    [text.replace(secret, R)],
  ]),
])('%s', (_, attributes, expected) => {
  const [copy] = exported('s', { attributes });
  expect(Object.values(copy.attributes).slice(0, expected.length)).toEqual(expected);
});

test("a span's name and its links", () => {
  const context = { traceId: '1'.repeat(32), spanId: '1'.repeat(16), traceFlags: 1 };
  const links = [{ context, attributes: { token: 'x', id: 1 } }];
  const [copy] = exported('fetch GET https://api/a?api_key=x&page=2', { links });
  expect([copy.name, copy.links]).toEqual([
    `fetch GET https://api/a?api_key=${R}&page=2`,
    [{ context, attributes: { token: R, id: 1 } }],
  ]);
});

test.each(['auth:login', 'token: refresh', 'POST /reset?token={token}', 'GET /auth/:token'])(
  'a span named %s goes on as it is',
  (name) => {
    const [passed, span] = exported(name, { attributes: { 'express.name': name } });
    expect(passed).toBe(span);
  },
);

test.each([
  ['known at once', {}],
  ['still being detected', { 'host.id': Promise.resolve('h') }],
])('the command line of a resource that is %s', async (_, later) => {
  const args = ['node', 'app.js', '--db-password', 'x', '--token=y', '--port', '80'];
  const resource = resourceFromAttributes({ 'process.command_args': args, ...later });
  const { passed } = useProcessor({}, { resource });
  for (const name of ['a', 'b']) start(name).end();
  await passed[0].resource.waitForAsyncAttributes();
  expect(passed[0].resource.attributes['process.command_args'].join(' ')).toBe(
    `node app.js --db-password ${R} --token=${R} --port 80`,
  );
  expect([passed[0].resource === passed[1].resource, args[3]]).toEqual([true, 'x']);
});

test('keepKeys spares a key by its name, and its value is still read', () => {
  const attributes = { 'ticket.token': 'abc', link_token: 'https://a:b@c', password: 'x' };
  expect(exported('s', { attributes })[0].attributes['ticket.token']).toBe(R);
  useSettings({ keepKeys: ['ticketToken', /^link_/, 'code'] });
  expect(Object.values(exported('s', { attributes })[0].attributes)).toEqual([
    'abc',
    `https://a:${R}@c`,
    R,
  ]);
  expect(redact('/a?ticket_token=abc&code=SPRING&token=x')).toBe(
    `/a?ticket_token=abc&code=SPRING&token=${R}`,
  );
});

test('no key of the semantic conventions is redacted', () => {
  const keys = Object.entries(conventions)
    .filter(([name]) => name.startsWith('ATTR_'))
    .map(([, key]) => (typeof key === 'string' ? key : key('accept')));
  const { passed } = useProcessor({}, { spanLimits: { attributeCountLimit: 5000 } });
  const span = start('s', undefined, {
    attributes: Object.fromEntries(keys.map((key) => [key, 'v'])),
  });
  span.end();
  expect([keys.length > 900, passed[0] === span]).toEqual([true, true]);
});

test("an event of the user's is redacted, though it has a fingerprint", () => {
  const { passed } = useProcessor();
  start('s')
    .addEvent('retry', { ...logFields(new Error('x')), password: 'hunter2' })
    .end();
  expect(passed[0].events[0].attributes.password).toBe(R);
});

test.each([
  ['/auth/reset/:token', '/auth/reset/«s3cr3t»'],
  ['/reset/{resetToken}/confirm', '/api/v1/reset/«s3cr3t»/confirm'],
  ['/invite/[token]/*', '/invite/«s3cr3t»/files/a/b'],
  ['/:apiKey/:secret', '/«k3y»/«s3cr3t»'],
  ['/orders/:id', '/orders/17'],
])('the route %s names the secrets of its path', (route, example) => {
  const { passed, named } = useProcessor();
  const [path, safe] = [example.replace(/[«»]/g, ''), example.replace(/«[^»]*»/g, R)];
  const server = start('GET', undefined, {
    attributes: { 'url.path': path, 'url.full': `https://shop${path}?a=1` },
  });
  const layer = start('handler', server, { attributes: { 'http.route': route } });
  failAndEnd(layer, new Error(`cannot serve ${path}`));
  server.end();
  const [handler, { attributes }] = ['handler', 'GET'].map(named);
  expect([attributes['url.path'], attributes['url.full']]).toEqual([
    safe,
    `https://shop${safe}?a=1`,
  ]);
  expect([
    handler.attributes['http.route'],
    handler.events[0].attributes['exception.message'],
  ]).toEqual([route, `cannot serve ${safe}`]);
  expect(JSON.stringify(passed.map(({ status, events }) => [status, events]))).not.toContain(
    's3cr3t',
  );
});
