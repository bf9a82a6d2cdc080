import { hash } from '../base/hash.js';
import { clean, detach } from '../base/text.js';
import { isPanic } from '../error/state.js';
import { framesAt, rootCauseAt, type Tree, type Visit } from '../error/walk.js';
import { codeAt, fieldsAt, typeAt, wholeMessageAt } from './identity.js';

// These are not settings, so that every process computes the same fingerprint.
const ERRORS_SAMPLED = 32;
const MESSAGE_READ = 512;
const MESSAGE_USED = 200;

const EMAIL = /(?<![\w.+-])[\w.+-]+@[\w.-]+/g;
// A word with a digit, a long run of hex, or the mixed case of a random id; or several in a row.
const ID = String.raw`(?<![\w-])(?=[\w-]*\d|[a-f-]{16,}(?![\w-])|(?=[\w-]{16})(?:[a-z_-]*[A-Z]){6})[\w-]+`;
const IDS = /* @__PURE__ */ new RegExp(`(?:::)?${ID}(?:[.:, ]{1,3}${ID})*`, 'g');
const DIRECTORIES =
  /(?<=['"])(?:file:|[A-Za-z]:)?[\\/][^'"\n]*[\\/](?=[^\\/#])|(?<!\S)(?:file:|[A-Za-z]:)?[\\/]\S*[\\/](?=[^\s\\/#])/g;

/** What a fingerprint is made of. */
interface Traits {
  readonly type: string;
  readonly code: string;
  readonly status: number | '';
  readonly words: string;
  readonly site: string;
}

const MAX_SITES = 256;
// In an outage the same fault comes again and again, so each site keeps its latest fingerprint.
const latestAt = /* @__PURE__ */ new Map<string, Traits & { fingerprint: string }>();

/** The errors of a tree that say what the fault is: not wrappers, and a bounded number. */
export function sampleOf(tree: Tree): Visit[] {
  const sample: Visit[] = [];
  for (const visit of tree) {
    if (sample.length === ERRORS_SAMPLED) return [...sample, rootCauseAt(tree[0])];
    if (!visit.state?.wrapped && !visit.repeated) sample.push(visit);
  }
  return sample;
}

/** The fingerprint of a tree. It does not depend on the order or number of like members. */
export function fingerprintOf(tree: Tree): string {
  const sample = sampleOf(tree);
  if (sample.length === 1) return fingerprintAt(sample[0] as Visit);
  // An aggregate's message and place only repeat those of its members.
  const signatures = sample.map((visit) =>
    visit.children.at(-1)?.link === 'member' ? 'aggregate' : signatureOf(traitsOf(visit)),
  );
  return hash([...new Set(signatures)].sort().join('\n'));
}

/** The fingerprint of one error with nothing beneath it. */
export function fingerprintAt(visit: Visit): string {
  const traits = traitsOf(visit);
  const latest = latestAt.get(traits.site);
  if (latest && isSameFault(latest, traits)) return latest.fingerprint;
  const fingerprint = hash(signatureOf(traits));
  if (latestAt.size >= MAX_SITES) latestAt.clear();
  latestAt.set(traits.site, { ...traits, words: detach(traits.words), fingerprint });
  return fingerprint;
}

function traitsOf(visit: Visit): Traits {
  const { value, state } = visit;
  const fields = fieldsAt(visit);
  const status = fields?.status ?? fields?.statusCode;
  const message = state?.definition ? '' : (state?.text ?? wholeMessageAt(visit));
  const isClean = message === visit.shownMessage && message.length <= MESSAGE_READ;
  return {
    type: typeAt(visit),
    code: codeAt(visit) ?? '',
    status: typeof status === 'number' ? status : '',
    words: isClean ? message : clean(message, MESSAGE_READ),
    // A panic's frames are those of whoever caught it.
    site: isPanic(value) ? '' : (framesAt(visit).site ?? ''),
  };
}

/** The traits as text, without what differs between occurrences and machines. */
function signatureOf({ type, code, status, words, site }: Traits): string {
  const template = words.replace(EMAIL, '#').replace(IDS, '#').replace(DIRECTORIES, '');
  return `${type}|${code}|${status}|${template.slice(0, MESSAGE_USED)}|${site}`;
}

/** Whether two errors of one site differ only in the numbers of their messages. */
function isSameFault(a: Traits, b: Traits): boolean {
  if (a.type !== b.type || a.code !== b.code || a.status !== b.status) return false;
  const first = a.words;
  const second = b.words;
  let at = 0;
  let other = 0;
  while (at < first.length && other < second.length) {
    const char = first.charCodeAt(at++);
    const otherChar = second.charCodeAt(other++);
    if (isDigit(char) && isDigit(otherChar)) {
      while (at < first.length && isDigit(first.charCodeAt(at))) at++;
      while (other < second.length && isDigit(second.charCodeAt(other))) other++;
    } else if (char !== otherChar) return false;
  }
  return at === first.length && other === second.length;
}

function isDigit(char: number): boolean {
  return char >= 48 && char <= 57;
}
