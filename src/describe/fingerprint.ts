import { hash } from '../base/hash.js';
import { clean } from '../base/text.js';
import { isPanic } from '../error/state.js';
import { framesAt, rootCauseAt, type Tree, type Visit } from '../error/walk.js';
import { codeAt, fieldsOf, typeAt, wholeMessageAt } from './identity.js';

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
  const signatures = sampleOf(tree).map(signatureOf);
  return hash(
    signatures.length === 1
      ? (signatures[0] as string)
      : [...new Set(signatures)].sort().join('\n'),
  );
}

function signatureOf(visit: Visit): string {
  // An aggregate's message and place only repeat those of its members.
  if (visit.children.at(-1)?.link === 'member') return 'aggregate';
  const { value, state } = visit;
  const fields = fieldsOf(value);
  const status = fields?.status ?? fields?.statusCode;
  const words = state?.definition ? '' : templateOf(state?.text ?? wholeMessageAt(visit));
  // A panic's frames are those of whoever caught it.
  const site = isPanic(value) ? '' : (framesAt(visit).site ?? '');
  return `${typeAt(visit)}|${codeAt(visit) ?? ''}|${typeof status === 'number' ? status : ''}|${words}|${site}`;
}

/** A message without what differs between occurrences and machines. */
function templateOf(message: string): string {
  const text = clean(message, MESSAGE_READ);
  const template = /[@\\/]/.test(text)
    ? text.replace(EMAIL, '#').replace(IDS, '#').replace(DIRECTORIES, '')
    : text.replace(IDS, '#');
  return template.slice(0, MESSAGE_USED);
}
