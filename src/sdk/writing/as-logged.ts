// Describes an error with no more than a logger's own rules have left of it.

import type { Context } from '@opentelemetry/api';
import type { AsLogged } from '../../base/between-copies.js';
import type { Limits } from '../../base/settings.js';
import { type Description, describe } from '../../describe/description.js';
import { fingerprintOf } from '../../describe/fingerprint.js';
import { typeAt } from '../../describe/identity.js';
import { wholeMessageAt } from '../../describe/messages.js';
import type { FieldValue } from '../../describe/properties.js';
import type { Section } from '../../describe/sections.js';
import { withKnownWords } from '../../redact/known-words.js';
import { REDACTED } from '../../redact/mark.js';
import { cleanMessage } from '../../redact/text.js';
import type { WholeError } from '../../trace/reading.js';
import { messageOf } from '../../tree/message.js';
import { rootCauseAt, subjectAt, type Tree, type Visit } from '../../tree/walk.js';

/** More than an event shows. The messages of the others are not compared. */
const MAX_ERRORS_COMPARED = 128;
const LEAST_KEPT = 8;
const LEAST_HIDDEN_IN_CODE = 4;
const FRAME = /^\s{0,16}(?:at |Wrapped:$|\(shown above\)$)/;

/** The description of an error that has the logger's text, and its own type, frames and fingerprint. */
export function describeAsLogged(
  { tree, layers }: WholeError,
  context: Context,
  logged: AsLogged,
  limits: Limits,
): Description {
  const fingerprint = fingerprintOf(tree, layers);
  const hidden = replaceMessages(tree, logged);
  const description = describe(tree, layers, context, limits);
  const { sections, details, properties, hint, excerpt, rootCause } = description;
  const isLogged = (value: FieldValue): boolean =>
    [value].flat().every((item) => logged.text.includes(`${item}`));
  const loggedOf = <T extends FieldValue>(values: Readonly<Record<string, T>>): Record<string, T> =>
    Object.fromEntries(Object.entries(values).filter(([, value]) => isLogged(value)));
  const shownOf = ({ error, ...section }: Section): Section => {
    if (!error) return section;
    // Some libraries add the messages of causes to a stack.
    const frames = error.frames.split('\n').filter((line) => FRAME.test(line));
    const fields = loggedOf(error.fields ?? {});
    const hasFields = Object.keys(fields).length > 0;
    return {
      ...section,
      error: { ...error, frames: frames.join('\n'), fields: hasFields ? fields : undefined },
    };
  };
  return {
    ...description,
    fingerprint,
    errorType: logged.hidesCode ? description.type : description.errorType,
    rootCause:
      rootCause && logged.hidesCode
        ? { ...rootCause, type: typeAt(rootCauseAt(tree[0])) }
        : rootCause,
    sections: sections.map(shownOf),
    details: details && loggedOf(details),
    properties: { ...properties, values: loggedOf(properties.values) },
    hint: hint && isLogged(hint) ? hint : undefined,
    excerpt: () => hidden.reduce((code, part) => code?.replaceAll(part, REDACTED), excerpt?.()),
  };
}

/** Has each error of a tree say what the logger left of its message. Gives the parts that have gone. */
function replaceMessages(tree: Tree, logged: AsLogged): string[] {
  const hidden: string[] = [];
  for (const [at, visit] of tree.entries()) {
    const own = at < MAX_ERRORS_COMPARED ? wholeMessageAt(visit) : '';
    visit.message = at < MAX_ERRORS_COMPARED ? loggedMessageAt(visit, own, logged) : REDACTED;
    visit.shownMessage = undefined;
    if (visit.message !== own) hidden.push(differenceOf(own, visit.message));
  }
  return hidden.filter(({ length }) => length >= LEAST_HIDDEN_IN_CODE);
}

function loggedMessageAt(visit: Visit, own: string, { error, message, text }: AsLogged): string {
  if (message === undefined) return text.includes(cleanMessage(own)) ? own : knownPartOf(own, text);
  // Of a library's error we show our own message, which leaves its data out. The logger's text would bring
  // that back.
  const isAsThrown = own === messageOf(visit.value);
  const isTheLogged = visit.value === error || subjectAt(visit).value === error;
  return isTheLogged && isAsThrown ? message : knownPartOf(own, message);
}

/** A few common words are all that a message which was left out shares with the rest, and they say nothing. */
function knownPartOf(own: string, known: string): string {
  const shown = withKnownWords(own, known);
  const kept = shown.replaceAll(REDACTED, '').trim();
  return kept.length >= Math.min(LEAST_KEPT, own.length) ? shown : REDACTED;
}

/** What is left of a text without the start and the end that it shares with another. */
function differenceOf(text: string, other: string): string {
  let [start, end] = [0, 0];
  while (start < text.length && text[start] === other[start]) start++;
  while (start + end < text.length && text.at(-1 - end) === other.at(-1 - end)) end++;
  return text.slice(start, text.length - end);
}
