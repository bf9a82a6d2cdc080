// Changes what the known-faults file says of one fault, and keeps every other line and comment.

import { type KnownFault, parseKnownFaults } from './known-faults.js';

/** What a fault is to be from now on. */
export type NewStatus =
  | { readonly status: 'open' | 'ignored' }
  | { readonly status: 'resolved'; readonly version: string }
  | { readonly status: 'resolved'; readonly time: number };

/** A change that cannot be written. */
export class RefusedEdit extends Error {}

/** A shorter start may well be meant for several faults. */
const LEAST_OWN_START = 6;

/**
 * The text of the file after the change.
 *
 * @throws RefusedEdit
 */
export function withStatus(text: string, fingerprint: string, change: NewStatus): string {
  if (!/^[\da-f]{1,16}$/.test(fingerprint))
    throw new RefusedEdit('only a fingerprint of up to 16 hex digits can stand in the file');
  if (change.status !== 'open' && fingerprint.length < LEAST_OWN_START)
    throw new RefusedEdit(
      `a start of under ${LEAST_OWN_START} digits would hold for other faults too`,
    );
  if ('version' in change && !/^[^\s#\p{C}]{1,128}$/u.test(change.version))
    throw new RefusedEdit('a version is one word of up to 128 characters, with no #');
  const end = /\r\n|[\r\n]/.exec(text)?.[0] ?? '\n';
  const lines = text.split(/\r\n|[\r\n]/);
  if (lines.at(-1) === '') lines.pop();
  const starts = lines.map((line) => startOf(parseKnownFaults(line, '')[0], fingerprint));
  const last = starts.findLastIndex(Boolean);
  const [line = '', start = ''] = [lines[last], starts[last]];
  if (change.status === 'open') {
    const shared = starts.find((each) => each && each.length < LEAST_OWN_START);
    if (shared)
      throw new RefusedEdit(
        `the line "${shared}" may hold for other faults too; change it by hand`,
      );
    return lines
      .flatMap((each, at) => (starts[at] ? (commentOf(each) ?? []) : each))
      .map((each) => each + end)
      .join('');
  }
  if (start.length >= LEAST_OWN_START) {
    const comment = commentOf(line);
    const content = start + wordsFor(change);
    lines[last] = comment ? `${content.padEnd(line.indexOf('#') - 1)} ${comment}` : content;
  } else lines.push(fingerprint + wordsFor(change));
  return lines.map((each) => each + end).join('');
}

function startOf(line: KnownFault | undefined, fingerprint: string): string | undefined {
  return line && fingerprint.startsWith(line.start) ? line.start : undefined;
}

function commentOf(line: string): string | undefined {
  return line.includes('#') ? line.slice(line.indexOf('#')) : undefined;
}

function wordsFor(change: NewStatus): string {
  if ('version' in change) return ` resolved in ${change.version}`;
  return 'time' in change ? ` resolved at ${new Date(change.time).toISOString()}` : '';
}
