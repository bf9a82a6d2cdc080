import { type Paint, printable } from '../describe/terminal.js';
import type { Command } from './command.js';
import { type Finding, LEAST_FAILURES } from './comparison.js';
import { type Fault, traceUrl } from './faults.js';
import type { Depth } from './in-depth.js';
import { counted, headline, paragraph, rows, sparkline } from './layout.js';
import type { Search } from './search.js';

const MAX_ROWS = 8;

/** A value as JSON, in which no character can act on a terminal. */
export function jsonOf(value: unknown): string {
  return JSON.stringify(value, null, 2).split('\n').map(printable).join('\n');
}

/** The faults as text for a person. */
export function listOf(
  faults: readonly Fault[],
  search: Search,
  command: Command,
  paint: Paint,
): string {
  const read = `${counted(search.traceCount, 'trace')} of the last ${command.since}`;
  const [top] = faults;
  if (!top) return `No failures in ${read}.`;
  const total = faults.reduce((sum, { count }) => sum + count, 0);
  const entries = faults.map((fault) =>
    [...entryOf(fault, paint), ...rows('latest', [fault.url], paint)].join('\n'),
  );
  const next = /^[\da-f]+$/.test(top.fingerprint)
    ? [`To see the top fault in depth, run\n${commandFor(top, command)}`]
    : [];
  return [
    `${counted(total, 'failure')} of ${counted(faults.length, 'fault')}, in ${read}`,
    ...entries,
    ...next,
  ].join('\n\n');
}

/** One fault as text for a person. */
export function depthOf(fault: Fault, depth: Depth, { links }: Command, paint: Paint): string {
  const tallied = (all: Depth['operations']): string[] => {
    const shown = all
      .slice(0, MAX_ROWS)
      .map(([name, count]) => `${name} (${count.toLocaleString('en')})`);
    return all.length > MAX_ROWS ? [...shown, `and ${all.length - MAX_ROWS} more`] : shown;
  };
  const entry = [
    ...entryOf(fault, paint),
    ...rows('operations', tallied(depth.operations), paint),
    ...rows('versions', tallied(depth.versions), paint),
    ...rows(
      'properties',
      Object.entries(depth.properties).map(([key, value]) => `${key}=${value}`),
      paint,
    ),
    ...rows(
      'traces',
      depth.traceIds.map((id) => traceUrl(links, id)),
      paint,
    ),
  ];
  // A frame is indented by four. Any other line stands behind a bar, so that none passes for ours.
  const stack = depth.stack
    ?.split('\n')
    .map((line) =>
      /^\s+at /.test(line)
        ? paint('dim', paragraph(line.trim(), 4))
        : paragraph(line.trim(), 4).replace(/^ {4}/gm, '  | '),
    );
  return [
    entry.join('\n'),
    [
      paint('cyan', 'In common'),
      ...findingsOf(fault, depth).map((text) => paragraph(text, 2)),
    ].join('\n'),
    ...(stack ? [[paint('cyan', 'Latest stack'), ...stack].join('\n')] : []),
  ].join('\n\n');
}

/** One fault as the object of `--json`. */
export function depthAsJson(fault: Fault, { stack, common }: Depth): object {
  const shown = common.map(({ key, relation, value, failed, healthy }) => ({
    key,
    value: relation === '=' ? value : `${relation} ${value}`,
    failed,
    healthy,
  }));
  return { ...fault, stack, common: shown };
}

/** What the reader must know to trust the counts. */
export function notesOn({ wasCut, hasGaps, traceCount, unknownServices }: Search): string[] {
  const notes = unknownServices.map((name) => `Jaeger knows no service "${name}".`);
  if (hasGaps)
    notes.push(
      'Jaeger has more traces of one moment than it gives at once, so the counts may be too low.',
    );
  const stopped = `The search stopped at the newest ${counted(traceCount, 'trace')}, so the counts may be too low.`;
  return wasCut ? [...notes, `${stopped} Raise --limit, or shorten --since.`] : notes;
}

function entryOf(fault: Fault, paint: Paint): string[] {
  const { count, type, message, services, firstSeen, lastSeen, hint, fingerprint, trend, newIn } =
    fault;
  // A single failure has no trend.
  const marks = [count > 1 && sparkline(trend), newIn && `new in ${newIn}`].filter(Boolean);
  return [
    headline(count, `${type}: ${message}`, paint),
    ...rows('hint', hint?.split('\n', MAX_ROWS) ?? [], paint),
    ...rows('trend', marks.length > 0 ? [marks.join('  ')] : [], paint),
    ...rows('services', [services.join(', ')], paint),
    ...rows('seen', [`${firstSeen} to ${lastSeen}`], paint),
    ...rows('fingerprint', [fingerprint], paint),
  ];
}

function findingsOf(
  { newIn }: Fault,
  { common, uncompared, failedCount, healthyCount }: Depth,
): string[] {
  if (healthyCount === 0)
    return [
      'There is nothing to compare with: no healthy request of the same operations was read.',
    ];
  if (failedCount < LEAST_FAILURES)
    return [
      `${counted(failedCount, 'failed request')} can prove little. It takes ${LEAST_FAILURES} to compare.`,
    ];
  const percent = (share: number): string => `${Math.round(share * 100)}%`;
  const among = ({ key, relation, value, failed }: Finding): string =>
    `${key}${relation === '=' ? '=' : ` ${relation} `}${value} in ${percent(failed)} of failures`;
  const lines = common.map(
    (finding) => `${among(finding)} and ${percent(finding.healthy)} of the rest`,
  );
  return [
    ...(lines.length > 0 ? lines : ['Nothing sets the failures apart by more than chance would.']),
    ...uncompared.map(
      (finding) => `${among(finding)}, but healthy requests do not show their baggage`,
    ),
    `Compared: ${failedCount.toLocaleString('en')} failed and ${counted(healthyCount, 'healthy request')}${newIn ? `, from ${newIn} on` : ''}.`,
  ];
}

/** The same flags, without a login. A service's name may hold what a shell would act on. */
function commandFor({ fingerprint }: Fault, { flags }: Command): string {
  const quoted = (word: string): string =>
    /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  return printable(['npx otel-errors faults', fingerprint, ...flags.map(quoted)].join(' '));
}
