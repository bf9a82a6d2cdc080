import { type Paint, printable } from '../../describe/terminal.js';
import type { TraceSpan } from '../analysis/counts.js';
import {
  type Pairs,
  type ShownException,
  type ShownSpan,
  treesOf,
} from '../analysis/trace-tree.js';

/** How a trace is drawn. */
export interface TreeStyle {
  readonly paint: Paint;
  /** Gives the name under which a file is shown. */
  nameOfFile(path: string): string;
}

const FOLDING = { children: 6, healthy: 0 };
const LABEL = 11;

/**
 * Draws a trace as a tree, with each failure beneath its span.
 *
 * @param chosenId - A span that is shown in any case.
 */
export function traceText(
  spans: readonly TraceSpan[],
  style: TreeStyle,
  chosenId?: string,
): string {
  return treesOf(spans, FOLDING, chosenId)
    .flatMap((root) => linesOf(root, style))
    .join('\n');
}

function linesOf(span: ShownSpan, style: TreeStyle): string[] {
  const blocks = span.children.map((child) => linesOf(child, style));
  if (span.hidden > 0) blocks.push([style.paint('dim', `${span.hidden} more spans`)]);
  const gutter = blocks.length > 0 ? '│ ' : '  ';
  return [
    headlineOf(span, style.paint),
    ...detailsOf(span, style).map((line) => gutter + line),
    ...blocks.flatMap((block, at) => {
      const [first, rest] = at === blocks.length - 1 ? ['└─ ', '   '] : ['├─ ', '│  '];
      return block.map((line, row) => (row === 0 ? first : rest) + line);
    }),
  ];
}

function headlineOf(
  { name, duration, isRed, outcome, errorType }: ShownSpan,
  paint: Paint,
): string {
  const mark = isRed ? paint('red', '✗') : outcome ? paint('yellow', '○') : paint('green', '✓');
  const note = printable(outcome ?? errorType ?? '');
  return `${mark} ${paint('bold', printable(name))}  ${paint('dim', `${duration.toFixed(1)} ms`)}  ${note}`.trimEnd();
}

function detailsOf({ exceptions, failures, status }: ShownSpan, style: TreeStyle): string[] {
  if (exceptions.length > 0)
    return exceptions.flatMap((exception) => linesOfException(exception, style));
  return failures ? row('failures', failures, style.paint) : row('status', status, style.paint);
}

function linesOfException(
  { title, cause, file, line, source, properties, hint, baggage }: ShownException,
  { paint, nameOfFile }: TreeStyle,
): string[] {
  const joined = (pairs: Pairs): string =>
    pairs.map(([key, value]) => `${key}=${value}`).join('  ');
  return [
    ...row('exception', title, paint, 'red'),
    ...row('cause', cause, paint),
    ...row('at', file && `${nameOfFile(file)}:${line}`, paint),
    ...row('', source?.replaceAll('\t', '  '), paint),
    ...row('properties', joined(properties), paint),
    ...row('hint', hint, paint),
    ...row('baggage', joined(baggage), paint),
  ];
}

function row(label: string, text: string | undefined, paint: Paint, colour?: 'red'): string[] {
  const lines = text ? text.split('\n').map(printable) : [];
  return lines.map(
    (line, at) =>
      paint('dim', (at ? '' : label).padEnd(LABEL)) + (colour ? paint(colour, line) : line),
  );
}
