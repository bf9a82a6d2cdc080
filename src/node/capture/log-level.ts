// Reads the level of a printed line, from its tag or from a field of its JSON.

import { read } from '../../base/values.js';
import { HEADER } from '../../sdk/capture/error-in-text.js';

/** The tag of a line, and what the line says after it. */
export interface Tagged {
  readonly isError: boolean;
  readonly rest: string;
  /** What stands before the tag. */
  readonly before: string;
}

const ERRORS = 'error|err|fatal|ftl|critical|crit|alert|emergency|emerg|severe|panic';
const OTHERS = 'warning|warn|wrn|notice|info|inf|log|debug|dbg|trace|trc|verbose|silly';
const LEVELS = `${ERRORS}|${OTHERS}`;
const ERROR_LEVEL = /* @__PURE__ */ new RegExp(`^(?:${ERRORS})$`, 'i');
const LOWER_LEVEL = /* @__PURE__ */ new RegExp(`^(?:${OTHERS})$`, 'i');
/** As in `[error]`, `level=error`, `ERROR` and `error:`. */
const TAG = /* @__PURE__ */ new RegExp(
  [
    `(?<![\\w/=?&])[[<] ?(${LEVELS}|Error|Warn|Info) {0,2}[\\]>]`,
    `(?<!\\S)level="?(${LEVELS})\\b"?`,
    `(?<![^\\s[(|\\]])(${LEVELS.toUpperCase()})(?![\\w/.'"-])[\\]!]?`,
    `(?<![^\\s\\]])(${LEVELS})(?: {0,2}[:|-]| {2})`,
  ].join('|'),
);
/** What loggers put between the tag and the message. */
const AFTER_THE_TAG = [
  /^[ :|-]{0,8}/,
  // A process, a context or a category, as pino-pretty, Nest and log4js print them.
  /^(?:\([^)\n]{1,64}\): |\[[^\]\n:]{1,64}\] |[\w.:/-]{1,64} - )/,
  // tslog's columns
  /^(?:\t[^\t\n]{0,256}){1,2}\t/,
];
/** LogTape has tags of three letters, and then its category. */
const CATEGORY = /^\S{1,128} /;
const NEAR_THE_START = 160;
const MAX_WORDS_BEFORE = 3;
const LEVEL_KEYS = ['level', 'severity', 'levelname', 'lvl', 'log.level', 'severity_text'];
/** As pino and bunyan number them. */
const [LOWEST_NUMBER, ERROR_NUMBER] = [10, 50];

/** Whether a level's name means error or worse. */
export function isErrorLevel(name: string): boolean {
  return ERROR_LEVEL.test(name);
}

/** Whether a level's name is known to mean less than error. */
export function isLowerLevel(name: string): boolean {
  return LOWER_LEVEL.test(name);
}

/** The tag near the start of a text, if only a time, a process or a name stands before it. */
export function tagOf(text: string): Tagged | undefined {
  const start = text.slice(0, NEAR_THE_START);
  const lineStart = start.length - start.replace(/^\n{1,4}/, '').length;
  const found = TAG.exec(start.slice(lineStart).split('\n', 1)[0] as string);
  if (!found) return undefined;
  const before = start.slice(lineStart, lineStart + found.index);
  const unlabelled = before
    .replace(/\[[^[\]]{0,64}\]/g, '')
    .replace(/(?<!\S)\w{1,32}=\S{0,64}/g, '');
  const words = unlabelled.match(/\p{L}{3,}/gu) ?? [];
  // A word in lower case is a tag only where a logger would put it, and not in a sentence or a report.
  const fits = found[4]
    ? words.length === 0 && !/^\s/.test(before)
    : words.length <= MAX_WORDS_BEFORE && !HEADER.test(before) && !/^\s\s/.test(before);
  // An access log quotes what a client has sent.
  if (!fits || unlabelled.includes('"')) return undefined;
  const level = found.slice(1).find(Boolean) as string;
  const afterTag = text.slice(lineStart + found.index + found[0].length);
  const rest = AFTER_THE_TAG.reduce((left, pattern) => left.replace(pattern, ''), afterTag);
  const hasCategory = /^(?:ERR|FTL)$/.test(level) && /\d/.test(before);
  return {
    isError: isErrorLevel(level),
    before,
    rest: hasCategory ? rest.replace(CATEGORY, '') : rest,
  };
}

/** Whether the fields of a JSON line say error or worse. Gives nothing if they have no level. */
export function isErrorByFields(fields: object): boolean | undefined {
  const level = [
    ...LEVEL_KEYS.map((key) => read(fields, key)),
    read(read(fields, 'log'), 'level'),
    read(read(fields, 'context'), 'logLevel'),
    read(read(fields, '_meta'), 'logLevelName'),
  ].find((value) => typeof value === 'string' || Number(value) >= LOWEST_NUMBER);
  if (level === undefined) return undefined;
  return typeof level === 'string' ? isErrorLevel(level) : Number(level) >= ERROR_NUMBER;
}
