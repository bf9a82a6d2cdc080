import { hash } from '../base/hash.js';
import { recent } from '../base/recent.js';
import { clean, detach } from '../redact/text.js';
import { isPanic } from '../tree/state.js';
import { framesAt, rootCauseAt, type Tree, type Visit } from '../tree/walk.js';
import { codeAt, fieldsAt, typeAt } from './identity.js';
import { wholeMessageAt } from './messages.js';
import { differOnlyInIds, templateOf } from './template.js';

// These are not settings, so that every process computes the same fingerprint.
const ERRORS_SAMPLED = 32;
const MESSAGE_READ = 512;
const MESSAGE_USED = 200;

/** What a fingerprint is made of. */
interface Traits {
  readonly type: string;
  readonly code: string;
  readonly status: number | '';
  readonly words: string;
  readonly site: string;
}

/** One error's traits, and what was worked out from them. */
interface Fault extends Traits {
  readonly signature: string;
  readonly fingerprint: string;
}

const knownFault = /* @__PURE__ */ recent(isSameFault, faultOf);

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
    visit.children.at(-1)?.link === 'member' ? 'aggregate' : faultAt(visit).signature,
  );
  return hash([...new Set(signatures)].sort().join('\n'));
}

function fingerprintAt(visit: Visit): string {
  return faultAt(visit).fingerprint;
}

function faultAt(visit: Visit): Fault {
  const { value, state } = visit;
  const fields = fieldsAt(visit);
  const status = fields?.status ?? fields?.statusCode;
  const message = state?.definition ? '' : (state?.text ?? wholeMessageAt(visit));
  const isClean = message === visit.shownMessage && message.length <= MESSAGE_READ;
  const traits: Traits = {
    type: typeAt(visit),
    code: codeAt(visit) ?? '',
    status: typeof status === 'number' ? status : '',
    words: isClean ? message : clean(message, MESSAGE_READ),
    // A panic's frames are those of whoever caught it.
    site: isPanic(value) ? '' : (framesAt(visit).site ?? ''),
  };
  return knownFault(traits.site, traits);
}

function faultOf({ type, code, status, words, site }: Traits): Fault {
  const signature = `${type}|${code}|${status}|${templateOf(words).slice(0, MESSAGE_USED)}|${site}`;
  return {
    type,
    code,
    status,
    words: detach(words),
    site,
    signature: detach(signature),
    fingerprint: hash(signature),
  };
}

/** For two errors of one site. */
function isSameFault(a: Fault, b: Traits): boolean {
  return (
    a.type === b.type &&
    a.code === b.code &&
    a.status === b.status &&
    differOnlyInIds(a.words, b.words)
  );
}
