import type { ComponentChild } from 'preact';
import { report } from '../report.js';
import { agoText, momentText } from '../words.js';

/** A time. A report may be read much later, so there it is the time of day, and not how long ago. */
export function Time({ at }: { at: number | string }): ComponentChild {
  const date = new Date(at);
  return (
    <time dateTime={date.toISOString()} title={date.toString()}>
      {(report ? momentText : agoText)(date.getTime())}
    </time>
  );
}
