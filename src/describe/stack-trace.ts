import { cut } from '../redact/text.js';
import type { Fields } from './identity.js';
import type { Section } from './sections.js';

const MIN_SECTION = 160;

/** The fields of an error as a suffix for its first line. */
export function fieldsText(fields: Fields | undefined): string {
  return fields ? ` ${JSON.stringify(fields)}` : '';
}

/** The whole tree as one stack trace. */
export function stackTraceOf(sections: readonly Section[], limit: number): string {
  let whole = '';
  for (const section of sections) whole += (whole && '\n') + sectionText(section);
  return whole.length <= limit ? whole : joinWithin(limit, sections.map(sectionText), sections);
}

function sectionText({ depth, label, error }: Section): string {
  const head = error ? `${error.type}: ${error.message}${fieldsText(error.fields)}` : '';
  const text = label + head + (error?.frames ? `\n${error.frames}` : '');
  const indent = '  '.repeat(depth);
  return depth ? indent + text.replaceAll('\n', `\n${indent}`) : text;
}

/** Joins the texts of sections. Past the limit they share the room, and the root cause stays. */
export function joinWithin(limit: number, all: string[], sections: readonly Section[]): string {
  const whole = all.join('\n');
  if (whole.length <= limit) return whole;

  let texts = all;
  const most = Math.max(3, Math.floor(limit / MIN_SECTION));
  if (all.length > most) {
    const rootAt = sections.findIndex(({ error }) => error?.isRootCause);
    const root = rootAt < most - 2 ? [] : all.slice(rootAt, rootAt + 1);
    const omitted = `…[truncated ${all.length - (most - 2) - root.length} errors]`;
    texts = [...all.slice(0, most - 2), omitted, ...root];
  }
  const share = fairShare(texts, limit - texts.length);
  return cut(texts.map((text) => cut(text, share)).join('\n'), limit);
}

/** The longest that each text may be, when the short ones leave their room to the others. */
function fairShare(texts: string[], room: number): number {
  const lengths = texts.map((text) => text.length).sort((a, b) => a - b);
  let left = room;
  for (const [at, length] of lengths.entries()) {
    const share = Math.floor(left / (lengths.length - at));
    if (length > share) return Math.max(share, 1);
    left -= length;
  }
  return room;
}
