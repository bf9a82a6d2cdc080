import { groupBy } from '../collections.js';
import { type Counts, operationKeyOf } from './counts.js';
import { sumOf } from './faults.js';

/** By fingerprint: the share of the requests of its operations that a fault has struck, where that is known. */
export function sharesOf({ faults, requests, coverage }: Counts): Map<string, number> {
  const byOperation = groupBy(requests, operationKeyOf);
  return new Map(
    faults.flatMap((fault) => {
      const cells = [...new Set(fault.byOperation.map(operationKeyOf))].flatMap(
        (key) => byOperation.get(key) ?? [],
      );
      const struck = coverage.isWhole ? fault.requests : struckInSample(fault.fingerprint, cells);
      const served = sumOf(cells, ({ count }) => count);
      return struck > 0 && served > 0
        ? [[fault.fingerprint, Math.min(1, struck / served)] as const]
        : [];
    }),
  );
}

/** How many requests of a sample a fault has struck. */
export function struckInSample(fingerprint: string, cells: Counts['requests']): number {
  return sumOf(cells, ({ byFault, count }) =>
    Math.min(count, byFault.get(fingerprint)?.struck ?? 0),
  );
}
