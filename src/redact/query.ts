import { matchAt } from '../base/patterns.js';
import { REDACTED, redactSecrets } from './redact.js';
import { isSecretKey } from './secret-keys.js';
import type { Pair } from './secret-values.js';
import { scrubbed } from './text.js';

const SQL = /^\s*(?:\/\*[^*]*\*\/\s*)?(?:select|insert|update|delete|with|merge|alter|create)\b/i;
/** A named placeholder, a column or a call: in SQL, a literal has single quotes or is a number. */
const NOT_A_LITERAL = /(?![ENX]')[A-Za-z_:@$%?"`(]/y;
/** The `*` with which the GraphQL instrumentation masks a value, or a GraphQL variable or type. */
const MASK_OR_VARIABLE = /"?\*+"?(?![^\s,)}])|\$[A-Za-z_]\w*(?![^\s,)}])|String\b/y;
const INSERT = /\(([^()]{1,4096})\)\s*values\s*(?=\()/i;
const SQL_TOKEN = /'[^']*(?:''[^']*)*'?|(?<![\w$:@])\d+|[(),]/g;

/** The text of a query without its literal secrets. Placeholders such as `password = $1` stay. */
export function redactQuery(query: string): string {
  const isSql = SQL.test(query);
  const isHarmless = ({ text, start, form }: Pair): boolean => {
    if (matchAt(MASK_OR_VARIABLE, text, start)) return true;
    // Within a literal, as in `'?token=abc'`, a word is a value.
    return (
      isSql &&
      form === 'assignment' &&
      !!matchAt(NOT_A_LITERAL, text, start) &&
      !inLiteral(text, start)
    );
  };
  let counted = 0;
  let quotes = 0;
  const inLiteral = (text: string, at: number): boolean => {
    for (; counted < at; counted++) if (text[counted] === "'") quotes++;
    return quotes % 2 === 1;
  };
  return scrubbed(redactSecrets(isSql ? redactInserted(query) : query, isHarmless));
}

/** In `INSERT … (name, password) VALUES ('ann', 'x')`, only its place says that a value is secret. */
function redactInserted(query: string): string {
  const insert = INSERT.exec(query);
  const secret = insert?.[1]?.split(',').map((column) => isSecretKey(column));
  if (!insert || !secret?.includes(true)) return query;
  const start = insert.index + insert[0].length;
  let depth = 0;
  let column = 0;
  const rows = query.slice(start).replace(SQL_TOKEN, (token) => {
    if (token === '(') column = depth++ ? column : 0;
    else if (token === ')') depth--;
    else if (token === ',') column += depth === 1 ? 1 : 0;
    else if (depth > 0 && secret[column]) return `'${REDACTED}'`;
    return token;
  });
  return query.slice(0, start) + rows;
}
