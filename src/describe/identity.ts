import { isError, nameOf, read, typeNameOf } from '../base/values.js';
import { ownCodeOf } from '../error/match.js';
import { cleanName, cleanValue } from '../redact/text.js';
import type { Frames } from '../tree/frames.js';
import { wasAssigned } from '../tree/state.js';
import { framesAt, subjectAt, type Tree, type Visit } from '../tree/walk.js';
import { detailsAt } from './details.js';
import { SHOWN_TYPE } from './libraries.js';

/** The fields read of any error. Others may hold a whole request, credentials included. */
export const FIELDS: readonly string[] = [
  'code',
  'errno',
  'syscall',
  'status',
  'statusCode',
  'hostname',
  'address',
  'port',
  'exitCode',
  'signal',
  'constraint',
  'digest',
];

/** The allow-listed fields of an error. */
export type Fields = Record<string, string | number>;

/** An error's type as it is shown: never our wrapper's. */
export function typeAt(visit: Visit): string {
  return detailsAt(subjectAt(visit))?.[SHOWN_TYPE]?.toString() ?? ownTypeAt(visit);
}

/** The type that the error itself gives. */
export function ownTypeAt(visit: Visit): string {
  const subject = subjectAt(visit);
  if (!isError(subject.value)) return visit.link === 'cause' ? typeof subject.value : 'PanicError';
  subject.type ??= cleanName(typeNameOf(subject.value));
  return subject.type;
}

/** Whether a type shows a mistake in the code. */
export function isTypeOfBug(type: string): boolean {
  return type === 'TypeError' || type === 'ReferenceError' || type === 'RangeError';
}

/** Where a mistake in the code has happened, if it has no frame in the application. */
export function packageFrameAt(visit: Visit): Frames['inPackage'] {
  const { inPackage } = framesAt(visit);
  return inPackage && isTypeOfBug(ownTypeAt(visit)) ? inPackage : undefined;
}

/** An error's own `code`, if it is a string. */
export function codeAt(visit: Visit): string | undefined {
  if (visit.code === undefined) {
    const code = ownCodeOf(visit.value, visit.state);
    visit.code = typeof code === 'string' ? cleanName(code) : '';
  }
  return visit.code || undefined;
}

/** The first string `code` down the chain of causes, else the type's name. */
export function errorTypeOf(tree: Tree): string {
  const pending = [tree[0]];
  let top = tree[0];
  for (let visit = pending.pop(); visit; visit = pending.pop()) {
    const code = codeAt(visit);
    if (code && code !== 'ABORT_ERR') return code;
    // Node wraps a timeout in an AbortError, and a group of one failure is that failure.
    const [first, second] = visit.children;
    const standsForChild = code
      ? first && nameOf(first.value) === 'TimeoutError'
      : first?.link === 'member' && !second && nameOf(visit.value) === 'AggregateError';
    if (first && standsForChild && visit === subjectAt(top)) top = first;
    else if (code) return code;
    if (second?.link === 'cause') pending.push(second);
    if (first && (first.link !== 'member' || !second)) pending.push(first);
  }
  return typeAt(top);
}

/** The allow-listed fields that an error has, or `undefined` for none. */
export function fieldsAt(visit: Visit): Fields | undefined {
  visit.fields ??= readFields(visit.thrown);
  return visit.fields || undefined;
}

/** Adds the fields that a framework has set on a wrapper of ours, as Next.js sets `digest`. */
export function withAssignedFields(
  fields: Fields | undefined,
  { value }: Visit,
): Fields | undefined {
  const keys = Object.keys(value as object).filter((key) => wasAssigned(value as object, key));
  if (keys.length === 0) return fields;
  const assigned = readFields(Object.fromEntries(keys.map((key) => [key, read(value, key)])));
  return assigned ? { ...fields, ...assigned } : fields;
}

function readFields(error: unknown): Fields | false {
  let fields: Fields | undefined;
  for (const key of FIELDS) {
    const value = read(error, key);
    if (!(typeof value === 'string' || Number.isFinite(value))) continue;
    if (key === 'statusCode' && value === fields?.status) continue;
    fields ??= {};
    fields[key] = typeof value === 'number' ? value : cleanValue(value as string);
  }
  return fields ?? false;
}
