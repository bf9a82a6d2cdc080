// Redacts a JSON document so that it stays one. All but its secrets keeps its bytes.

import { matchAt } from '../base/patterns.js';
import { MAX_PARSED } from './json-syntax.js';
import { REDACTED } from './mark.js';
import {
  holdsSecret,
  isConversationId,
  isIdUnder,
  isSecretUnder,
  namesAnId,
} from './secret-keys.js';

const QUOTED_MARK = `"${REDACTED}"`;
const NUMBER = /[\d.eE+-]+/y;
const COLON = /\s*:/y;
/** Numbers of fewer characters are no card's. */
const SHORTEST_CARD = 15;

/**
 * @param json - A text for which `isJson` holds.
 * @param attributeKey - The key of the attribute that holds it, if one does.
 * @param redactText - Redacts one of its strings.
 */
export function redactJson(
  json: string,
  attributeKey: string,
  redactText: (text: string) => string,
): string {
  let result = '';
  let copied = 0;
  const replace = (start: number, end: number, text: string): void => {
    result += json.slice(copied, start) + text;
    copied = end;
  };
  const isSecret = (value: unknown): boolean =>
    isSecretUnder(key, value) && !isConversationId(attributeKey, key);
  const redactString = (text: string): string => {
    if (isSecret(text)) return REDACTED;
    return isIdUnder(key, text) ? text : redactText(text);
  };
  /** The key of the value that comes next. The items of an array have that of the array. */
  let key = attributeKey;
  const outerKeys: string[] = [];

  for (let at = 0, end = 1; at < json.length; at = end++) {
    const char = json.charAt(at);
    if (char === '"') {
      end = endOfString(json, at);
      const raw = json.slice(at + 1, end - 1);
      const text = raw.includes('\\') ? (JSON.parse(json.slice(at, end)) as string) : raw;
      const isKey = matchAt(COLON, json, end) !== null;
      const safe = isKey ? redactText(text) : redactString(text);
      if (safe !== text) replace(at, end, JSON.stringify(safe));
      if (isKey) key = text;
    } else if (char === '-' || (char >= '0' && char <= '9')) {
      const number = (matchAt(NUMBER, json, at) as RegExpExecArray)[0];
      end = at + number.length;
      const isCard =
        number.length >= SHORTEST_CARD && !namesAnId(key) && redactText(number) !== number;
      if (isCard || isSecret(Number(number))) replace(at, end, QUOTED_MARK);
    } else if (char === '{' || char === '[') {
      const container = isSecret({}) && json.slice(at, endOfContainer(json, at));
      if (container && mayHoldSecret(key, container)) {
        end = at + container.length;
        replace(at, end, QUOTED_MARK);
      } else outerKeys.push(key);
    } else if (char === '}' || char === ']') key = outerKeys.pop() as string;
  }
  return copied ? result + json.slice(copied) : json;
}

/** `holdsSecret` for a text. Parsing keeps one value of a repeated key, and the other may be the secret. */
function mayHoldSecret(key: string, container: string): boolean {
  if (container.length > MAX_PARSED) return true;
  const parsed = JSON.parse(container) as object;
  const colonsIn = (json: string): number => json.split(':').length;
  return holdsSecret(key, parsed) || colonsIn(container) > colonsIn(JSON.stringify(parsed));
}

function endOfString(json: string, start: number): number {
  let at = start + 1;
  for (; json[at] !== '"'; at++) if (json[at] === '\\') at++;
  return at + 1;
}

function endOfContainer(json: string, start: number): number {
  let [at, open] = [start, 0];
  do {
    const char = json[at];
    if (char === '{' || char === '[') open++;
    else if (char === '}' || char === ']') open--;
    at = char === '"' ? endOfString(json, at) : at + 1;
  } while (open > 0);
  return at;
}
