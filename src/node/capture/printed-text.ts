// Reads what a logger has printed: its level, and its stack or else its message.

import { isObject, read, readText } from '../../base/values.js';
import { HEADER, NO_FRAME } from '../../sdk/capture/error-in-text.js';
import { START_OF_A_FRAME } from '../../tree/frame-text.js';
import { process } from '../process.js';
import { END_OF_A_REPORT, parsedLine, plainText } from './entry-contents.js';
import { isErrorByFields, tagOf } from './log-level.js';

/** One entry of a log, as it was printed. */
export interface Printed {
  /** Whether its level is error or worse. There is none if it has no level. */
  readonly isError: boolean | undefined;
  /** A stack as V8 writes it, with those of its causes. */
  readonly stack?: string | undefined;
  /** Where it has no stack. */
  readonly message?: string | undefined;
  /** Whether its stack is that of a cause of the one before. */
  readonly isCause?: boolean;
  readonly isJson?: boolean;
}

const MAX_ENTRIES = 32;
const MAX_LINES = 512;
const MAX_VALUES = 256;
const MAX_CAUSES = 8;
const MAX_FRAMES = 64;
const START_OF_A_CAUSE = /^\s{0,32}(?:\[cause\]|[Cc]aused by):? /;
/** pg calls its errors `error`. */
const LOWER_CASE_HEADER = /(?<!\S)error: /;
/** As logfmt has it. */
const QUOTED_STACK = /(?<!\S)stack="([^"]{1,16384})"/;
/** How Node prints an error of the file system, which has no frames. */
const WITHOUT_FRAMES = /\[((?:[A-Z]\w{0,62})?Error: [^\n[]{1,1024})\] \{(?=\n)/;
/** How it prints one whose class has not set its name. */
const CLASS_AND_NAME = /(?<!\S)([A-Z]\w{0,62}) \[Error\]: /;
const TSLOG_HEADER = /\n ([A-Z][\w$]{0,62}) {2}([^\n]{0,4096})\nerror stack:/;
const TSLOG_FRAME = /\n {2}• [^\t\n]{0,256}\t([^\n]{0,256})\n\t([^\n]{1,1024})/g;

/** The entries in one write. */
export function entriesIn(written: string): Printed[] {
  const text = plainText(written);
  if (!text.startsWith('{"')) return splitAtTags(text).map(plainEntryOf);
  // A line that is cut or broken cannot be told from data.
  return text.split('\n', MAX_ENTRIES).flatMap((line) => {
    const fields = parsedLine(line);
    return fields ? jsonEntryOf(fields) : [];
  });
}

/** A logger that buffers writes several entries at once. Each begins as the first does, but for its time. */
function splitAtTags(text: string): string[] {
  const formOf = (line: string): string | undefined => tagOf(line)?.before.replace(/\d/g, '');
  const form = formOf(text);
  if (form === undefined) return [text];
  const entries: string[] = [];
  for (const line of text.split('\n', MAX_LINES)) {
    const isFirst = entries.length === 0 || (/^\S/.test(line) && formOf(line) === form);
    entries.push(isFirst ? line : `${entries.pop()}\n${line}`);
  }
  return entries.slice(0, MAX_ENTRIES);
}

/** Brings the forms in which an error is printed to that of its `stack`. */
function normalized(text: string): string {
  const quoted = QUOTED_STACK.exec(text)?.[1];
  const plain = quoted?.includes('\\n    at ') ? quoted.replaceAll('\\n', '\n') : text;
  return withV8Frames(plain)
    .replace(WITHOUT_FRAMES, `$1${NO_FRAME} {`)
    .replace(CLASS_AND_NAME, '\n$1: ')
    .trimEnd();
}

function plainEntryOf(given: string): Printed {
  const tagged = tagOf(given);
  const isError = tagged?.isError;
  const text = normalized(tagged?.rest ?? given);
  const frames = text.search(START_OF_A_FRAME);
  if (frames < 0) return { isError, message: text.trimStart().split('\n', 1)[0] };
  if (END_OF_A_REPORT.test(text)) return { isError: false };
  if (!tagged && START_OF_A_CAUSE.test(text))
    return { isError, stack: text.replace(START_OF_A_CAUSE, ''), isCause: true };
  const top = text.slice(0, frames + 1);
  const header = HEADER.exec(top);
  // A test runner indents the stacks in its report, and prints no frames without a type.
  const line = header && top.slice(top.lastIndexOf('\n', header.index) + 1);
  if (!tagged && (!line || /^\s/.test(line))) return { isError };
  return { isError, stack: header ? text : typed(text, top) };
}

/** consola prints no type. */
function typed(text: string, top: string): string {
  const own = LOWER_CASE_HEADER.exec(top);
  return `Error: ${own ? text.slice(own.index + own[0].length) : text.trimStart()}`;
}

/** tslog has a form of its own, with no columns. */
function withV8Frames(text: string): string {
  const header = text.includes('\nerror stack:') ? TSLOG_HEADER.exec(text) : null;
  if (!header) return text;
  const frames = text
    .slice(header.index + header[0].length)
    .replace(TSLOG_FRAME, (_, name: string, place: string) => frameOf(name, `${place}:0`))
    .replace(/\nCaused by \(\d{1,4}\): /g, '\nCaused by: ');
  return `${header[1]}: ${header[2]}${frames}`;
}

function frameOf(name: string | undefined, place: string | undefined): string {
  return `\n    at ${name && name !== '[undefined]' ? `${name} (${place})` : place}`;
}

function jsonEntryOf(fields: object): Printed {
  const pid = read(fields, 'pid');
  if (typeof pid === 'number' && pid !== process.pid) return { isError: false, isJson: true };
  const isError = isErrorByFields(fields);
  if (isError === false) return { isError, isJson: true };
  const holders = objectsIn(fields);
  for (const holder of holders) {
    const stack = stackWithCausesOf(holder);
    if (stack) return { isError, stack, isJson: true };
  }
  const messages = [readText(fields, 'msg'), ...holders.map((each) => readText(each, 'message'))];
  const message = [...new Set(messages.filter(Boolean))].slice(0, 2).join(': ');
  return { isError, message: message || readText(fields, 'error'), isJson: true };
}

/** The first objects within one, level by level. */
function objectsIn(top: object): object[] {
  const objects = [top];
  for (const object of objects)
    objects.push(
      ...Object.values(object)
        .filter(isObject)
        .slice(0, MAX_VALUES - objects.length),
    );
  return objects;
}

function stackWithCausesOf(holder: object): string | undefined {
  const stacks: string[] = [];
  let link: unknown = holder;
  for (; isObject(link) && stacks.length <= MAX_CAUSES; link = read(link, 'cause')) {
    const stack = stackOf(link);
    if (!stack) break;
    stacks.push(stack);
  }
  return stacks.join('\nCaused by: ') || undefined;
}

function stackOf(holder: object): string | undefined {
  const own = read(holder, 'stack');
  const frames = Array.isArray(own) && own.slice(0, MAX_FRAMES).map(frameOfItem).join('');
  const [name = 'Error', message = ''] = [readText(holder, 'name'), readText(holder, 'message')];
  const text = [frames ? `${name}: ${message}${frames}` : own, ...Object.values(holder)].find(
    (value): value is string => typeof value === 'string' && START_OF_A_FRAME.test(value),
  );
  if (!text) return undefined;
  const top = text.slice(0, text.search(START_OF_A_FRAME) + 1);
  return HEADER.test(top) ? text : typed(text, top);
}

/** Some loggers write a stack as a list of its lines, and tslog as one of objects. */
function frameOfItem(item: unknown): string {
  if (typeof item === 'string') return /^\s{0,16}at /.test(item) ? `\n    ${item.trim()}` : '';
  const place = readText(item, 'fullFilePath');
  return place ? frameOf(readText(item, 'method'), place) : '';
}
