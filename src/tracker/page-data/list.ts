import { listExpected } from '../analysis/expected.js';
import { byUrgency, sumOf } from '../analysis/faults.js';
import { sharesOf } from '../analysis/shares.js';
import type { Counted } from '../answers.js';
import type { ListData } from '../page/data.js';
import { scopeOf } from './scope.js';

/** The list of faults, as the page shows it. */
export function listDataOf(counted: Counted): ListData {
  const { counts, faults } = counted;
  const shares = sharesOf(counts);
  return {
    scope: scopeOf(counted),
    faults: byUrgency(faults).map((fault) => ({
      ...fault,
      places: fault.places.slice(0, 1),
      share: shares.get(fault.fingerprint) ?? null,
    })),
    requests: sumOf(counts.requests, ({ count }) => count),
    failed: sumOf(counts.requests, ({ failed }) => failed),
    expected: listExpected(counts),
  };
}
