import { notesOf } from '../failure/history.js';
import type { Match } from '../failure/new-record.js';
import type { GrowingMessage } from '../redact/growing-message.js';
import { joinMessages, messageOf } from '../tree/message.js';
import { addsOnlyWords, type Visit } from '../tree/walk.js';

/**
 * The message of an error that holds one known failure: the words of its new wrappers, before the
 * message of the earlier record. Gives nothing if a message has been changed since, or if more than
 * words were added. The whole error must then be read.
 */
export function climbingMessageOf({ visit, earlier }: Match): GrowingMessage | undefined {
  const said = earlier && notesOf(earlier).said;
  if (said?.own !== messageOf(visit.value)) return undefined;
  let { own, message } = said;
  for (let above: Visit | undefined = visit.parent; above; above = above.parent) {
    const { state } = above;
    if (!addsOnlyWords(above) || state?.innerMessage !== own) return undefined;
    own = messageOf(above.value);
    if (own !== state.message) return undefined;
    if (state.text)
      message = message.after(state.text, joinMessages(state.text, ': ', message.text));
  }
  return message;
}
