import { printable } from '../../describe/terminal.js';
import { type Coverage, isInDoubt } from '../analysis/counts.js';
import type { ExpectedError } from '../analysis/expected.js';
import { byUrgency, type Fault, sumOf } from '../analysis/faults.js';
import { counted } from '../counted.js';
import { entryOf } from './fault-entry.js';
import { headline, rows } from './layout.js';
import { tracesAt, type View } from './view.js';

const MAX_ENTRIES = 50;

/** The faults as text for a person. */
export function listText(
  all: readonly Fault[],
  coverage: Coverage,
  view: View,
  hasIgnored: boolean,
): string {
  const faults = byUrgency(all);
  const [top] = faults;
  if (!top && isInDoubt(coverage))
    return `Not all traces${windowOf(view)} could be read. The ${coverage.traceCount.toLocaleString('en')} that were have no fault to list.`;
  if (!top)
    return `No failures in ${whatWasRead(coverage, view)}${hasIgnored ? ', apart from those ignored' : ''}.`;
  const entries = faults
    .slice(0, MAX_ENTRIES)
    .map((fault) =>
      [
        ...entryOf(fault, 1, view.paint),
        ...rows('latest', tracesAt(view, fault.traceId), view.paint),
      ].join('\n'),
    );
  const next = /^[\da-f]+$/.test(top.fingerprint)
    ? [`To see the top fault in depth, run\n${commandFor(top, view)}`]
    : [];
  return [
    `${totalOf(faults, 'failure', 'fault')}, in ${whatWasRead(coverage, view)}`,
    ...entries,
    ...moreLine(faults, 'failure', 'more fault'),
    ...next,
  ].join('\n\n');
}

/** The expected errors as text for a person. */
export function expectedText(
  all: readonly ExpectedError[],
  coverage: Coverage,
  view: View,
): string {
  const read = `${coverage.isWhole ? '' : 'a sample of '}${counted(coverage.traceCount, 'trace')}${windowOf(view)}`;
  if (all.length === 0) return `No expected errors in ${read}.`;
  const entries = all
    .slice(0, MAX_ENTRIES)
    .map(({ count, reason, services, traceId }) =>
      [
        headline(count, reason, view.paint),
        ...rows('services', [services.join(', ')], view.paint),
        ...rows('latest', tracesAt(view, traceId), view.paint),
      ].join('\n'),
    );
  return [
    `${totalOf(all, 'expected error', 'reason')}, in ${read}`,
    ...entries,
    ...moreLine(all, 'error', 'more reason'),
  ].join('\n\n');
}

/** The lines that count what a list or a verdict has set aside. */
export function closingLines(
  ignored: readonly Fault[],
  expected: readonly ExpectedError[],
  { isWhole }: Coverage,
): string[] {
  const sample = isWhole ? '' : ' in the sample';
  return [
    ...(ignored.length > 0 ? [`Ignored: ${totalOf(ignored, 'failure', 'known fault')}.`] : []),
    ...(expected.length > 0
      ? [
          `Expected: ${totalOf(expected, 'error', 'reason')}${sample}. "faults --expected" lists them.`,
        ]
      : []),
  ];
}

function totalOf(
  groups: readonly { readonly count: number }[],
  item: string,
  group: string,
): string {
  return `${counted(
    sumOf(groups, ({ count }) => count),
    item,
  )} of ${counted(groups.length, group)}`;
}

function moreLine(
  groups: readonly { readonly count: number }[],
  item: string,
  group: string,
): string[] {
  const rest = groups.slice(MAX_ENTRIES);
  return rest.length > 0 ? [`And ${totalOf(rest, item, group)}. --json lists all.`] : [];
}

function windowOf({ since }: View): string {
  return since ? ` of the last ${since}` : '';
}

function whatWasRead({ traceCount, isWhole }: Coverage, view: View): string {
  return isWhole ? `${counted(traceCount, 'trace')}${windowOf(view)}` : `the last ${view.since}`;
}

/** The same flags, without a login. A service's name may hold what a shell would act on. */
function commandFor({ fingerprint }: Fault, { flags }: View): string {
  const quoted = (word: string): string =>
    /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  return printable(['npx otel-errors faults', fingerprint, ...flags.map(quoted)].join(' '));
}
