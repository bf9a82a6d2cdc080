// The known-faults file: a fingerprint, or its start, on each line, and what has become of that fault.

import { cut } from '../../redact/text.js';

/** One line. A fault that is not resolved is ignored. */
export interface KnownFault {
  readonly start: string;
  readonly resolvedIn?: string;
  /** Epoch milliseconds. */
  readonly resolvedAt?: number;
}

const START = /^[\da-f]{1,16}$/;
const TIME = /^\d{4}-\d\d-\d\d(?:T\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?(?:Z|[+-]\d\d:\d\d))?$/;
const FORMS =
  'write FINGERPRINT, "FINGERPRINT resolved in VERSION" or "FINGERPRINT resolved at 2026-01-31T09:00:00Z", with # before a comment';

/** @throws Error that names the line, for one that has none of the forms. */
export function parseKnownFaults(text: string, name: string): KnownFault[] {
  return text.split(/\r\n|[\r\n]/).flatMap((line, at) => {
    const content = (line.split('#', 1)[0] as string).trim();
    const known = content ? knownFaultIn(content) : [];
    if (typeof known !== 'string') return known;
    throw new Error(`${name}, line ${at + 1}: "${cut(content, 60)}" ${known}; ${FORMS}`);
  });
}

/** The line of a fault. Of several, the last holds. */
export function lineFor(fingerprint: string, known: readonly KnownFault[]): KnownFault | undefined {
  return known.findLast(({ start }) => fingerprint.startsWith(start));
}

/** Whether a line says that its fault is resolved. */
export function isResolved(line: KnownFault | undefined): boolean {
  return line?.resolvedIn !== undefined || line?.resolvedAt !== undefined;
}

/** Whether the line that holds for a fault says that it is ignored. */
export function isIgnored(fingerprint: string, known: readonly KnownFault[]): boolean {
  const line = lineFor(fingerprint, known);
  return !!line && !isResolved(line);
}

/** Gives what is wrong with a line that has none of the forms. */
function knownFaultIn(content: string): KnownFault | string {
  const [first = '', verb, preposition, value, more] = content.split(/\s+/);
  const [start, form] = [first.toLowerCase(), `${verb} ${preposition}`.toLowerCase()];
  if (!START.test(start)) return 'is no fingerprint';
  if (!verb) return { start };
  if (!value || more) return 'has words that are not understood';
  if (form === 'resolved in') return { start, resolvedIn: value };
  if (form !== 'resolved at') return 'has words that are not understood';
  const resolvedAt = TIME.test(value) ? Date.parse(value) : Number.NaN;
  return Number.isNaN(resolvedAt) ? 'has no time with a zone' : { start, resolvedAt };
}
