// A query's literals are judged by the columns that they meet, in an attribute and in any text.
import fc from 'fast-check';
import { logFields, redact } from 'otel-errors';
import { beforeEach, expect, test } from 'vitest';
import { start, useProcessor } from '../../support/processor.js';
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
  pick('a', ' ', ',', ')', '(', ';', '--', '/*', '$$', '#', '"', "'", '\\', ' and '),
  { maxLength: 5 },
);
const QUOTINGS = {
  standard: (value) => `'${value.replaceAll("'", "''")}'`,
  mysql: (value) => `'${value.replace(/['\\]/g, '\\$&')}'`,
};
const FORMS = [
  ...['=', '<>', '!=', 'like', 'NOT LIKE'].map(
    (op) => (a, x, b, y, _) => `select *${_}from t where ${b} = ${y} and ${a}${_}${op} ${x}`,
  ),
  (a, x, b, y, _) => `delete from t where ${a} in (${_}${x}, ${x}) or ${b} = ${y}`,
  (a, x, b, y, _) => `UPDATE t SET ${b} = ${y},${_}${a} = upper(trim(${x})) WHERE id = 1`,
  (a, x, b, y, _) =>
    `insert into t (${b}, ${a})${_}values (${y}, ${x}), (concat(${y}, ${y}),${_}${x})`,
  (a, x, b, y, _) => `replace into t (${a}, ${b}) values (${x},${_}${y})`,
  (a, x, b, y, _) =>
    `with c as (select 1 from t where (${x} = t.${a}))${_}select ${y} as ${b} from c`,
];
const query = fc.record({
  before: pick('', 'BEGIN; ', '/* app=shop */ ', '-- note\n'),
  form: pick(...FORMS),
  quoting: pick(...Object.values(QUOTINGS)),
  mark: pick('', '"', '`'),
  parts: fc.tuple(text, text, text),
  gap,
});
function sqlOf({ before, form, quoting, mark, parts, gap }, column, value) {
  const [head, tail, other] = parts.map((pieces) => pieces.join(''));
  return (
    before +
    form(
      mark + column + mark,
      quoting(head + value + tail),
      `${mark}name${mark}`,
      quoting(other),
      gap,
    )
  );
}

test('a planted secret never survives, in an attribute, a message or a stack', () => {
  fc.assert(
    fc.property(query, pick('password', 'api_key', 'resetToken'), (plan, column) => {
      const sql = sqlOf(plan, column, SECRET);
      const error = new Error(`query failed: ${sql} - timeout`);
      expect(inSpan(sql) + redact(error.stack) + JSON.stringify(logFields(error))).not.toContain(
        SECRET,
      );
    }),
    seeded(2000),
  );
});

test('a query with no secret comes back unchanged', () => {
  fc.assert(
    fc.property(query, pick('email', 'token_count', 'author'), (plan, column) => {
      const sql = sqlOf(plan, column, 'ann');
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
