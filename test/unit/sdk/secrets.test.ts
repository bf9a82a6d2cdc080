import { SpanStatusCode } from '@opentelemetry/api';
import { expect, test } from 'vitest';
import { start, useProcessor } from '../../support/processor.js';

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
  ['note', 'password=left alone'],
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
    ...{ name, kind, startTime, endTime, duration, resource, instrumentationScope, ended: true },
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
