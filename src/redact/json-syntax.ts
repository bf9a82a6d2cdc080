import { matchAt } from '../base/patterns.js';
import { quietly } from '../base/values.js';

/** Parsing is fastest, and may take twenty times a text's size. A longer text is only scanned. */
export const MAX_PARSED = 2 ** 16;

const CLOSERS: Record<string, string> = { '{': '}', '[': ']', '"': '"' };
const SCALAR = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;
const MAX_DEPTH = 2 ** 16;

/** Whether a text is a JSON object, array or string. */
export function isJson(text: string): boolean {
  const whole = text.trim();
  const isClosed = whole.length > 1 && CLOSERS[whole.charAt(0)] === whole.at(-1);
  if (!isClosed) return false;
  return text.length > MAX_PARSED ? isValid(text) : quietly(() => JSON.parse(text)) !== undefined;
}

function isValid(json: string): boolean {
  const closers: string[] = [];
  let expected: 'value' | 'key' | 'colon' | 'comma' = 'value';
  let mayClose = false;
  for (let at = 0, end = 1; at < json.length; at = end++) {
    const char = json.charAt(at);
    if (char === ' ' || char === '\n' || char === '\t' || char === '\r') continue;
    if (mayClose && char === closers.at(-1)) {
      closers.pop();
      expected = 'comma';
    } else if (expected === 'comma') {
      if (char !== ',' || closers.length === 0) return false;
      expected = closers.at(-1) === '}' ? 'key' : 'value';
    } else if (expected === 'colon') {
      if (char !== ':') return false;
      expected = 'value';
    } else if (char === '"') {
      end = endOfValidString(json, at);
      expected = expected === 'key' ? 'colon' : 'comma';
    } else if (expected === 'key') return false;
    else if (char === '{' || char === '[') {
      if (closers.push(CLOSERS[char] as string) > MAX_DEPTH) return false;
      expected = char === '{' ? 'key' : 'value';
    } else {
      end = at + (matchAt(SCALAR, json, at)?.[0].length ?? 0);
      expected = 'comma';
    }
    if (end <= at) return false;
    mayClose = expected === 'comma' || char === '{' || char === '[';
  }
  return expected === 'comma' && closers.length === 0;
}

/** Where the string that starts at `start` ends, or -1 if it is malformed. */
function endOfValidString(json: string, start: number): number {
  for (let at = start + 1; json.charCodeAt(at) >= 0x20; at++) {
    if (json[at] === '"') return at + 1;
    if (json[at] === '\\' && !matchAt(ESCAPE, json, at++)) break;
  }
  return -1;
}
