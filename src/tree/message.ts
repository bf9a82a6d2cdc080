import { isError, rawMessageOf, readText, typeNameOf } from '../base/values.js';
import { moreMark, preview } from '../redact/snapshot.js';
import { clean } from '../redact/text.js';
import { membersOf, suppressedPairOf } from './links.js';
import { stateOf } from './state.js';

const MEMBERS_IN_SUMMARY = 3;
const MEMBER_LENGTH_IN_SUMMARY = 256;
/** Joining an error to itself doubles its message, and a string has a maximum length. */
const MAX_MESSAGE = 2 ** 26;

/** What any thrown value says. An aggregate that says nothing of use summarises its members. */
export function messageOf(value: unknown): string {
  const isOurs = stateOf(value) !== undefined;
  if (!isOurs && !isError(value)) return textOf(value);
  const text = textOf(rawMessageOf(value) ?? '');
  // What the engine says for a SuppressedError is the same every time.
  const pair = isOurs ? undefined : suppressedPairOf(value);
  if (text && !(pair && text.length <= 64 && text.includes('suppressed'))) return text;
  return summaryOf(pair ?? membersOf(value)) || typeNameOf(value);
}

/** Joins two parts of a message, either of which may be empty. */
export function joinMessages(first: string, separator: string, second: string): string {
  if (!first || !second) return first || second;
  const fits = first.length + second.length <= MAX_MESSAGE;
  return first + separator + (fits ? second : `…[truncated ${second.length} chars]`);
}

/** A string as it is, and any other value as a short preview. */
export function textOf(value: unknown): string {
  return typeof value === 'string' ? value : preview(value);
}

function summaryOf(members: unknown[]): string {
  const parts = members.slice(0, MEMBERS_IN_SUMMARY).map((member) => {
    const text = isError(member)
      ? (readText(member, 'message') ?? typeNameOf(member))
      : textOf(member);
    return clean(text, MEMBER_LENGTH_IN_SUMMARY);
  });
  if (members.length > parts.length) parts.push(moreMark(members.length - parts.length));
  return members.length > 1 ? `${members.length} errors: ${parts.join('; ')}` : parts.join('');
}
