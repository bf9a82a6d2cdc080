// Finds the errors, the stack and the message in a log entry. It runs no getter that the logger might not.

import { EventEmitter } from 'node:events';
import { stripVTControlCharacters, types } from 'node:util';
import { firstKeysOf, storedIn } from '../../base/keys.js';
import { isError, isObject, quietly, readText } from '../../base/values.js';
import { fitsHeap } from '../../redact/long-texts.js';
import { START_OF_A_FRAME } from '../../tree/frame-text.js';

const MAX_DEPTH = 5;
const MAX_OBJECTS = 1000;
const MAX_ERRORS = 8;
const MAX_PARTS = 32;
/** A longer text is cut before it is read. */
export const MAX_TEXT = 2 ** 16;
const PLACEHOLDER = /%[sdifjoOc%]/g;
/** What pino-http makes up where it has been given no error. */
const MADE_UP = /^failed with status code \d{3}$/;
/** The last line of our own `report`. */
export const END_OF_A_REPORT = /\nFingerprint: [\da-f]{16}$/;

/** What stands in some values. */
export interface Contents {
  /** The errors, outermost first. */
  readonly errors: readonly Error[];
  /** The first text that holds a stack. */
  readonly stack: string | undefined;
  /** Whether it is our own output, or tells nothing. */
  readonly isNoise: boolean;
}

/**
 * Searches the values of an entry, level by level.
 *
 * @param wasRuled - Whether a logger's rules have run, which may mask a message and forget the stack beside it.
 */
export function contentsOf(values: readonly unknown[], wasRuled = false): Contents {
  const errors = new Set<Error>();
  const texts = values.slice(0, MAX_PARTS).filter((value) => typeof value === 'string');
  const seen = new Set<unknown>();
  let level = values.slice(0, MAX_OBJECTS);
  for (let depth = 0; depth <= MAX_DEPTH; depth++) {
    level = level.flatMap((value) => {
      if (typeof value !== 'object' || !value || seen.has(value) || seen.size >= MAX_OBJECTS)
        return [];
      seen.add(value);
      if (isError(value)) errors.add(value);
      if (isError(value) || isOpaque(value)) return [];
      const stack = storedIn(value, 'stack');
      if (typeof stack === 'string' && texts.length < 2 * MAX_PARTS)
        texts.push(wasRuled && !values.includes(value) ? withMessageOf(value, stack) : stack);
      return firstKeysOf(value, MAX_OBJECTS)
        .keys.map((key) => storedIn(value, key))
        .filter(isObject);
    });
  }
  const stack = texts.map(plainText).find((text) => START_OF_A_FRAME.test(text));
  // winston copies the cause of an error into the entry.
  const causes = new Set<unknown>();
  const real = [...errors].filter((error) => {
    const isCause = causes.has(error);
    causes.add(storedIn(error, 'cause'));
    return !isCause && !MADE_UP.test(readText(error, 'message') ?? '');
  });
  const isNoise = errors.size > 0 ? real.length === 0 : END_OF_A_REPORT.test(stack ?? '');
  return { errors: real.slice(0, MAX_ERRORS), stack, isNoise };
}

/** The stack of a copy of an error, with the message of that copy in its header. */
function withMessageOf(copy: object, stack: string): string {
  const [message, frames] = [storedIn(copy, 'message'), stack.search(START_OF_A_FRAME)];
  if (typeof message !== 'string' || frames < 0) return stack;
  const header = stack.slice(0, frames);
  const own = header.slice(header.indexOf(': ') + 2);
  return message.includes(own)
    ? stack
    : `${header.split(':', 1)[0]}: ${message}${stack.slice(frames)}`;
}

/** A line that a logger has written, if it is a JSON object and the heap has room for it. */
export function parsedLine(line: string): object | undefined {
  const parsed = line.startsWith('{') && fitsHeap(line) && quietly(() => JSON.parse(line));
  return isObject(parsed) ? parsed : undefined;
}

/** The message of an entry, with its placeholders filled. Objects are left out, and so is a stack. */
export function messageIn(parts: readonly unknown[]): string {
  const [first, ...rest] = parts.slice(0, MAX_PARTS);
  const fill = (placeholder: string): string => {
    if (placeholder === '%%' || rest.length === 0) return placeholder === '%%' ? '%' : placeholder;
    const value = rest.shift();
    return placeholder === '%c' ? '' : wordOf(value);
  };
  const start =
    typeof first === 'string' && rest.length > 0
      ? wordOf(first).replace(PLACEHOLDER, fill)
      : wordOf(first);
  return [start, ...rest.map(wordOf)].filter(Boolean).join(' ');
}

function wordOf(value: unknown): string {
  if (typeof value !== 'string') return isObject(value) || value === undefined ? '' : String(value);
  const text = plainText(value);
  return START_OF_A_FRAME.test(text) ? '' : text;
}

/** The start of a text, without its colours. */
export function plainText(text: string): string {
  const start = text.slice(0, MAX_TEXT);
  return start.includes('\u001B') ? stripVTControlCharacters(start) : start;
}

/** Bytes, proxies, and requests, sockets and streams, which may hold an old error that the entry is not about. */
export function isOpaque(value: object): boolean {
  return types.isProxy(value) || ArrayBuffer.isView(value) || value instanceof EventEmitter;
}
