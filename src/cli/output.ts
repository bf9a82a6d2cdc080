import { painter, printable } from '../describe/terminal.js';
import { cut } from '../redact/text.js';
import type { Command } from './command.js';
import type { Fault } from './faults.js';
import type { Search } from './search.js';

const MAX_LINE = 300;

/** The faults as JSON, in which no character can act on a terminal. */
export function jsonOf(faults: readonly Fault[]): string {
  return JSON.stringify(faults, null, 2).split('\n').map(printable).join('\n');
}

/** The faults as text for a person. */
export function listOf(
  faults: readonly Fault[],
  search: Search,
  since: string,
  color: boolean,
): string {
  const read = `${counted(search.traceCount, 'trace')} of the last ${since}`;
  if (faults.length === 0) return `No failures in ${read}.`;
  const paint = painter(color);
  const line = (text: string): string => printable(cut(text, MAX_LINE));
  const row = (label: string, text: string): string =>
    `${' '.repeat(9)}${paint('dim', label.padEnd(12))}${line(text)}`;
  const entries = faults.map(
    ({ count, type, message, services, firstSeen, lastSeen, hint, url, fingerprint }) =>
      [
        `${count.toLocaleString('en').padStart(7)}  ${paint('red', line(`${type}: ${message}`))}`,
        ...(hint?.split('\n', 8) ?? []).map((text) => row('hint', text)),
        row('services', services.join(', ')),
        row('seen', `${firstSeen} to ${lastSeen}`),
        row('fingerprint', fingerprint),
        row('latest', url),
      ].join('\n'),
  );
  const total = faults.reduce((sum, { count }) => sum + count, 0);
  return [
    `${counted(total, 'failure')} of ${counted(faults.length, 'fault')}, in ${read}`,
    ...entries,
  ].join('\n\n');
}

/** What the reader must know to trust the counts. */
export function notesOn(
  { wasCut, traceCount, unknownServices }: Search,
  { limit }: Command,
): string[] {
  const notes = unknownServices.map((name) => `Jaeger knows no service "${name}".`);
  if (!wasCut) return notes;
  const advice =
    traceCount < limit
      ? 'Jaeger gives no more at once. Shorten --since.'
      : 'Raise --limit, or shorten --since.';
  return [
    ...notes,
    `The search stopped at the newest ${counted(traceCount, 'trace')}, so the counts may be too low. ${advice}`,
  ];
}

function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}
