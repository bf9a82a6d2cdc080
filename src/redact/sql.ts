import { matchAt } from '../base/patterns.js';
import { secretValuesIn } from './sql-secrets.js';
import { type Dialect, type Token, Tokens } from './sql-tokens.js';

const FIRST_WORD =
  /^(select|insert|update|delete|with|merge|alter|create|replace|begin|start|call|explain|upsert|grant|do)$/i;
/** In prose, `update` and `select` are mere words. A query shows by what follows its first. */
const START_OF_A_QUERY =
  /\b(?:(?:insert|replace|merge)\s(?:[a-z]{2,12}\s){0,2}into\s|delete\s+from\s|(update|from|select)\s)/gi;
const REST_OF_UPDATE = /\s*\S{1,128}\s+(?:(?:as\s+)?\S{1,64}\s+)?set\s/iy;
/** The word that must come within a few lines' length of `select` or `from`. */
const NEXT_WORDS = { select: /\sfrom\s/gi, from: /\bwhere\s/gi };
const MAX_GAP = 640;

/** Whether a text is SQL. */
export function isSql(text: string): boolean {
  for (const { kind, text: word } of new Tokens(text, 'mysql')) {
    if (kind !== 'comment' && word !== '(' && word !== ';')
      return kind === 'word' && FIRST_WORD.test(word);
  }
  return false;
}

/** Where the first query in a message or a stack begins, or -1. */
export function startOfQuery(text: string): number {
  // Each search goes on from where it last found its word, so that the text is read only once.
  const nextAt = { select: -1, from: -1 };
  const isFollowed = (word: 'select' | 'from', end: number): boolean => {
    if (nextAt[word] <= end)
      nextAt[word] = matchAt(NEXT_WORDS[word], text, end + 1)?.index ?? Infinity;
    if (nextAt[word] - end > MAX_GAP) return false;
    // Only the name of a table may be followed by a line break.
    const between = text.slice(end, nextAt[word]);
    return !(word === 'from' ? between.replace(/^\s*\S+\s/, '') : between).includes('\n');
  };
  for (const { 0: whole, 1: first, index } of text.matchAll(START_OF_A_QUERY)) {
    const [word, end] = [first?.toLowerCase(), index + whole.length];
    if (
      !word ||
      (word === 'update'
        ? matchAt(REST_OF_UPDATE, text, end)
        : isFollowed(word as 'select' | 'from', end))
    )
      return index;
  }
  return -1;
}

/** The ways in which a query can be read. Most read the same in all. */
export function dialectsOf(sql: string): Dialect[] {
  const mayDiffer = /[\\#]|\$\w{0,63}\$/.test(sql) || sql.indexOf('/*') !== sql.lastIndexOf('/*');
  return mayDiffer ? ['standard', 'mysql'] : ['standard'];
}

/** Replaces the literals that meet a secret column. Where dialects disagree, all that any takes for one. */
export function withoutSecretLiterals(sql: string, mark: string, from = 0): string {
  const secrets = dialectsOf(sql).flatMap((dialect) => secretValuesIn(sql, dialect, from));
  const literals = secrets.filter(({ kind }) => kind !== 'placeholder');
  return replaced(
    sql,
    literals.sort((a, b) => a.start - b.start),
    () => mark,
  );
}

/**
 * For MySQL and SQLite, Knex gives `query - message` with the values filled in. This puts a `?` for
 * each value, and one row for many.
 */
export function withoutValues(text: string): string {
  const tokens = [...new Tokens(text, text.includes('SQLITE_') ? 'standard' : 'mysql')];
  const endsQuery = ({ kind, start }: Token): boolean =>
    kind === 'punctuation' && /^ - [A-Z]/.test(text.slice(start - 1, start + 3));
  const end = tokens.find(endsQuery)?.start ?? 0;
  const query = text.slice(0, end);
  if (!/[`']/.test(query)) return text;
  const values = tokens.filter(({ kind, start }) => start < end && /string|number/.test(kind));
  const bare = replaced(query, values, () => '?')
    .replace(/[Xx]?'\?'|(?<=[(,=] ?)(?:-\?|NULL\b|true\b|false\b)/g, '?')
    .replace(/(?<=\))(?:, \([?, ]+\))+|(?<=in \(\?)(?:, \?)+/g, '');
  return bare + text.slice(end);
}

/** A text with the content of some tokens rewritten. They must be in order, and may overlap. */
export function replaced(
  sql: string,
  tokens: Iterable<Token>,
  rewrite: (token: Token) => string,
): string {
  let result = '';
  let copied = 0;
  for (const token of tokens) {
    const text = rewrite(token);
    if (text === token.text) continue;
    if (token.start >= copied) result += sql.slice(copied, token.start) + text;
    copied = Math.max(copied, token.end);
  }
  return copied ? result + sql.slice(copied) : sql;
}
