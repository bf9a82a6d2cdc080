import { hash } from '../base/hash.js';
import { clean } from '../base/text.js';
import { read } from '../base/values.js';
import { messageOf } from '../error/message.js';
import { isPanic, thrownValueOf } from '../error/state.js';
import { framesAt, rootCauseAt, type Tree, type Visit } from '../error/walk.js';
import { codeAt, typeAt } from './identity.js';

// These are not settings, so that every process computes the same fingerprint.
const ERRORS_SAMPLED = 32;
const MESSAGE_READ = 512;
const MESSAGE_USED = 200;

const EMAIL = /(?<![\w.+-])[\w.+-]+@[\w.-]+/g;
const WORD = /[\w-]+/g;
// A digit, a long run of hex, or the mixed case of a random id.
const ID_LIKE = /\d|^[a-f-]{16,}$|^(?=.{16})(?:[a-z_-]*[A-Z]){6}/;
const RUN_OF_IDS = /[#.:]*#(?:[.:, ]+#)*/g;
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
  return hash([...new Set(sampleOf(tree).map(signatureOf))].sort().join('\n'));
}

function signatureOf(visit: Visit): string {
  // An aggregate's message and place only repeat those of its members.
  if (visit.children.some((child) => child.link === 'member')) return 'aggregate';
  const thrown = thrownValueOf(visit.value);
  const status = read(thrown, 'status') ?? read(thrown, 'statusCode');
  // A panic's frames are those of whoever caught it.
  const site = isPanic(visit.value) ? undefined : framesAt(visit).site;
  const file = site?.file.slice(
    Math.max(site.file.lastIndexOf('/'), site.file.lastIndexOf('\\')) + 1,
  );
  return [
    typeAt(visit),
    codeAt(visit),
    typeof status === 'number' ? status : '',
    visit.state?.definition ? '' : templateOf(visit.state?.text ?? messageOf(visit.value)),
    site?.function?.replace(/.*\.|<anonymous>|\d+$/g, ''),
    file?.split(/[.?]/, 1)[0],
  ].join('|');
}

/** A message without what differs between occurrences and machines. */
function templateOf(message: string): string {
  let text = clean(message, MESSAGE_READ);
  if (text.includes('@')) text = text.replace(EMAIL, '#');
  text = text.replace(WORD, (word) => (ID_LIKE.test(word) ? '#' : word)).replace(RUN_OF_IDS, '#');
  return text.replace(DIRECTORIES, '').slice(0, MESSAGE_USED);
}
