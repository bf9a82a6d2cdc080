// Text for a terminal of 80 columns. All that comes from a trace goes through `printable`.

import { type Paint, printable } from '../../describe/terminal.js';
import { cut, cutMessage } from '../../redact/text.js';

const COLUMNS = 80;
const MAX_TEXT = 300;
const INDENT = 7;
const LABEL = 12;

/** A text in lines that fit after `indent` columns. A link or a path stays whole, to be copied. */
export function wrapped(text: string, indent: number): string[] {
  const room = COLUMNS - indent;
  const lines = [''];
  const words = printable(text)
    .trim()
    .split(' ')
    .flatMap((word) => piecesOf(word, room));
  for (const [index, word] of words.entries()) {
    const line = lines.at(-1) as string;
    if (index === 0 || line.length + 1 + word.length <= room)
      lines[lines.length - 1] = index === 0 ? word : `${line} ${word}`;
    else if (word) lines.push(word);
  }
  return lines.map((line) => line.trimEnd());
}

/** A paragraph. */
export function paragraph(text: string, indent = 0): string {
  return wrapped(text, indent)
    .map((line) => ' '.repeat(indent) + line)
    .join('\n');
}

/** The first lines of an entry: a count, and what is counted. A cut keeps the end, where the root cause stands. */
export function headline(count: number, text: string, paint: Paint): string {
  const start = `${count.toLocaleString('en').padStart(INDENT - 2)}  `;
  const lines = wrapped(cutMessage(text, MAX_TEXT), start.length).map((line) => paint('red', line));
  return start + lines.join(`\n${' '.repeat(start.length)}`);
}

/** The rows of an entry that stand under one label. */
export function rows(label: string, texts: readonly string[], paint: Paint): string[] {
  return texts
    .flatMap((text) => wrapped(cut(text, MAX_TEXT), INDENT + LABEL))
    .map(
      (line, at) =>
        ' '.repeat(INDENT) + (at ? ' '.repeat(LABEL) : paint('dim', label.padEnd(LABEL))) + line,
    );
}

/** Counts as bars. A step with none is a dot, so that the start of a fault shows. */
export function sparkline(counts: readonly number[]): string {
  const most = Math.max(...counts);
  return counts.map((count) => '.▁▂▃▄▅▆▇█'.charAt(Math.ceil((count / most) * 8))).join('');
}

function piecesOf(word: string, room: number): string[] {
  if (word.length <= room || /[/\\]/.test(word)) return [word];
  const characters = [...word];
  return Array.from({ length: Math.ceil(characters.length / room) }, (_, at) =>
    characters.slice(at * room, (at + 1) * room).join(''),
  );
}
