// The text of one message, in Slack's format. However many alerts it has, it names the worst and counts the rest.

import { groupBy } from '../collections.js';
import { counted } from '../counted.js';
import { asSlackCode } from './inert-text.js';
import { type Alert, byUrgency, type Kind } from './state.js';
import { titleOf, wordingOf } from './wording.js';

/** So many faults are told of in full. */
export const FAULTS_NAMED = 3;
/** What Discord takes. */
const MAX_LENGTH = 2000;
const RELATED_NAMED = 3;
const NOUNS: Record<Kind, string> = {
  unreachable: 'notice of the store',
  crash: 'fatal fault',
  regression: 'regression',
  spike: 'spike',
  new: 'new fault',
  test: 'test',
};

/** @param page - The address of the page, with a slash at its end. */
export function urlOf({ fault }: Alert, page: string): string {
  return fault ? `${page}faults/${encodeURIComponent(fault.fingerprint)}` : page;
}

/** @param uncarried - How many more alerts there were, for which the queue had no room. */
export function textOf(alerts: readonly Alert[], page: string, uncarried = 0): string {
  const blocks: string[] = [];
  let rest = byUrgency(alerts);
  const whole = (all: readonly string[], others: readonly Alert[]): string =>
    [...all, ...closingOf(others, uncarried, page, all.length > 0)].join('\n\n');
  for (let [first] = rest; first && blocks.length < FAULTS_NAMED; [first] = rest) {
    const [{ fault, related = [] }, alert] = [first, first];
    const same = rest.filter(
      (other) => other === alert || (fault && other.fault?.fingerprint === fault.fingerprint),
    );
    const beside = rest.filter((other) => other.fault && related.includes(other.fault.fingerprint));
    const others = rest.filter((other) => !same.includes(other) && !beside.includes(other));
    const lines = linesOf(same, beside);
    const link = `<${escaped(urlOf(alert, page))}|Open the ${fault ? 'fault' : 'page'}>`;
    const fits = (): boolean =>
      whole([...blocks, [...lines, link].join('\n')], others).length <= MAX_LENGTH;
    // Escapes may make a text several times as long. The first block then gives up its last lines.
    while (blocks.length === 0 && lines.length > 1 && !fits()) lines.pop();
    if (!fits()) break;
    blocks.push([...lines, link].join('\n'));
    rest = others;
  }
  return whole(blocks, rest);
}

/**
 * @param same - The alerts of one fault.
 * @param beside - Those of other faults in the same requests.
 */
function linesOf(same: readonly Alert[], beside: readonly Alert[]): string[] {
  const wordings = same.map((alert) => wordingOf(alert, asSlackCode));
  const labels = [...new Set(wordings.map(({ label }) => label))].map((label, at) =>
    at > 0 ? label.toLowerCase() : label,
  );
  const faults = [
    ...new Map(
      beside.flatMap(({ fault }) => (fault ? [[fault.fingerprint, fault] as const] : [])),
    ).values(),
  ];
  const titles = faults.slice(0, RELATED_NAMED).map((fault) => titleOf(fault, asSlackCode, 80));
  const more = faults.length > titles.length ? ` and ${faults.length - titles.length} more` : '';
  return [
    `*${labels.join(' and ')}:* ${wordings[0]?.title}`,
    ...(wordings[0]?.lines ?? []),
    ...(titles.length > 0 ? [`In the same requests: ${titles.join(', ')}${more}`] : []),
  ];
}

function closingOf(
  rest: readonly Alert[],
  uncarried: number,
  page: string,
  isAfterOthers: boolean,
): string[] {
  const counts = [...groupBy(rest, ({ kind }) => kind)].map(([kind, { length }]) =>
    counted(length, `${isAfterOthers ? 'more ' : ''}${NOUNS[kind]}`),
  );
  if (uncarried > 0) counts.push(counted(uncarried, 'further alert'));
  return counts.length > 0
    ? [`${isAfterOthers ? 'And ' : ''}${counts.join(', ')}. <${escaped(page)}|Open the list>`]
    : [];
}

function escaped(url: string): string {
  return url.replaceAll('&', '&amp;').replaceAll('|', '%7C');
}
