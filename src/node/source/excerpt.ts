import { printable } from '../../describe/terminal.js';
import { redactByLook } from '../../redact/redact.js';
import { cut } from '../../redact/text.js';
import { redactCode } from './code-secrets.js';
import { offsetOfLine } from './lines.js';

const WIDTH = 160;
/** A longer line is a minifier's work, which nobody can read. */
const MAX_LINE = 2000;

/** The line of a source that failed, with some on each side: numbered, marked, cut and redacted. */
export function excerptOf(source: string, line: number, around: number): string | undefined {
  const lines = source.split('\n');
  if (!lines[line]?.trim() || (lines[line] as string).length > MAX_LINE) return undefined;
  const [first, end] = [Math.max(0, line - around), Math.min(lines.length, line + around + 1)];
  const shown = redactCode(source, offsetOfLine(lines, first), offsetOfLine(lines, end) - 1)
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
