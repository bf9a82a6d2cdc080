import type { Command } from '../../cli/command.js';
import { type Paint, printable } from '../../describe/terminal.js';
import type { Change, ReleaseVerdict } from '../analysis/verdict.js';
import { groupBy } from '../collections.js';
import { traceAt } from './fault-list.js';
import { counted, headline, paragraph, rows } from './layout.js';

const HEADINGS: Record<Change, string> = {
  new: 'New',
  worse: 'Worse',
  gone: 'Gone',
  unchanged: 'Unchanged, or too rare to tell',
};
const MAX_UNCHANGED = 10;

/** A verdict as text for a person. Its first line says what was decided, and why. */
export function verdictText(
  { verdict, reason, version, services }: ReleaseVerdict,
  command: Command,
  paint: Paint,
): string {
  const decided = {
    pass: `${version} passes`,
    fail: `${version} fails`,
    unknown: `Cannot tell whether ${version} passes`,
  }[verdict];
  const parts = services.flatMap(({ service, baseline, requests, faults }) => [
    paragraph(
      `${service} served ${counted(requests.after, 'request')} as ${version}, and ${requests.before.toLocaleString('en')} as ${baseline}.`,
    ),
    ...[...groupBy(faults, ({ change }) => change)].map(([change, own]) => {
      const shown = change === 'unchanged' ? own.slice(0, MAX_UNCHANGED) : own;
      const entries = shown.flatMap((fault) => [
        headline(fault.after, `${fault.type}: ${fault.message}`, paint),
        ...rows('before', [`${fault.before.toLocaleString('en')} in ${baseline}`], paint),
        ...rows('fingerprint', [fault.fingerprint], paint),
        ...rows(
          'latest',
          change === 'new' || change === 'worse' ? [traceAt(command, fault.traceId)] : [],
          paint,
        ),
      ]);
      const more = own.length > shown.length ? [`and ${own.length - shown.length} more`] : [];
      return [paint('cyan', HEADINGS[change]), ...entries, ...more].join('\n');
    }),
  ]);
  return [printable(`${decided}: ${reason}.`), ...parts].join('\n\n');
}
