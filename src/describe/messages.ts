import { settings } from '../base/settings.js';
import { quietly } from '../base/values.js';
import type { FailureLayer } from '../failure/call.js';
import { GrowingMessage } from '../redact/growing-message.js';
import { cleanMessage } from '../redact/text.js';
import { joinMessages, messageOf } from '../tree/message.js';
import { addsOnlyWords, subjectAt, type Visit } from '../tree/walk.js';
import { libraryAt } from './details.js';
import type { Unchecked } from './libraries.js';

/** An error's message as it is shown. */
export function messageAt(visit: Visit, limit: number): string {
  const { wordedMessage } = visit;
  return wordedMessage ? cleanMessage(wordedMessage, limit) : ownMessageAt(visit, limit);
}

/** The same, for later records to put words before. `shown` is what `messageAt` gave, if it was asked. */
export function growingMessageAt(visit: Visit, shown?: string): GrowingMessage {
  return new GrowingMessage(visit.wordedMessage ?? wholeMessageAt(visit), shown);
}

/** An error's message without the words that `record` added. */
export function ownMessageAt(visit: Visit, limit: number): string {
  if (limit !== settings().limits.message) return cleanedMessageAt(visit, limit);
  visit.shownMessage ??= cleanedMessageAt(visit, limit);
  return visit.shownMessage;
}

/** A wrapper's words are few and recur, so only the message of its original is scanned each time. */
function cleanedMessageAt(visit: Visit, limit: number): string {
  const message = wholeMessageAt(visit);
  const { state, children } = visit;
  const original = subjectAt(visit);
  const isJoined = addsOnlyWords(visit) && original === children[0] && message === state?.message;
  if (!isJoined || !state.text || state.innerMessage !== wholeMessageAt(original))
    return cleanMessage(message, limit);
  return new GrowingMessage(state.innerMessage, ownMessageAt(original, limit))
    .after(state.text, message)
    .shown(limit);
}

/** An error's own message, neither redacted nor cut. */
export function wholeMessageAt(visit: Visit): string {
  visit.message ??= improvedMessageAt(visit);
  return visit.message;
}

/** A library's row may know a better message, which then stands in those of the wrappers too. */
function improvedMessageAt(visit: Visit): string {
  const message = messageOf(visit.value);
  const subject = subjectAt(visit);
  const ofCause = subject.link === 'cause' && libraryAt(subject.parent as Visit)?.causeMessage;
  const improve = libraryAt(subject)?.message;
  if (!improve) return ofCause ? ofCause(message) : message;
  const own = messageOf(subject.value);
  const better = quietly(() => improve(subject.thrown as Unchecked, own)) || own;
  return replaceLast(message, own, better);
}

/** Makes a tree read as if each `record(error, words)` on its way had wrapped the error. Call it once. */
export function addWords(layers: readonly FailureLayer[]): void {
  for (const { layer, visit, withheld } of layers) {
    if (!layer.words || withheld) continue;
    const before = visit.wordedMessage ?? wholeMessageAt(visit);
    const after = joinMessages(layer.words, ': ', before);
    for (let above: Visit | undefined = visit; above; above = above.parent) {
      const message = above.wordedMessage ?? wholeMessageAt(above);
      if (!message.includes(before)) break;
      above.wordedMessage = replaceLast(message, before, after);
    }
  }
}

function replaceLast(text: string, part: string, replacement: string): string {
  const at = text.lastIndexOf(part);
  return at < 0 ? text : text.slice(0, at) + replacement + text.slice(at + part.length);
}
