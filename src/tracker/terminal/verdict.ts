import { printable } from '../../describe/terminal.js';
import type { ComparedFault } from '../analysis/compare-versions.js';
import type { ComparedService, DecisiveFault, ReleaseVerdict } from '../analysis/verdict.js';
import { counted } from '../counted.js';
import { reasonOf } from '../reason.js';
import { headline, paragraph, rows } from './layout.js';
import { tracesAt, type View } from './view.js';

/** The headings of the compared faults, in their order, and how many are shown under each. */
const SECTIONS: readonly (readonly [string, number, (fault: ComparedFault) => boolean])[] = [
  ['New', 50, ({ change }) => change === 'new'],
  ['Worse', 50, ({ change }) => change === 'worse'],
  ['New, but too rare to judge', 10, ({ isRare }) => isRare],
  ['Gone', 50, ({ change }) => change === 'gone'],
  ['Unchanged, or too rare to tell', 10, ({ change, isRare }) => change === 'unchanged' && !isRare],
];
const MAX_DECISIVE = 50;

/** A verdict as text for a person. Its first line says what was decided, and why. */
export function verdictText(judged: ReleaseVerdict, view: View): string {
  const { verdict, version, services, fatal, regressed } = judged;
  const decided = {
    pass: `${version} passes`,
    fail: `${version} fails`,
    unknown: `Cannot tell whether ${version} passes`,
  }[verdict];
  const { paint } = view;
  const decisiveEntry = (fault: DecisiveFault): string[] => [
    headline(fault.count, `${fault.type}: ${fault.message}`, paint),
    ...rows('service', [fault.service], paint),
    ...rows('fingerprint', [fault.fingerprint], paint),
    ...rows('latest', tracesAt(view, fault.traceId), paint),
  ];
  const shown = new Set(
    [...fatal, ...regressed].map(({ service, fingerprint }) => `${service} ${fingerprint}`),
  );
  return [
    printable(`${decided}: ${reasonOf(judged)}.`),
    ...section('Fatal', fatal, MAX_DECISIVE, decisiveEntry, view),
    ...section('Regressed', regressed, MAX_DECISIVE, decisiveEntry, view),
    ...services.flatMap((one) => {
      const faults = one.faults.filter(
        ({ fingerprint }) => !shown.has(`${one.service} ${fingerprint}`),
      );
      return serviceText({ ...one, faults }, version, view);
    }),
  ].join('\n\n');
}

function serviceText(
  { service, baseline, requests, faults }: ComparedService,
  version: string,
  view: View,
): string[] {
  const { paint } = view;
  const entryOf = (fault: ComparedFault): string[] => {
    const isOfConcern = fault.change === 'new' || fault.change === 'worse' || fault.isRare;
    return [
      headline(fault.after, `${fault.type}: ${fault.message}`, paint),
      ...rows('before', [`${fault.before.toLocaleString('en')} in ${baseline}`], paint),
      ...rows('fingerprint', [fault.fingerprint], paint),
      ...rows('latest', isOfConcern ? tracesAt(view, fault.traceId) : [], paint),
    ];
  };
  return [
    paragraph(
      `${service} served ${counted(requests.after, 'request')} as ${version}, and ${requests.before.toLocaleString('en')} as ${baseline}.`,
    ),
    ...SECTIONS.flatMap(([heading, most, fits]) =>
      section(heading, faults.filter(fits), most, entryOf, view),
    ),
  ];
}

function section<T>(
  heading: string,
  faults: readonly T[],
  most: number,
  entryOf: (fault: T) => string[],
  { paint }: View,
): string[] {
  const more = faults.length > most ? [`and ${faults.length - most} more`] : [];
  return faults.length > 0
    ? [[paint('cyan', heading), ...faults.slice(0, most).flatMap(entryOf), ...more].join('\n')]
    : [];
}
