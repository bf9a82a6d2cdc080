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
/** A failure that came late, or was caught up on, says when it was. */
const OLD_MILLIS = 600_000;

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
  const since = momentOf(outage.since);
  return outage.isOver
    ? {
        label: 'Traces are read again',
        title: `the outage that began at ${since} is over`,
        lines: [],
      }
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

function linesOf(alert: Alert, fault: Fault, quote: Quote): string[] {
  const { kind, scene, sourceLine, traits = [] } = alert;
  const {
    operations: [operation],
    places: [top],
    requests,
    hint,
    newIn,
  } = fault;
  const name = (text: string): string => quote(text, MAX_NAME);
  const where = scene ?? operation;
  const [preposition, version] =
    kind === 'new' && newIn
      ? ['since', newIn]
      : [kind === 'regression' ? 'back in' : 'in', scene?.version];
  const names = [
    where && name(where.service),
    where && requests > 0 && name(where.name),
    version && `${preposition} release ${name(version)}`,
  ];
  const place = (alert.place ?? (top && `${top.file}:${top.line}`))
    ?.split(/[\\/]/)
    .slice(-3)
    .join('/');
  return [
    `In ${names.filter(Boolean).join(', ')}: ${extentOf(alert, fault)}`,
    place &&
      `At ${quote(place, 2 * MAX_NAME)}${sourceLine ? `: ${quote(sourceLine, 2 * MAX_NAME)}` : ''}`,
    ...traits.map(({ text, failed, healthy }) =>
      failed === undefined
        ? `The latest was for ${name(text)}`
        : `For ${name(text)} in ${percentText(failed)} of failures${healthy === undefined ? '' : ` and ${percentText(healthy)} of the rest`}`,
    ),
    hint && `Hint: ${quote(hint, 2 * MAX_NAME)}`,
  ].filter((line): line is string => !!line);
}

/** A crash and a regression count only their own failures, and not all that the fault has had. */
function extentOf({ kind, scene, shares, time }: Alert, { count, users, lastSeen }: Fault): string {
  const own = scene?.count ?? count;
  const age =
    time - Date.parse(lastSeen) > OLD_MILLIS ? `, last at ${momentOf(Date.parse(lastSeen))}` : '';
  if (kind === 'crash')
    return `the process died ${own === 1 ? 'once' : counted(own, 'time')}${age}`;
  if (kind === 'regression') return counted(own, 'failure') + age;
  if (!shares)
    return `${counted(count, 'failure')}${users === null ? '' : ` of ${counted(users, 'user')}`}${age}`;
  const before =
    shares.before === undefined
      ? 'of which there were hardly any in the hour before'
      : `and struck ${percentText(shares.before)} before`;
  return `it now strikes ${percentText(shares.now)} of requests, ${before}`;
}

function momentOf(time: number): string {
  return `${new Date(time).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}
