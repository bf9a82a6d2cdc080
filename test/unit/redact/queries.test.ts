// A query's literals are judged by the columns that they meet, in an attribute and in any text.
import fc from 'fast-check';
import { logFields, redact } from 'otel-errors';
import { beforeEach, expect, test } from 'vitest';
import { start, useProcessor } from '../../support/processor.js';
import { COLUMN, OTHER, statement, VALUE } from '../../support/random-sql.js';
import { seeded } from '../../support/random-texts.js';

let passed = [];
beforeEach(() => {
  ({ passed } = useProcessor());
});

function inSpan(query) {
  start('query', undefined, { attributes: { 'db.query.text': query } }).end();
  return passed.pop().attributes['db.query.text'];
}

test.each([
  "select 1 from users where password = crypt('«x»', password) and name = 'ann'",
  "select 1 from users where lower(token) = lower('«x»') and length(password) > 8",
  "select 1 from users where '«x»' = u.token or id in (1, 2)",
  "select 1 from users where token in ('«a»', '«b»') and name not like 'a%'",
  "select 1 from users where token like '«a%»' or pin between «1000» and «2000» limit 5",
  "select 1 from users where api_key <> '«x»' and secret is distinct from '«y»'",
  'update `users` set `password` = "«x»", name = "ann" where id = 1',
  "update users set (name, password) = ('«ann»', '«x»'), age = 3",
  "update users set password = case when id = «1» then '«x»' else '«y»' end, age = 3",
  "replace into users (name, password) value ('ann', md5('«x»'))",
  'insert into users (name, password) values ("ann", "«x»")',
  "insert into users (name, password) select 'ann', '«x»' from dual where id = 1",
  'insert into users (pin, age) values («1234», 3) on conflict (id) do update set age = 4',
  "BEGIN; insert into users (name, password) values ('ann', '«x»'); commit",
  "-- it's a comment\n/* (a, */ insert into users (password, /* b, */ name) values ('«x»', 'ann')",
  "update users set password = '«a\\' , name = \\'b»' where id = 1",
  "update users set password = $tag$«a $$ b»$tag$, token = E'«a\\'b»' where id = 1",
  "select 1 from users where data->>'password' = '«x»' and json_extract(data, '$.token') = '«y»'",
  "select 1 from users where [password] = N'«x»'",
  "select 1 from users where data['password'] = '«x»' and token = '«$.y»' and data['a'] = 'b'",
  "update users set data = jsonb_set(data, '{password}', '«x»'), b = json_object('pin', «1234», 'a', 1)",
  "select json_build_object('token', token, 'name', 'ann') from users where token is not null",
  "insert into users (name, password) select 'ann' as name, '«x»' as password union all select 'bo', '«y»'",
  "insert into users (offset, end, password) values (1, a and b, trim(both from '«x»'))",
  "with v (id, password) as (values (1, '«x»')) select 'ann' from v",
  "update users set a = 1 from (values («1», '«x»')) as v (id, password) where v.id = 2",
  "select case password when '«x»' then 'a' end, case when token is null then 'b' when c = 'd' then 1 end",
  "select @token := '«x»' from users where (select password from admins where id = 1) is '«y»'",
  "create table users (password varchar(255) default '«x»', name text default 'ann')",
  "SET PASSWORD FOR app = '«x»'",
  "alter role app with password '«x»' valid until 'infinity'",
  "create user app identified with caching_sha2_password by '«x»'",
  "update users set password = '«cut off in the mid»",
  "select count(*), 1 as token from tokens where tokens.id = 5 and password <> '' limit 10",
  'select 1 from users where token in (select token from sessions where id = 5)',
  'update "users" set "token" = coalesce($1, "token"), "password" = "excluded"."password"',
  "insert into tokens (id, name) values (1, 'ann')",
  'create table users (password varchar(255) not null, age int default 3)',
])('%s', (example) => {
  expect(inSpan(example.replace(/[«»]/g, ''))).toBe(example.replace(/«[^»]*»/g, '[REDACTED]'));
});

