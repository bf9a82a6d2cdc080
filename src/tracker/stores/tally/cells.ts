// Where a count goes: its operation, and its step in time.

import { type Operation, STEPS, type Stretch } from '../../analysis/counts.js';

/** An operation may have an id in its name. Past a bound, new ones are counted under this. */
const OTHER = '(other operations)';

/** No counts in the steps of a window. */
export function noSteps(): number[] {
  return Array(STEPS).fill(0);
}

/** Adds to the step of a time. One outside the window goes to the nearest. */
export function addToStep(
  steps: number[],
  { from, to }: Stretch,
  time: number,
  count: number,
): void {
  const step = Math.min(STEPS - 1, Math.max(0, Math.floor(((time - from) / (to - from)) * STEPS)));
  steps[step] = (steps[step] ?? 0) + count;
}

/**
 * The counts of an operation, which are made if there are none yet.
 *
 * @param part - Tells apart several counts of one operation.
 */
export function cellOf<T>(
  cells: Map<string, T>,
  { service, name, version }: Operation,
  isFull: boolean,
  make: (operation: Operation) => T,
  part = '',
): T {
  const key = `${service}\0${version}\0${name}\0${part}`;
  let cell = cells.get(key);
  if (cell) return cell;
  if (isFull && name !== OTHER)
    return cellOf(cells, { service, name: OTHER, version }, true, make, part);
  cell = make({ service, name, version });
  cells.set(key, cell);
  return cell;
}
