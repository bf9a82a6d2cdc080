import type { Context } from '@opentelemetry/api';
import { CLOCK } from '../base/between-copies.js';
import { requireFunction, requireType } from '../guard/arguments.js';
import { isContext } from '../guard/contexts.js';
import { warnThrown } from '../guard/diagnostics.js';

const MAX_DATE = 8.64e15;

/**
 * Returns a Context in which errors take their timestamp from `clock`, for tests.
 *
 * @param clock - Gives the time in epoch milliseconds.
 */
export function setClock(context: Context, clock: () => number): Context {
  requireType(isContext(context), 'context', 'an OpenTelemetry Context', context);
  requireFunction(clock, 'clock');
  return context.setValue(CLOCK, clock);
}

/** Whether a value is a number that a `Date` can hold. */
export function isTime(value: unknown): value is number {
  return typeof value === 'number' && Math.abs(value) <= MAX_DATE;
}

/** The time by a Context's clock, or by the system's if it has none that works. */
export function timeIn(context: Context): number {
  try {
    const time = (context.getValue(CLOCK) as (() => unknown) | undefined)?.();
    if (isTime(time)) return time;
  } catch (thrown) {
    warnThrown('the clock', thrown);
  }
  return Date.now();
}
