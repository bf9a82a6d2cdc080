// Numbers, times and places as they are shown.

import type { Fault } from '../analysis/faults.js';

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

/** What is known of a fault's releases. */
export function releaseTexts({ newIn, goneIn, backIn }: Fault): string[] {
  return [
    newIn && !backIn && `new in ${newIn}`,
    goneIn && `gone in ${goneIn}`,
    backIn && `back in ${backIn}`,
  ].filter((text) => typeof text === 'string');
}
