// Finds the name of the function around a place. A map names what a place calls, and not what it is in,
// and a minifier may have put one function inside another.

import type { SourceText } from './source-text.js';

const NAMED = [
  /\bfunction\b[\s*]{0,4}([\w$]{1,128})/g,
  // `const total = async (order) =>` and `total: function (`
  /(?<![\w$])([\w$]{1,128})\s?[:=]\s?(?:async\s?)?(?:function\b[\s*]{0,4}\(|(?:\([^()]{0,256}\)(?::[^=]{1,128})?|[\w$]{1,64})\s?=>|\($)/g,
];
const ANY_FUNCTION = /=>|\bfunction\b/g;
const METHOD =
  /^(?:(?:public|private|protected|static|override|async|get|set)\s){0,4}\*?(#?[\w$]{1,128})[<(]/;
const NO_METHOD = /^(?:if|for|while|switch|catch|with|return|await|super)$/;
const MAX_LINES_SEARCHED = 2000;
const MAX_LINE = 400;

/**
 * The name of the function around a place of a source that is indented as usual.
 *
 * @returns `''` if that function has no name, and nothing if none is found.
 */
export function functionAround(
  source: SourceText,
  line: number,
  column: number,
): string | undefined {
  const own = source.line(line);
  const name = functionOpenIn(own.slice(0, column));
  if (name !== undefined) return name;
  let indent = indentOf(own);
  let endsParameters = false;
  for (let at = line - 1; at >= Math.max(0, line - MAX_LINES_SEARCHED) && indent > 0; at--) {
    const text = source.line(at);
    const start = text.trim();
    if (!start || /^(?:\/[/*]|\*)/.test(start) || indentOf(text) >= indent) continue;
    // Parameters that take several lines end in `) {`, and begin on a line with the same indent.
    if (/^[)}\]]/.test(start)) {
      endsParameters ||=
        /(?:=>|[^}]\s?\{)$/.test(start) && start.includes(')') && !/^\} (?:else|catch)/.test(start);
      const callback = /^[)}\]]{1,8},/.test(start) ? functionOpenIn(start) : undefined;
      if (callback !== undefined) return callback;
      indent = indentOf(text) + 1;
      continue;
    }
    const found = functionBegunBy(start, endsParameters);
    if (found !== undefined) return found;
    [indent, endsParameters] = [indentOf(text), false];
  }
  return undefined;
}

/** Where built code last declares a function of a name, before a place. Both are offsets. */
export function declarationOf(name: string, code: string, before: number): number | undefined {
  for (let at = code.lastIndexOf(name, before); at > 0; at = code.lastIndexOf(name, at - 1)) {
    const [ahead, behind] = [
      code.slice(Math.max(0, at - 12), at),
      code.slice(at + name.length, at + name.length + 16),
    ];
    const isDeclared = /function[ *]{1,3}$/.test(ahead) && behind.startsWith('(');
    const isAssigned =
      /[^\w$.]$/.test(ahead) && /^ ?= ?(?:async\b|function\b|\(|[\w$]{1,8} ?=>)/.test(behind);
    if (isDeclared || isAssigned) return at;
  }
  return undefined;
}

function functionBegunBy(line: string, parametersFollow: boolean): string | undefined {
  if (line.length > MAX_LINE) return undefined;
  const open = functionOpenIn(line);
  if (open !== undefined) return open;
  const method = METHOD.exec(line)?.[1];
  if (parametersFollow)
    return lastNamedIn(line)?.name ?? (method && !NO_METHOD.test(method) ? method : undefined);
  const isHead = line.endsWith('{') && depthAfter(line.slice(0, -1)) === 0;
  return isHead && method && !NO_METHOD.test(method) ? method : undefined;
}

/** The innermost function that begins in the start of a line, and does not end there. */
function functionOpenIn(start: string): string | undefined {
  if (start.length > MAX_LINE) return undefined;
  const isOpen = ({ 0: mark, index }: RegExpExecArray): boolean =>
    depthAfter(start.slice(index)) >= (mark === '=>' ? 0 : 1);
  const open = [...start.matchAll(ANY_FUNCTION)].findLast(isOpen);
  if (!open) return undefined;
  const named = lastNamedIn(start, open.index);
  return named && named.end > open.index ? named.name : '';
}

function lastNamedIn(
  line: string,
  before = line.length,
): { name: string; end: number } | undefined {
  const matches = NAMED.flatMap((pattern) => [...line.matchAll(pattern)]);
  const last = matches
    .filter(({ index }) => index <= before)
    .sort((a, b) => a.index - b.index)
    .at(-1);
  return last && { name: last[1] as string, end: last.index + last[0].length };
}

/** How many brackets a text leaves open. It is -1 as soon as one closes that it did not open. */
function depthAfter(text: string): number {
  let depth = 0;
  for (const char of text) {
    if ('([{'.includes(char)) depth++;
    else if (')]}'.includes(char) && --depth < 0) break;
  }
  return depth;
}

function indentOf(line: string): number {
  return line.length - line.trimStart().length;
}
