// The tokenizer alone, as a wrong token may hide from the tests of whole queries.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Tokens } from '../../../src/redact/sql-tokens.js';
import { seeded } from '../../support/random-texts.js';

const pick = fc.constantFrom;
const dialect = pick('standard', 'mysql');
const PIECES =
  '\' " ` \\ $$ $a$ $1 /* */ * / -- - # \n ( ] [a] ; : @ % ? = > E U & _utf8 1 a é 🙂 \u00a0';
const piece = fc.oneof(
  pick(...PIECES.split(' '), ' '),
  fc.string({ unit: 'binary', maxLength: 1 }),
);
const anySql = fc.array(piece, { maxLength: 24, size: 'max' }).map((pieces) => pieces.join(''));

const without = (pattern) => anySql.map((text) => text.replace(pattern, '_'));
const written = (kind, content, open = '', close = open) =>
  content.map((text) => ({ kind, text, sql: open + text + close }));
const doubling = (quote) => anySql.map((text) => text.replaceAll(quote, quote + quote));
const escaping = anySql.map((text) => text.replace(/['"\\]/g, '\\$&'));
const IN_BOTH = [
  written('word', pick('select', 'E', '_utf8', 'größe', '订单', 'a$1')),
  written('number', pick('0', '1.5', '0xFF')),
  written('placeholder', pick('$1', '?', ':name', '@p0', '%s')),
  written('operator', pick('=', '<>', '->>', '::', '!~*')),
  written('punctuation', pick(...'(),;*')),
  written('name', doubling('`'), '`'),
  written('string', escaping, "E'", "'"),
  written('comment', without(/\n/g), '--', '\n'),
  written('comment', without(/[*/]/g), '/*', '*/'),
];
const TOKENS = {
  standard: fc.oneof(
    ...IN_BOTH,
    written('string', doubling("'"), "'"),
    written('string', doubling("'"), "U&'", "'"),
    written('string', without(/\$(?=tag|$)/g), '$tag$'),
    written('quoted', doubling('"'), '"'),
    written('comment', pick(" /* ' */ ", '/*/**/*/'), '/*', '*/'),
  ),
  mysql: fc.oneof(
    ...IN_BOTH,
    written('string', escaping, "'"),
    written('string', escaping, "_utf8'", "'"),
    written('quoted', escaping, '"'),
    written('comment', without(/\n/g), '#', '\n'),
    written('comment', pick(" /* ' "), '/*', '*/'),
  ),
};

test('tokens that are written out are read back', () => {
  const query = dialect.chain((name) => fc.tuple(pick(name), fc.array(TOKENS[name])));
  const read = ({ kind, text }) => [kind, text];
  fc.assert(
    fc.property(query, pick(' ', '\n\t', '\u00a0'), ([name, tokens], space) => {
      const sql = tokens.map(({ sql }) => sql).join(space);
      expect([...new Tokens(sql, name)].map(read)).toEqual(tokens.map(read));
    }),
    seeded(2000),
  );
});

test('of any text, the tokens are in order and leave out only space, quotes and marks', () => {
  const marks = /^(?:\s|(?:[EeNnXxBb]|[Uu]&|_[a-z\d]+)?'|["`#]|--|\/\*|\*\/|\$\w*\$)*$/;
  fc.assert(
    fc.property(anySql, dialect, (sql, name) => {
      let read = 0;
      for (const { text, start, end } of new Tokens(sql, name)) {
        expect([start >= read, sql.slice(start, end)]).toEqual([true, text]);
        expect(sql.slice(read, start)).toMatch(marks);
        read = end;
      }
      expect(sql.slice(read)).toMatch(marks);
    }),
    seeded(2000),
  );
});

test('a text that is read in one dialect only has the same tokens in the other', () => {
  fc.assert(
    fc.property(anySql, (sql) => {
      const tokens = new Tokens(sql, 'standard');
      const standard = [...tokens];
      fc.pre(!tokens.dependsOnDialect);
      expect([...new Tokens(sql, 'mysql')]).toEqual(standard);
    }),
    seeded(2000),
  );
});
