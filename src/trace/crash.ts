import { trace } from '../base/api.js';
import { nowhere } from '../describe/views.js';
import { contextFrom } from '../error/inspect.js';
import { toError } from '../error/panic-error.js';
import { layersOf } from '../failure/layers.js';
import { knownSpans, serverSpanOf } from '../failure/lineage.js';
import { watchedOf } from '../failure/watched.js';
import { activeContext, idsOf } from '../guard/contexts.js';
import { walkBounded } from '../tree/walk.js';
import { recordOriginal } from './record.js';
import { SUPPRESSED } from './spans.js';
import { endUnfinished } from './write.js';

/**
 * Records what nobody caught, so that it is exported although the spans around it may never end.
 *
 * @param fate - Whether a handler takes it, or none does, or the process is about to end, so that those
 * spans can be ended here.
 */
export function recordCrash(thrown: unknown, fate: 'handled' | 'unhandled' | 'fatal'): void {
  const isFatal = fate === 'fatal';
  const active = activeContext().deleteValue(SUPPRESSED);
  // Some runtimes have left the failed callback's Context by now.
  const here = idsOf(active) ? active : (contextFrom(thrown)?.deleteValue(SUPPRESSED) ?? active);
  const ids = idsOf(here);
  // Given the ids alone, the record gets a short span of its own.
  const needsOwnSpan = ids && !isFatal && !watchedOf(trace.getSpan(here));
  const context = needsOwnSpan ? trace.setSpanContext(here, ids) : here;
  recordOriginal(thrown, { context }, recordCrash, {
    presumed: fate === 'handled' ? 'crash' : 'fatal crash',
  });
  if (!isFatal) return;

  // One of the spans that the error passed may hold its event.
  const passed = layersOf(walkBounded(toError(thrown, nowhere)), here).map(
    ({ layer }) => layer.context,
  );
  for (const place of [...passed, here]) {
    for (const span of [...knownSpans(place), serverSpanOf(place)]) {
      if (span && !watchedOf(span)) endUnfinished(span);
    }
  }
}
