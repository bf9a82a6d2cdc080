// An aggregate may hold several failures. Each gets its own part of the tree, and the hints and
// properties of the wrappers around the aggregate.

import type { FailureLayer } from '../failure/layers.js';
import type { Visit } from '../tree/walk.js';
import type { RequestFailure } from './request-failure.js';
import type { SpanRecord } from './span-record.js';

/** The failure to which each error of a tree belongs, where it is only one. */
export type Owners = Map<Visit, RequestFailure | 'several'>;

/** One failure's part of a record. */
export interface Part {
  readonly top: Visit;
  readonly layers: FailureLayer[];
}

/** Notes the owner of a root cause on it, and on the errors above it. */
export function claimPath(owners: Owners, root: Visit, owner: RequestFailure | 'several'): void {
  for (let visit: Visit | undefined = root; visit; visit = visit.parent) {
    const earlier = owners.get(visit);
    if (earlier === owner || earlier === 'several') return;
    owners.set(visit, earlier ? 'several' : owner);
  }
}

/** Each failure's part of a record. */
export function partsOf({ tree, layers }: SpanRecord, owners: Owners): Map<RequestFailure, Part> {
  const parts = new Map<RequestFailure, Part>();
  // An error with no root cause beneath it, such as a cancelled member, goes with the one above.
  for (const visit of tree) {
    const owner = owners.get(visit) ?? (visit.parent && owners.get(visit.parent));
    if (!owner) continue;
    owners.set(visit, owner);
    if (owner !== 'several' && !parts.has(owner)) parts.set(owner, { top: visit, layers: [] });
  }

  const shared = new Map<Visit, FailureLayer[]>();
  for (const layer of layers) {
    const owner = owners.get(layer.visit);
    if (owner === 'several') shared.set(layer.visit, [...(shared.get(layer.visit) ?? []), layer]);
    else if (owner) parts.get(owner)?.layers.push(layer);
  }
  for (const part of shared.size > 0 ? parts.values() : []) {
    for (let above = part.top.parent; above; above = above.parent) {
      part.layers.push(...(shared.get(above) ?? []));
    }
  }
  return parts;
}