const SECRET = 'Zq7xW9kL';
const pick = fc.constantFrom;
const gap = pick(' ', ' ', '\n', " /* it's, (a */ ", ' -- "b\n');
const text = fc.array(
  pick(
    'a',
    ' ',
    ',',
    ')',
    '(',
    ';',
    '--',
    '/*',
    '$$',
    '#',
    '"',
    "'",
    '\\',
    ' and ',
    ' -u a:b',
    '$.',
  ),
  { maxLength: 5 },
);
const QUOTINGS = {
  standard: (value) => `'${value.replaceAll("'", "''")}'`,
  mysql: (value) => `'${value.replace(/['\\]/g, '\\$&')}'`,
};
const query = fc.record({
  before: pick('', 'BEGIN; ', '/* app=shop */ ', '-- note\n'),
  statement,
  quoting: pick(...Object.values(QUOTINGS)),
  mark: pick('', '"', '`'),
  parts: fc.tuple(text, text, text),
  gap,
});
function sqlOf({ before, statement, quoting, mark, parts, gap }, column, value) {
  const [head, tail, other] = parts.map((pieces) => pieces.join(''));
  const fillings = {
    [COLUMN]: mark + column + mark,
    [VALUE]: quoting(head + value + tail),
    [OTHER]: quoting(other),
    ', ': `,${gap}`,
    ' (': `${gap}(`,
  };
  return before + statement.replace(/[©®¤]|, |(?<=^.{24,}) \(/g, (found) => fillings[found]);
}
const secretColumn = pick('password', 'api_key', 'resetToken');

test('a planted secret never survives, in an attribute, a message or a stack', () => {
  fc.assert(
    fc.property(query, secretColumn, (plan, column) => {
      const sql = sqlOf(plan, column, SECRET);
      const error = new Error(`query failed: ${sql} - timeout`);
      expect(inSpan(sql)).not.toContain(SECRET);
      expect(redact(error.stack) + JSON.stringify(logFields(error))).not.toContain(SECRET);
    }),
    seeded(2000),
  );
});

test.each([
  "failed: insert into jobs (command, password) values ('curl -u ann:«x»', '«y»')",
  'delete from t where token = xoxb-12-«a» and api_key = 12-«b»',
  "no user has the password '«a\\'b»' here",
])('the message %s', (example) => {
  expect(redact(example.replace(/«([^»]*)»/g, `$1${SECRET}`))).not.toContain(SECRET);
});

test('all that stands beside a secret keeps its bytes', () => {
  const plain = { before: '', quoting: QUOTINGS.standard, parts: [[], [], ['ann']] };
  fc.assert(
    fc.property(query, secretColumn, (plan, column) => {
      const holding = (value) => sqlOf({ ...plan, ...plain }, column, value);
      expect(inSpan(holding(SECRET))).toBe(holding('[REDACTED]'));
    }),
    seeded(2000),
  );
});

test('a query with no secret comes back unchanged', () => {
  fc.assert(
    fc.property(query, pick('email', 'token_count', 'author'), (plan, column) => {
      const sql = sqlOf(plan, column, 'ann');
      fc.pre(!sql.includes(' -u '));
      expect(inSpan(sql)).toBe(sql);
    }),
    seeded(2000),
  );
});

test('any sequence of tokens is read without trouble', () => {
  const piece = pick(
    ...'password token = ( ) [ ] \' " ` \\ $$ $a$ /* */ -- # \n , ; case end values select from in 1 ? é'.split(
      ' ',
    ),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 40 }), pick('', ' '), (pieces, space) => {
      // A text that cannot be read is withheld whole, and trouble goes to `diag`, which fails the test.
      expect([
        inSpan(`select ${pieces.join(space)}`),
        redact(`select a from b ${pieces.join(space)}`),
      ]).toEqual([expect.stringMatching(/^select /), expect.stringMatching(/^select /)]);
    }),
    seeded(3000),
  );
  expect(inSpan(`select 1 where password = ${'('.repeat(200_000)}'${SECRET}'`)).not.toContain(
    SECRET,
  );
});
