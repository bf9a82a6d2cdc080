// Text from traces must neither call anyone nor make a link, wherever a message ends up.

import { printable } from '../../describe/terminal.js';

const ZERO_WIDTH_SPACE = '\u200B';
/** A chat makes a link of a bare domain. No domain ends as these files do, so their names stay fit to be copied. */
const ACTIVE = /@|:(?=\/)|\](?=\()|\.(?=\p{L}{2})(?![cm]?[jt]sx?\b(?!\.))/gu;

/** A text on one line, in which a chat finds no address and no mention. */
function defused(text: string, limit: number): string {
  const characters = [...text.replace(/\s+/g, ' ').trim()];
  // The end of a message has its root cause.
  if (characters.length > limit) characters.splice(limit / 2, characters.length - limit, '…');
  return printable(characters.join('')).replace(ACTIVE, `$&${ZERO_WIDTH_SPACE}`);
}

/** A text as code in Slack's format. */
export function asSlackCode(text: string, limit: number): string {
  const escaped = defused(text, limit)
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;');
  return `\`${escaped.replaceAll('`', "'") || ' '}\``;
}

/** A text for a template that is not ours, and may put it into a chat or an email as it is. */
export function asPlainText(text: string, limit: number): string {
  return defused(text, limit).replaceAll('<', '‹').replaceAll('>', '›');
}
