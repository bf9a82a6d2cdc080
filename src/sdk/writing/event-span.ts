import type { ProcessorSettings } from '../options.js';
import type { Admission } from '../sampling/failed-traces.js';
import type { TrackedSpan } from '../tracking/tracked-span.js';

/**
 * The span on which the event of a failure belongs. There is none if it was passed over, and no span
 * above it is exported.
 *
 * @param origin - The deepest red span that saw the failure.
 */
export function spanForEvent(
  origin: TrackedSpan,
  admission: Admission,
  eventOn: ProcessorSettings['eventOn'],
): TrackedSpan | undefined {
  const span = nearestExported(origin, admission);
  const entry = eventOn === 'entry' ? span?.entry : undefined;
  return entry?.isHeld && entry.isSampled === span?.isSampled ? entry : span;
}

function nearestExported(origin: TrackedSpan, admission: Admission): TrackedSpan | undefined {
  if (admission === 'kept') return origin;
  const sampled = origin.closest(({ isSampled }) => isSampled);
  // With no sampled span, the request may yet be kept, or a processor may read record-only spans.
  return admission === 'passed over' ? sampled : (sampled ?? origin);
}
