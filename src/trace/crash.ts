import type { Context } from '@opentelemetry/api';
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
 * @param ends - What it is about to end, unless a handler takes it.
 */
export function recordCrash(thrown: unknown, ends: 'process' | 'thread' | undefined): void {
  const here = contextOfCrash(thrown);
  const ids = idsOf(here);
  // Given the ids alone, the record gets a short span of its own.
  const needsOwnSpan = ids && !ends && !watchedOf(trace.getSpan(here));
  const context = needsOwnSpan ? trace.setSpanContext(here, ids) : here;
  recordOriginal(thrown, { context }, recordCrash, {
    presumed: ends === 'process' ? 'fatal crash' : 'crash',
  });
  if (!ends) return;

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

function contextOfCrash(thrown: unknown): Context {
  const active = activeContext().deleteValue(SUPPRESSED);
  // Some runtimes have left the failed callback's Context by now.
  return idsOf(active) ? active : (contextFrom(thrown)?.deleteValue(SUPPRESSED) ?? active);
}
