// What an alert says: what failed, where, for whom, since which release, and what the failures share.

import type { Fault } from '../analysis/faults.js';
import { counted } from '../counted.js';
import { percentText } from '../percent.js';
import type { Alert, Kind } from './state.js';

/** Makes a text from a trace safe, and at most about so long. */
export type Quote = (text: string, limit: number) => string;

/** An alert in words. */
export interface Wording {
  readonly label: string;
  readonly title: string;
  readonly lines: readonly string[];
}

const LABELS: Record<Kind, string> = {
  unreachable: 'No traces can be read',
  crash: 'Crash',
  regression: 'Regression',
  spike: 'Spike',
  new: 'New fault',
  test: 'Test',
};
const MAX_NAME = 60;

/** The words of an alert. */
export function wordingOf(alert: Alert, quote: Quote): Wording {
  const { kind, fault, outage } = alert;
  if (fault)
    return {
      label: LABELS[kind],
      title: titleOf(fault, quote, 240),
      lines: linesOf(alert, fault, quote),
    };
  if (!outage) return { label: LABELS.test, title: 'alerts of otel-errors arrive here', lines: [] };
  const since = `${new Date(outage.since).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
  return outage.isOver
    ? { label: 'Traces are read again', title: `they could not be since ${since}`, lines: [] }
    : {
        label: LABELS.unreachable,
        title: `since ${since}, so no failure is being alerted`,
        lines: [quote(outage.problem, 240)],
      };
}

/** The type and message of a fault. */
export function titleOf({ type, message }: Fault, quote: Quote, limit: number): string {
  return quote(`${type}: ${message}`, limit);
}

function linesOf(
  { kind, version, shares, sourceLine, traits = [] }: Alert,
  fault: Fault,
  quote: Quote,
): string[] {
  const {
    services,
    operations: [operation],
    places: [place],
    requests,
    users,
    count,
    fatal,
    hint,
    newIn,
  } = fault;
  const name = (text: string): string => quote(text, MAX_NAME);
  const release =
    kind === 'new' && newIn
      ? `, since release ${name(newIn)}`
      : version
        ? `, ${kind === 'regression' ? 'back in' : 'in'} release ${name(version)}`
        : '';
  const struck = [
    counted(count, 'failure'),
    users !== null && ` of ${counted(users, 'user')}`,
    fatal > 0 && `; the process died ${fatal === 1 ? 'once' : counted(fatal, 'time')}`,
    shares &&
      `; it now strikes ${percentText(shares.now)} of requests, and struck ${percentText(shares.before)} before`,
  ];
  const file = place?.file.split(/[\\/]/).slice(-3).join('/');
  return [
    `In ${name(services.join(', '))}${operation && requests > 0 ? `, ${name(operation.name)}` : ''}${release}: ${struck.filter(Boolean).join('')}`,
    place &&
      `At ${quote(`${file}:${place.line}`, 2 * MAX_NAME)}${sourceLine ? `: ${quote(sourceLine, 2 * MAX_NAME)}` : ''}`,
    ...traits.map(({ text, failed, healthy }) =>
      failed === undefined
        ? `The latest was for ${name(text)}`
        : `For ${name(text)} in ${percentText(failed)} of failures${healthy === undefined ? '' : ` and ${percentText(healthy)} of the rest`}`,
    ),
    hint && `Hint: ${quote(hint, 2 * MAX_NAME)}`,
  ].filter((line): line is string => !!line);
}
