// The parent of a worker gets only a copy of the error that the worker died of, and has recorded.

import { ROOT_CONTEXT, TraceFlags, trace } from '../base/api.js';
import { RECORDED_IN_WORKER } from '../base/between-copies.js';
import { storedIn } from '../base/keys.js';
import { defineHidden, isObject } from '../base/values.js';
import { idsOf, isSampled } from '../guard/contexts.js';
import { visitOf } from '../tree/walk.js';
import { Failure } from './failure.js';
import { historyOf, notesOf } from './history.js';

const MARK = /^([\da-f]{32})-([\da-f]{16})-([\da-f]{16})?$/;

const failures = /* @__PURE__ */ new WeakMap<object, Failure>();

/** Notes on an error where this thread has recorded it. */
export function markAsRecorded(error: unknown): void {
  const last = historyOf(visitOf(error))?.last;
  const failure = last && notesOf(last).failures[0]?.original;
  const ids = failure && isSampled(failure.context) ? idsOf(failure.context) : undefined;
  if (!ids || !isObject(error)) return;
  const mark = [ids.traceId, ids.spanId, failure?.summary?.fingerprint].join('-');
  defineHidden(error, RECORDED_IN_WORKER, mark);
}

/** The failure that a worker has recorded of an error. */
export function failureInWorker(error: unknown): Failure | undefined {
  const mark = isObject(error) && storedIn(error, RECORDED_IN_WORKER);
  const [, traceId, spanId, fingerprint] = (typeof mark === 'string' && MARK.exec(mark)) || [];
  if (!traceId || !spanId) return undefined;
  let failure = failures.get(error as object);
  if (!failure) {
    const ids = { traceId, spanId, traceFlags: TraceFlags.SAMPLED };
    failure = new Failure(trace.setSpanContext(ROOT_CONTEXT, ids));
    failure.close({ spanId, isExported: true, fingerprint });
    failures.set(error as object, failure);
  }
  return failure;
}
