import { matchAt } from '../base/patterns.js';
import { REDACTED } from './mark.js';
import { SecretValues } from './sql-secrets.js';
import { type Dialect, type Token, type TokenKind, Tokens } from './sql-tokens.js';

/** What a stretch of a query becomes. */
type Edit = Omit<Token, 'kind'>;

const DIALECTS: readonly Dialect[] = ['standard', 'mysql'];
const HOLD_TEXT: ReadonlySet<TokenKind> = /* @__PURE__ */ new Set([
  'string',
  'quoted',
  'number',
  'comment',
]);
const FIRST_WORD =
  /^(select|insert|update|delete|with|merge|alter|create|replace|begin|start|call|explain|upsert|grant|do)$/i;
/** In prose, `update` and `select` are mere words. A query shows by what follows its first. */
const START_OF_A_QUERY =
  /\b(?:(?:insert|replace|merge)\s(?:[a-z]{2,12}\s){0,2}into\s|delete\s+from\s|(update|with|from|select)\s)/gi;
const RESTS = {
  update: /\s*\S{1,128}\s+(?:(?:as\s+)?\S{1,64}\s+)?set\s/iy,
  with: /\s*(?:recursive\s)?[\w"`]{1,64}\s{0,8}\([\s\S]{0,640}?\)\s{0,8}as\s/iy,
};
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
  for (let found = matchAt(START_OF_A_QUERY, text, 0); found; found = START_OF_A_QUERY.exec(text)) {
    const [word, end] = [found[1]?.toLowerCase(), START_OF_A_QUERY.lastIndex];
    if (
      !word ||
      (word === 'update' || word === 'with'
        ? matchAt(RESTS[word], text, end)
        : isFollowed(word as 'select' | 'from', end))
    )
      return found.index;
  }
  return -1;
}

/**
 * Replaces the literals that meet a secret column. Where dialects disagree, all that any takes for one.
 *
 * @param redactText - For a text that is all query: redacts what stands within the other literals and the
 * comments. Without it the text may go on in prose, where a number within a word is left to other rules.
 */
export function withoutSecretLiterals(
  sql: string,
  from = 0,
  redactText?: (text: string) => string,
): string {
  const edits: Edit[] = [];
  for (const dialect of DIALECTS) {
    const [tokens, secrets] = [new Tokens(sql, dialect, from), new SecretValues(sql)];
    for (let token = tokens.next(); token; token = tokens.next()) {
      secrets.read(token);
      const { kind, text, start, end } = token;
      const safe = redactText && HOLD_TEXT.has(kind) ? redactText(text) : text;
      if (safe !== text) edits.push({ start, end, text: safe });
    }
    for (const { kind, start, end } of secrets.finish()) {
      const isLeft = !redactText && kind === 'number' && isWithinWord(sql, start, end);
      if (kind !== 'placeholder' && !isLeft) edits.push({ start, end, text: REDACTED });
    }
    if (!tokens.dependsOnDialect) break;
  }
  return edited(sql, edits);
}

/** As in `xoxb-12-ab` or `/catch/12/ab`, of which the rest would no longer look like a secret. */
function isWithinWord(text: string, start: number, end: number): boolean {
  return (
    /\w[-+/:.]$/.test(text.slice(Math.max(0, start - 2), start)) ||
    /^[-+/:@]\w/.test(text.slice(end, end + 2))
  );
}

/**
 * For MySQL and SQLite, Knex gives `query - message` with the values filled in. This puts a `?` for
 * each value, and one row for many.
 */
export function withoutValues(text: string): string {
  const tokens = new Tokens(text, text.includes('SQLITE_') ? 'standard' : 'mysql');
  // A list of edits for `edited` would make a large insert cost more than its length.
  let marked = '';
  let copied = 0;
  let token = tokens.next();
  for (; token && !startsMessage(text, token); token = tokens.next()) {
    if (token.kind !== 'string' && token.kind !== 'number') continue;
    marked += `${text.slice(copied, token.start)}?`;
    copied = token.end;
  }
  const query = text.slice(0, token?.start ?? 0);
  if (!/[`']/.test(query)) return text;
  const bare = (marked + query.slice(copied))
    .replace(/[Xx]?'\?'|(?<=[(,=] ?)(?:-\?|NULL\b|true\b|false\b)/g, '?')
    .replace(/(?<=\))(?:, \([?, ]+\))+|(?<=in \(\?)(?:, \?)+/g, '');
  return bare + text.slice(query.length);
}

function startsMessage(text: string, { kind, text: sign, start }: Token): boolean {
  return (
    sign === '-' && kind === 'punctuation' && /^ - [A-Z]/.test(text.slice(start - 1, start + 3))
  );
}

/** A text after these edits. Where two overlap and differ, either may hold what the other hides, so both go. */
function edited(sql: string, edits: Edit[]): string {
  edits.sort((a, b) => a.start - b.start);
  let result = '';
  let last: Edit = { start: 0, end: 0, text: '' };
  for (const edit of edits) {
    if (edit.start >= last.end) {
      result += last.text + sql.slice(last.end, edit.start);
      last = edit;
    } else if (edit.text !== last.text || edit.end > last.end)
      last = { start: last.start, end: Math.max(last.end, edit.end), text: REDACTED };
  }
  return edits.length > 0 ? result + last.text + sql.slice(last.end) : sql;
}
