import type { FailureLayer } from '../failure/layers.js';
import { cleanMessage } from '../redact/text.js';
import { joinMessages, messageOf } from '../tree/message.js';
import type { Visit } from '../tree/walk.js';

/** An error's message as it is shown. */
export function messageAt(visit: Visit): string {
  const { wordedMessage } = visit;
  return wordedMessage ? cleanMessage(wordedMessage) : ownMessageAt(visit);
}

/** The same, without the words that `record` added. */
export function ownMessageAt(visit: Visit): string {
  visit.shownMessage ??= cleanMessage(wholeMessageAt(visit));
  return visit.shownMessage;
}

/** An error's own message, neither redacted nor cut. */
export function wholeMessageAt(visit: Visit): string {
  visit.message ??= messageOf(visit.value);
  return visit.message;
}

/** Makes a tree read as if each `record(error, words)` on its way had wrapped the error. */
export function addWords(layers: readonly FailureLayer[]): void {
  for (const { layer, visit, withheld } of layers) {
    if (!layer.words || withheld || visit.worded?.includes(layer)) continue;
    visit.worded = [...(visit.worded ?? []), layer];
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
