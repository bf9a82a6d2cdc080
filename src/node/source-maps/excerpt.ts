import { printable } from '../../describe/terminal.js';
import { REDACTED } from '../../redact/mark.js';
import { redactByLook } from '../../redact/redact.js';
import { cut, redactText } from '../../redact/text.js';
import { findLiterals, type Literal } from './code-secrets.js';
import { withoutRandomWords } from './literal-rules.js';
import type { SourceText } from './source-text.js';

const WIDTH = 160;
/** A longer line is a minifier's work, which nobody can read. */
const MAX_LINE = 2000;
const MAX_LITERAL = 65_536;
const JOINS_TEXTS = /^['"`]\s{0,64}[+,]\s{0,64}['"`]$/;

/** The line of a source that failed, with some on each side: numbered, marked, cut and redacted. */
export function excerptOf(
  source: SourceText | undefined,
  line: number,
  around: number,
): string | undefined {
  const lengthOf = (at: number): number =>
    source ? source.startOf(at + 1) - source.startOf(at) : 0;
  if (!source || lengthOf(line) > MAX_LINE || !source.line(line).trim()) return undefined;
  const [first, end] = [Math.max(0, line - around), Math.min(source.lineCount, line + around + 1)];
  const [from, to] = [source.startOf(first), source.startOf(end) - 1];
  const shown = redactCode(source, source.literalsWithin(from, to), from, to)
    .split('\n')
    // In case a quote has been misread, a secret that is known by its look goes wherever it stands.
    .map((text) => redactByLook(text.slice(0, MAX_LINE)).replaceAll('\t', '  ').trimEnd());
  const indent = Math.min(
    ...shown.filter(Boolean).map((text) => text.length - text.trimStart().length),
  );
  const numbered = shown.map((text, at) => {
    const number = `${first + at + 1}`.padStart(`${end}`.length);
    return `${first + at === line ? '>' : ' '} ${number} | ${cut(printable(text.slice(indent)), WIDTH)}`.trimEnd();
  });
  return numbered.join('\n');
}

/** The part of a source between two offsets, without its secrets. It keeps its lines. */
function redactCode(
  source: Pick<SourceText, 'slice'>,
  literals: readonly Literal[],
  from: number,
  to: number,
): string {
  let result = '';
  let copied = from;
  let followsSecret = false;
  for (const { start, end, kind } of literals) {
    const [first, last] = [Math.max(start, from), Math.min(end, to)];
    const [between, text] = [source.slice(copied, first), source.slice(start, end)];
    // The parts of one secret may be joined, or listed.
    const isSecret: boolean = kind === 'secret' || (followsSecret && JOINS_TEXTS.test(between));
    const safe: string = isSecret ? REDACTED : redactLiteral(text, kind);
    followsSecret = kind !== 'secret' && safe !== text;
    if (safe === text) continue;
    const lines = source.slice(first, last).split('\n');
    result += between + (text.includes('\n') ? lines.map(() => REDACTED).join('\n') : safe);
    copied = last;
  }
  return result + source.slice(copied, to);
}

/** A comment may hold code that has been put aside. */
function redactLiteral(text: string, kind: Literal['kind']): string {
  if (text.length > MAX_LITERAL) return REDACTED;
  const isCode = kind === 'comment' && /[=(:,[|?] ?['"`]/.test(text);
  const within = isCode ? findLiterals(text).within(0, text.length) : [];
  const secrets = within.filter((literal) => literal.kind === 'secret');
  const rest = secrets.length > 0 ? redactCode(text, secrets, 0, text.length) : text;
  return withoutRandomWords(redactText(rest), REDACTED);
}

/** What tells one line of code from another in a fingerprint. No literal counts, nor how it is laid out. */
export function essenceOf(line: string): string {
  return line.length > MAX_LINE
    ? ''
    : line
        .split(/['"`]/)
        .filter((_, at) => at % 2 === 0)
        .join('')
        .replace(/[\s;]/g, '');
}
