// Numbers, times and places as they are shown.

import type { Fault } from '../analysis/faults.js';
import type { Finding } from '../analysis/findings.js';

const UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
] as const;
const MOMENT = new Intl.DateTimeFormat(undefined, {
  month: 'short',
  day: 'numeric',
  hour: '2-digit',
  minute: '2-digit',
  hourCycle: 'h23',
});

/** A count. */
export function numberText(count: number): string {
  return count.toLocaleString('en');
}

/** A share from 0 to 1. Rounding never makes it none or all. */
export function percentText(share: number): string {
  if (share > 0 && share < 0.0001) return '<0.01%';
  if (share > 0.999 && share < 1) return '>99.9%';
  const percent = Math.min(100, share * 100);
  return `${Number(percent.toPrecision(percent < 10 ? 2 : 3))}%`;
}

/** A time, in the reader's zone. */
export function momentText(time: number): string {
  return MOMENT.format(time);
}

/** How long ago a time is. */
export function agoText(time: number): string {
  const millis = Date.now() - time;
  const [unit, length] =
    UNITS.find(([name, own]) => millis >= (name === 'min' ? own : 2 * own)) ?? [];
  if (length) return `${Math.floor(millis / length)} ${unit} ago`;
  return millis < -60_000 ? momentText(time) : 'just now';
}

/** The length of a span. */
export function durationText(millis: number): string {
  return millis >= 1000
    ? `${(millis / 1000).toFixed(2)} s`
    : `${millis.toFixed(millis < 10 ? 1 : 0)} ms`;
}

/** The end of a path, which tells most. */
export function shortPlace(place: string): string {
  return place.split(/[\\/]/).slice(-2).join('/');
}

/** What failures have in common. */
export function traitText({ key, relation, value }: Finding): string {
  return `${key}${relation === '=' ? '=' : ` ${relation} `}${value}`;
}

/** What is known of a fault's releases. */
export function releaseTexts({ newIn, goneIn, backIn }: Fault): string[] {
  return [
    newIn && !backIn && `new in ${newIn}`,
    goneIn && `gone in ${goneIn}`,
    backIn && `back in ${backIn}`,
  ].filter((text) => typeof text === 'string');
}
