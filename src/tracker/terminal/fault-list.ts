import type { Command } from '../../cli/command.js';
import { type Paint, printable } from '../../describe/terminal.js';
import { type Fault, traceUrl } from '../analysis/faults.js';
import { type Finding, LEAST_FAILURES } from '../stores/tally/comparison.js';
import type { Depth } from '../stores/tally/in-depth.js';
import type { Coverage } from '../stores/trace-source.js';
import { counted, headline, paragraph, rows, sparkline } from './layout.js';

const MAX_ROWS = 8;

/** A value as JSON, in which no character can act on a terminal. */
export function jsonOf(value: unknown): string {
  return JSON.stringify(value, null, 2).split('\n').map(printable).join('\n');
}

/** The faults as text for a person. Those that failed no request come last. */
export function listOf(
  all: readonly Fault[],
  coverage: Coverage,
  command: Command,
  paint: Paint,
  hasIgnored: boolean,
): string {
  const { traceCount, isWhole, doubts } = coverage;
  const window = command.since ? ` of the last ${command.since}` : '';
  const read = isWhole ? `${counted(traceCount, 'trace')}${window}` : `the last ${command.since}`;
  const isHarmless = ({ requests, recovered }: Fault): number => Number(requests === recovered);
  const faults = all.toSorted((a, b) => isHarmless(a) - isHarmless(b));
  const [top] = faults;
  if (!top && doubts.length > 0)
    return `Not all traces${window} could be read. The ${traceCount.toLocaleString('en')} that were have no fault to list.`;
  if (!top) return `No failures in ${read}${hasIgnored ? ', apart from those ignored' : ''}.`;
  const total = faults.reduce((sum, { count }) => sum + count, 0);
  const entries = faults.map((fault) =>
    [...entryOf(fault, 1, paint), ...rows('latest', [traceAt(command, fault.traceId)], paint)].join(
      '\n',
    ),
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
export function depthOf(fault: Fault, depth: Depth, command: Command, paint: Paint): string {
  const entry = [
    ...entryOf(fault, MAX_ROWS, paint),
    ...rows('versions', tallied(depth.versions, MAX_ROWS), paint),
    ...rows(
      'properties',
      Object.entries(depth.properties).map(([key, value]) => `${key}=${value}`),
      paint,
    ),
    ...rows(
      'traces',
      depth.traceIds.map((id) => traceAt(command, id)),
      paint,
    ),
  ];
  const source = depth.source
    ?.split('\n')
    .map((line) => `  ${printable(/^[ >] /.test(line) ? line : `| ${line}`)}`);
  // A frame is indented by four. Any other line stands behind a bar, so that none passes for ours.
  const stack = depth.stack
    ?.split('\n')
    .map((line) =>
      /^\s+at /.test(line)
        ? paint('dim', `    ${printable(line.trim())}`)
        : paragraph(line.trim(), 4).replace(/^ {4}/gm, '  | '),
    );
  return [
    entry.join('\n'),
    ...(source ? [[paint('cyan', 'Source'), ...source].join('\n')] : []),
    [
      paint('cyan', 'In common'),
      ...findingsOf(fault, depth).map((text) => paragraph(text, 2)),
    ].join('\n'),
    ...(stack ? [[paint('cyan', 'Latest stack'), ...stack].join('\n')] : []),
  ].join('\n\n');
}

/** One fault as the object of `--json`. */
export function depthAsJson(fault: Fault, { stack, common, source }: Depth): object {
  const shown = common.map(({ key, relation, value, failed, healthy }) => ({
    key,
    value: relation === '=' ? value : `${relation} ${value}`,
    failed,
    healthy,
  }));
  return { ...fault, stack, common: shown, source };
}

/** The closing line for the faults of `--ignore`, by their counts of failures. */
export function ignoredLine(counts: readonly number[]): string | undefined {
  const total = counts.reduce((sum, count) => sum + count, 0);
  return total > 0
    ? `Ignored: ${counted(total, 'failure')} of ${counted(counts.length, 'known fault')}.`
    : undefined;
}

/** The page of a trace, or its id where there is no Jaeger. */
export function traceAt({ links, hasLinks }: Command, traceId: string): string {
  return hasLinks ? traceUrl(links, traceId) : traceId;
}

function tallied(all: readonly (readonly [string, number])[], most: number): string[] {
  const shown = all
    .slice(0, most)
    .map(([name, count]) => `${name} (${count.toLocaleString('en')})`);
  return all.length > most ? [...shown, `and ${all.length - most} more`] : shown;
}

/** @param most - How many places and operations are shown. */
function entryOf(fault: Fault, most: number, paint: Paint): string[] {
  const { count, type, message, services, firstSeen, lastSeen, hint, fingerprint, trend } = fault;
  const { newIn, goneIn, places, operations, users, requests, recovered } = fault;
  const struck = [
    counted(requests, 'request'),
    users !== null && `of ${counted(users, 'user')}`,
    recovered > 0 &&
      `(${recovered === requests ? 'all' : recovered.toLocaleString('en')} recovered)`,
  ];
  // A single failure has no trend.
  const marks = [
    count > 1 && sparkline(trend),
    newIn && `new in ${newIn}`,
    goneIn && `gone in ${goneIn}`,
  ].filter(Boolean);
  return [
    headline(count, `${type}: ${message}`, paint),
    ...rows('hint', hint?.split('\n', MAX_ROWS) ?? [], paint),
    ...rows(
      'at',
      tallied(
        places.map((place) => [`${place.file}:${place.line}`, place.count]),
        most,
      ),
      paint,
    ),
    ...rows(
      'operations',
      tallied(
        operations.map((operation) => [operation.name, operation.count]),
        most,
      ),
      paint,
    ),
    ...rows('struck', [struck.filter(Boolean).join(' ')], paint),
    ...rows('trend', marks.length > 0 ? [marks.join('  ')] : [], paint),
    ...rows('services', [services.join(', ')], paint),
    ...rows('seen', [`${firstSeen} to ${lastSeen}`], paint),
    ...rows('fingerprint', [fingerprint], paint),
  ];
}

function findingsOf(
  { newIn }: Fault,
  { common, uncompared, failedCount, healthyCount, isOfItems }: Depth,
): string[] {
  const unit = isOfItems ? 'item' : 'request';
  if (healthyCount === 0)
    return [
      `There is nothing to compare with: no healthy ${unit} of the same operations was read.`,
    ];
  if (failedCount < LEAST_FAILURES)
    return [
      `${counted(failedCount, `failed ${unit}`)} can prove little. It takes ${LEAST_FAILURES} to compare.`,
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
    `Compared: ${failedCount.toLocaleString('en')} failed and ${counted(healthyCount, `healthy ${unit}`)}${newIn ? `, from ${newIn} on` : ''}.`,
  ];
}

/** The same flags, without a login. A service's name may hold what a shell would act on. */
function commandFor({ fingerprint }: Fault, { flags }: Command): string {
  const quoted = (word: string): string =>
    /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  return printable(['npx otel-errors faults', fingerprint, ...flags.map(quoted)].join(' '));
}
