// People put fingerprints in alerts. A change here must leave alone the template of any message
// that is grouped rightly already. Its patterns may take more than linear time, since they see only the
// start of a message.
import { memoized } from '../base/memo.js';
import { either, matchAt } from '../base/patterns.js';

// Each pattern is tried at the start of a word, and has no group.

/** What looks like an id, but tells one fault from another. */
const TELLING: readonly RegExp[] = [
  // Constant
  /(?![A-Z\d_]{0,64}\d{4})[A-Z][A-Z\d]*(?:_[A-Z][A-Z\d]*)+(?![\w-])/,
  // HTTP status
  /[1-5]\d\d(?![\w.-]\w|\w)(?<=(?:[Ss]tatus|HTTP|[Cc]ode|(?:responded|returned|answered)(?: with)?)[ :=]{1,2}\d{3})|[45]\d\d(?= (?:Bad|Not|Un|Forb|Conf|Too|Internal|Service|Gateway))/,
  // SQLSTATE, as the pg instrumentation gives it
  /(?<=\(code: )[\dA-Z]{5}(?=\))/,
  // Quoted name
  /(?<=(?:reading|setting|property|field|column|relation|table|constraint) ["'`])[A-Za-z_]+\d{1,3}[A-Za-z_]*(?=["'`])/,
];

/** What differs between two occurrences of one fault. By now each word with a digit is `0`. */
const VARYING: readonly RegExp[] = [
  // What JSON.parse says
  /^[\s\S]*(?:is not valid JSON|end of JSON input|JSON at position .*)$/,
  // Input that a database echoes
  /(?<=(?:invalid input [\w ]{1,64}|out of range|array literal): "|value ")[^"]+|(?<=(?:Duplicate entry|value:) ')[^']+|(?<=dup key: ).+/,
  // URL
  /[a-z\d+]{1,16}:\/\/[^\s'"]*[^\s'".,:;)]/,
  // Email address
  /[\w.+-]{1,64}@[\w.-]+/,
  // Path of a file call
  /(?<=, [a-z]{2,10} '|' -> ')[^'\n]+(?=')/,
  // Absolute path
  // A route tells one fault from another, so a path after `GET`, under `/api` or like `/orders/0` stays.
  /(?<![/.]|(?:GET|POST|PUT|PATCH|DELETE|HEAD) )(?:[A-Za-z]:\\|\/(?!api\/|0\/|(?!tmp)\w{1,64}\/0(?![\w.]))[\w.@~-]{1,128}\/)(?:(?<=['"][^'"]{1,130})[^'"\n]+|[^\s'":,;)]+)/,
  // Relative path of a file
  /(?<![/.])\.{0,2}\/?(?:[\w.@~-]{1,128}\/){1,32}[\w.~-]{0,128}\.[a-z\d]\w{0,7}\b/,
  // Host that was looked up
  /(?<=(?:ENOTFOUND|EAI_AGAIN) )[\w.-]+/,
  // Minified name
  /[\w$]{1,2}(?=(?:\.[\w$.]{1,64})? is not (?:a function|a constructor|defined|iterable))/,
  // Host or file name
  /(?<!\.)(?![\w$.]{1,128} is not a )(?:[\w-]{1,64}\.){1,16}(?:com|org|net|io|dev|app|edu|gov|internal|local|svc|csv|pdf|png|jpe?g|txt|log|zip|tmp)(?![\w-]|\.\w)/,
  // Dotted token
  // Capitals mark a name in code, and a line that begins `order.address.zip: ` names a field.
  /(?<!\.)(?![\w$.]{1,128} (?:is|must|does) |(?<![^\n])[\w.]{1,128}: )(?:(?:[a-z\d_-]{1,64}\.){2,16}[a-z\d][a-z\d_-]*|[a-z\d_-]{1,64}\.[a-z]{2,16}(?=:0))(?![\w-]|\.\w)/,
  // Words of a date
  /(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)(?:[a-z]{0,3}day)?(?=,? (?:\d|[A-Z][a-z]{2,8} {1,2}\d))|(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)(?:[a-z]{0,3}(?:ary|ber)|ch|il|e|y|ust)?(?= {1,2}\d)|(?<=\d )(?:(?:GMT\+)?0 \([\w ]{1,48} Time\)|(?:[AP]M|UTC|GMT)\b)/,
  // MAC or IPv6 address
  /(?:[\dA-Fa-f]{1,4}::?){2,7}[\dA-Fa-f]{1,4}(?![\w-])/,
  // Word with a digit, hex, or the mixed case of a random id
  /(?=[\w-]*\d|(?:[a-f]{8}|[A-F]{8}|[a-f-]{16})[A-Fa-f-]*(?![\w-])|(?=[\w-]{16})(?:[a-z_-]*[A-Z]){6})[\w-]+/,
];

/** Stands for a varying part until runs of them have been joined. */
const BLANK = '\uE000';
const UNIT = /\uE000 (?:([KMGT]i?B|k?B|bytes?)|(m?s|secs?|seconds?|min|minutes?))\b/g;
/** A list of any length, or one amount said twice, as in `2048 bytes (2 kB)`. */
const RUN_OF_BLANKS =
  /(?:::)?\uE000(?:[.:,; +]{1,3}\uE000|(?:[/|]\uE000){2,})*|(?<= bytes| ms) \(\uE000 (?:bytes|ms)\)/g;
const DIRECTORIES =
  /(?<=['"])(?:file:|[A-Za-z]:)?[\\/][^'"\n]*[\\/](?=[^\\/#])|(?<!\S)(?:file:|[A-Za-z]:)?[\\/]\S*[\\/](?=[^\s\\/#])/g;

const WORDS_WITH_DIGITS = /* @__PURE__ */ atWords('[\\w-]+', '(?=[\\w-]*\\d)');
const ALL_PARTS = /* @__PURE__ */ atWords(/* @__PURE__ */ either(VARYING));

/** How much of a message is read. It is no setting, so that every process computes the same fingerprint. */
export const MESSAGE_READ = 512;

/**
 * A message without what differs between occurrences and machines.
 *
 * @param status - The error's own status, which the fingerprint has already.
 */
export function templateOf(message: string, status: number | '' = ''): string {
  // With a zero for each word that has a digit, most messages of one fault are the same already.
  const start = message.slice(0, MESSAGE_READ);
  return withoutVaryingParts(blanked(start, WORDS_WITH_DIGITS, '0', `${status}`));
}

const withoutVaryingParts = /* @__PURE__ */ memoized((message) => {
  return blanked(message, ALL_PARTS, BLANK)
    .replace(UNIT, (_, size) => `${BLANK} ${size ? 'bytes' : 'ms'}`)
    .replace(RUN_OF_BLANKS, (run) => (run.startsWith(' ') ? '' : '#'))
    .replace(DIRECTORIES, '');
});

/** Replaces each match that is not telling. `replace` with a function takes several times as long. */
function blanked(message: string, pattern: RegExp, blank: string, notTelling?: string): string {
  let result = '';
  let from = 0;
  for (let match = matchAt(pattern, message, 0); match; match = matchAt(pattern, message, from)) {
    const telling = match[1];
    result +=
      message.slice(from, match.index) + (telling && telling !== notTelling ? telling : blank);
    from = pattern.lastIndex;
  }
  return result + message.slice(from);
}

/** Matches at the start of a word what is telling, as its one group, or else what is `varying`. */
function atWords(varying: string, condition = ''): RegExp {
  return new RegExp(`(?<![\\w-])${condition}(?:(${either(TELLING)})|${varying})`, 'g');
}
