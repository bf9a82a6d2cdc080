import { ATTR_HTTP_RESPONSE_STATUS_CODE } from '../base/attribute-names.js';
import { hash } from '../base/hash.js';
import { memoized } from '../base/memo.js';
import { settings } from '../base/settings.js';
import { read } from '../base/values.js';
import type { FailureLayer } from '../failure/call.js';
import { clean } from '../redact/text.js';
import { framesAt, rootCauseAt, subjectAt, type Tree, type Visit } from '../tree/walk.js';
import { detailsAt } from './details.js';
import { codeAt, fieldsAt, ownTypeAt, packageFrameAt } from './identity.js';
import { wholeMessageAt } from './messages.js';
import { MESSAGE_READ, templateOf } from './template.js';

// These are not settings, so that every process computes the same fingerprint.
const ERRORS_SAMPLED = 32;
const MESSAGE_USED = 200;

const knownHash = /* @__PURE__ */ memoized(hash);

type Chosen = ReadonlyMap<Visit | undefined, string>;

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
export function fingerprintOf(tree: Tree, layers: readonly FailureLayer[]): string {
  const chosen = chosenFingerprints(layers);
  const whole = chosen?.get(undefined) ?? askHook(tree[0]);
  if (whole) return whole;
  const signatures = sampleOf(tree).map(
    (visit) => (chosen && chosenAbove(visit, chosen)) ?? signatureOf(visit),
  );
  return knownHash((signatures[1] ? [...new Set(signatures)].sort() : signatures).join('\n'));
}

/** The fingerprint of an exception of which only the type and the message are known. */
function fingerprintOfText(type = '', message = ''): string {
  return hash(`${type}|||${templateOf(clean(message, MESSAGE_READ)).slice(0, MESSAGE_USED)}|`);
}

/** The same for an event on a span. pg's says only the SQLSTATE, and its span's status says the rest. */
export function fingerprintOfEvent(type?: string, message?: string, status?: string): string {
  const saysLittle = status && message?.startsWith('PostgreSQL error');
  return fingerprintOfText(type, saysLittle ? `${message}: ${status}` : message);
}

/** The innermost `fingerprint` option within each member, and under `undefined` outside all. */
function chosenFingerprints(layers: readonly FailureLayer[]): Chosen | undefined {
  let chosen: Map<Visit | undefined, string> | undefined;
  for (const { layer, visit } of layers) {
    if (!layer.fingerprint) continue;
    let member: Visit | undefined = visit;
    while (member && !(member.link === 'member' && member.parent?.children[1]))
      member = member.parent;
    chosen ??= new Map();
    if (!chosen.has(member)) chosen.set(member, layer.fingerprint);
  }
  return chosen;
}

function chosenAbove(visit: Visit, chosen: Chosen): string | undefined {
  let above: Visit | undefined = visit;
  while (above && !chosen.has(above)) above = above.parent;
  return above && chosen.get(above);
}

function askHook(top: Visit): string | undefined {
  const name = settings().fingerprint?.(subjectAt(top).thrown);
  return typeof name === 'string' && name ? hash(name) : undefined;
}

function signatureOf(visit: Visit): string {
  // An aggregate's message and place only repeat those of its members.
  if (visit.children.at(-1)?.link === 'member') return 'aggregate';
  const { value, state } = visit;
  const fields = fieldsAt(visit);
  const given =
    fields?.status ?? fields?.statusCode ?? detailsAt(visit)?.[ATTR_HTTP_RESPONSE_STATUS_CODE];
  const status = typeof given === 'number' ? given : '';
  const message = state?.definition ? '' : (state?.text ?? withoutOutput(visit));
  const isClean = message === visit.shownMessage && message.length <= MESSAGE_READ;
  const template = templateOf(isClean ? message : clean(message, MESSAGE_READ), status);
  // A panic's frames are those of whoever caught it.
  const site =
    visit.thrown !== value ? '' : (framesAt(visit).site ?? packageFrameAt(visit)?.site ?? '');
  // A minifier renames classes too.
  const type = ownTypeAt(visit).length > 2 ? ownTypeAt(visit) : 'Error';
  return `${type}|${codeAt(visit) ?? ''}|${status}|${template.slice(0, MESSAGE_USED)}|${site}`;
}

/** What a failed command has printed differs each time, so its exit code stands in for that. */
function withoutOutput(visit: Visit): string {
  const message = wholeMessageAt(visit);
  if (!message.startsWith('Command failed')) return message;
  const codes = ['exitCode', 'status', 'code'].map((key) => read(visit.thrown, key));
  const exitCode = codes.find(Number.isInteger);
  // A bare number would be taken for an id, and left out.
  const name = exitCode === undefined ? '' : `EXIT_C${Math.abs(exitCode as number) % 1000} `;
  return name + message.split('\n', 1)[0];
}
