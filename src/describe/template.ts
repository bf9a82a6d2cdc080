// People put fingerprints in alerts. A change here must leave alone the template of any message
// that is grouped rightly already.

/** A part of a message. Each pattern is tried at the start of a word, and has no group. */
interface MessagePart {
  readonly name: string;
  readonly pattern: RegExp;
}

/** What looks like an id, but tells one fault from another. */
const TELLING: readonly MessagePart[] = [
  { name: 'constant', pattern: /(?![A-Z\d_]{0,64}\d{4})[A-Z][A-Z\d]*(?:_[A-Z][A-Z\d]*)+(?![\w-])/ },
  {
    name: 'HTTP status',
    pattern:
      /[1-5]\d\d(?![\w.-]\w|\w)(?<=(?:[Ss]tatus|HTTP|[Cc]ode|(?:responded|returned|answered)(?: with)?)[ :=]{1,2}\d{3})|[45]\d\d(?= (?:Bad|Not|Un|Forb|Conf|Too|Internal|Service|Gateway))/,
  },
  {
    name: 'quoted name',
    pattern:
      /(?<=(?:reading|setting|property|field|column|relation|table|constraint) ["'`])[A-Za-z_]+\d{1,3}[A-Za-z_]*(?=["'`])/,
  },
];

/** What differs between two occurrences of one fault. The first that matches is taken. */
const VARYING: readonly MessagePart[] = [
  {
    name: 'what JSON.parse says',
    pattern: /^[\s\S]*(?:is not valid JSON|end of JSON input|JSON at position .*)$/,
  },
  {
    name: 'input that a database echoes',
    pattern:
      /(?<=(?:invalid input [\w ]{1,64}|out of range|array literal): "|value ")[^"]+|(?<=(?:Duplicate entry|value:) ')[^']+|(?<=dup key: ).+/,
  },
  { name: 'URL', pattern: /[a-z][a-z\d+]{1,15}:\/\/[^\s'"]*[^\s'".,:;)]/ },
  { name: 'email address', pattern: /[\w.+-]{1,64}@[\w.-]+/ },
  { name: 'path of a file call', pattern: /(?<=, [a-z]{2,10} '|' -> ')[^'\n]+(?=')/ },
  {
    name: 'path of a file',
    pattern:
      /(?<![/.])(?<![A-Z]{3} )(?:(?:[A-Za-z]:\\|\/(?:tmp|var|home|usr|srv|etc|opt|mnt|data|app|Users)\/)(?:(?<=['"][^'"]{1,8})[^'"\n]+|[^\s'":,;)]+)|\.{0,2}\/?(?:[\w.@~-]{1,128}\/){1,32}[\w.~-]{0,128}\.[a-z]\w{0,7}\b)/,
  },
  { name: 'host that was looked up', pattern: /(?<=(?:ENOTFOUND|EAI_AGAIN) )[\w.-]+/ },
  {
    name: 'minified name',
    pattern:
      /[\w$]{1,2}(?=(?:\.[\w$.]{1,64})? is not (?:a function|a constructor|defined|iterable))/,
  },
  {
    name: 'host or file name',
    pattern:
      /(?<!\.)(?![\w$.]{1,128} is not )(?:(?:[\w-]{1,64}\.){2,16}[A-Za-z][\w-]*|[\w-]{1,64}\.(?:com|org|net|io|dev|app|internal|local|svc|csv|pdf|png|jpe?g|txt|log|zip|tmp)\b)/,
  },
  {
    name: 'words of a date',
    pattern:
      /(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)(?:[a-z]{0,3}day)?(?=,? (?:\d|[A-Z][a-z]{2,8} {1,2}\d))|(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)(?:uary|ruary|ch|il|e|y|ust|tember|ober|ember)?(?= {1,2}\d)|(?<=\d )(?:[AP]M|UTC|GMT)\b(?:[+-]\d{4} \([\w ]{1,48}\))?/,
  },
  { name: 'MAC or IPv6 address', pattern: /(?:[\dA-Fa-f]{1,4}::?){2,7}[\dA-Fa-f]{1,4}(?![\w-])/ },
  {
    name: 'word with a digit, hex, or the mixed case of a random id',
    pattern:
      /(?=[\w-]*\d|(?:[a-f]{8}|[a-f-]{16})[a-f-]*(?![\w-])|(?=[\w-]{16})(?:[a-z_-]*[A-Z]){6})[\w-]+/,
  },
];

/** Stands for a varying part until runs of them have been joined. */
const BLANK = '\uE000';
const RUN_OF_BLANKS =
  /(?:::)?\uE000(?:[.:, +]{1,3}\uE000)*(?: (?:([KMGT]i?B|k?B|bytes?)|(m?s|secs?|seconds?|min|minutes?))\b)?/g;
const DIRECTORIES =
  /(?<=['"])(?:file:|[A-Za-z]:)?[\\/][^'"\n]*[\\/](?=[^\\/#])|(?<!\S)(?:file:|[A-Za-z]:)?[\\/]\S*[\\/](?=[^\s\\/#])/g;

let parts: RegExp | undefined;

/**
 * A message without what differs between occurrences and machines.
 *
 * @param status - The error's own status, which the fingerprint has already.
 */
export function templateOf(message: string, status: number | '' = ''): string {
  const either = (list: readonly MessagePart[]): string =>
    list.map(({ pattern }) => pattern.source).join('|');
  parts ??= new RegExp(`(?<![\\w-])(?:(${either(TELLING)})|${either(VARYING)})`, 'g');
  const template = message
    .replace(parts, (_, telling?: string) => (telling && telling !== `${status}` ? telling : BLANK))
    .replace(RUN_OF_BLANKS, (_, size, time) => (size ? '# bytes' : time ? '# ms' : '#'));
  return /[\\/]/.test(template) ? template.replace(DIRECTORIES, '') : template;
}
