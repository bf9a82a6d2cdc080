import { type Paint, printable } from '../../describe/terminal.js';
import type { Depth } from '../analysis/depth.js';
import type { Fault } from '../analysis/faults.js';
import { type Finding, LEAST_FAILURES, traitText } from '../analysis/findings.js';
import { counted } from '../counted.js';
import { entryOf, MAX_ROWS, tallied } from './fault-entry.js';
import { paragraph, rows } from './layout.js';
import { tracesAt, type View } from './view.js';

/** One fault as text for a person. */
export function depthText(fault: Fault, depth: Depth, view: View): string {
  const { paint } = view;
  const entry = [
    ...entryOf(fault, MAX_ROWS, paint),
    ...rows('versions', tallied(depth.versions, MAX_ROWS), paint),
    ...rows(
      'properties',
      Object.entries(depth.properties).map(([key, value]) => `${key}=${value}`),
      paint,
    ),
    ...rows('traces', tracesAt(view, ...depth.traceIds), paint),
  ];
  const source = depth.source
    ?.split('\n')
    .map((line) => `  ${printable(/^[ >] /.test(line) ? line : `| ${line}`)}`);
  const stack = depth.stack?.split('\n').map((line) => stackLine(line, paint));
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

/** A frame is indented by four. Any other line stands behind a bar, so that none passes for ours. */
function stackLine(line: string, paint: Paint): string {
  if (/^\s+at /.test(line)) return paint('dim', `    ${printable(line.trim())}`);
  // In a stack of Python or Go, the indent tells a frame from its code.
  const isIndented = /^\s/.test(line);
  return isIndented
    ? `  | ${printable(line.replaceAll('\t', '    ').trimEnd())}`
    : paragraph(line, 4).replace(/^ {4}/gm, '  | ');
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
  const among = (finding: Finding): string =>
    `${traitText(finding)} in ${percent(finding.failed)} of failures`;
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
