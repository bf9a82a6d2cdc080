// Text from traces must neither call anyone nor make a link, wherever a message ends up.

import { printable } from '../../describe/terminal.js';
import { cutMessage } from '../../redact/text.js';

const ZERO_WIDTH_SPACE = '\u200B';
/** A chat makes a link of a bare domain. No domain ends as these files do, so their names stay fit to be copied. */
const ACTIVE = /@|:(?=\/)|\](?=\()|\.(?=\p{L}{2})(?![cm]?[jt]sx?\b(?!\.))/gu;

/** A text on one line, in which a chat finds no address and no mention. */
function defused(text: string, limit: number): string {
  return printable(cutMessage(text.replace(/\s+/g, ' ').trim(), limit)).replace(
    ACTIVE,
    `$&${ZERO_WIDTH_SPACE}`,
  );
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
