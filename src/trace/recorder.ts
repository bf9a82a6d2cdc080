// The one way of a record: read the error, decide, describe, write.

import { type Context, trace } from '@opentelemetry/api';
import { quietly } from '../base/values.js';
import { assemble, type ErrorInit } from '../error/error-with-context.js';
import { hasFailedBefore, recordBeneath, remember, type Summary } from '../failure/history.js';
import { contextOf, type FailureLayer, hasNews, layersOf, originOf } from '../failure/layers.js';
import { newRootCauses } from '../failure/once.js';
import { watchedOf } from '../failure/watched.js';
import { activeContext, idsOf, isSampled } from '../guard/contexts.js';
import { warnThrown } from '../guard/diagnostics.js';
import { areUseful, type Boundary, captureStack, framesOf } from '../tree/frames.js';
import type { ErrorState, Layer } from '../tree/state.js';
import { framesAt, subjectAt, type Tree, walk } from '../tree/walk.js';
import { classify, type Presumption, type Verdict } from './classify.js';
import { decide, type SpanState, WRITES } from './decide.js';
import { type LogSignal, logSignal } from './log-signal.js';
import { endSpan, isRecording, START_FOR_REAL, SUPPRESSED, startSpan } from './spans.js';
import { writeFailure, writeOutcome } from './write.js';

/** How one call records. */
export interface Recording {
  readonly boundary: Boundary;
  /** Which error the caller gets back, and so which one remembers the record. */
  readonly goesUp: 'wrapper' | 'original';
  readonly event: boolean;
  readonly handled: boolean;
  readonly presumed?: Presumption | undefined;
}

/** An error as it has been read for a record. */
export interface Reading {
  readonly tree: Tree;
  readonly verdict: Verdict;
  readonly layers: readonly FailureLayer[];
  readonly context: Context;
}

/** A record of ours, handed to the span processor, which writes its event later. */
export interface Handover extends Reading {
  readonly event: boolean;
  readonly handled: boolean;
}

/** Records a wrapper, which is made only if it must be read. This never throws. */
export function recordError(init: ErrorInit, how: Recording): void {
  try {
    const { state } = init;
    const here = state.contextGiven && !idsOf(state.context) ? activeContext() : state.context;
    const span = spanStateOf(here);
    const logs = how.event ? logSignal() : undefined;
    const isSeen = !here.getValue(SUPPRESSED) && (span !== 'unsampled' || logs);
    if (isSeen) recordSeen(init, how, here, span, logs);
    else if (how.goesUp === 'original') rememberCall(init, how, here, here, undefined);
  } catch (thrown) {
    warnThrown('recording an error', thrown);
  }
}

/** Reads an error as it is seen from `context`. */
export function readError(error: unknown, context: Context, presumed?: Presumption): Reading {
  const tree = walk(error);
  const verdict = classify(tree[0], presumed);
  // A stand-in for a span gets ids of its own when it fails, and the layers are judged by those.
  const span = trace.getSpan(context) as { [START_FOR_REAL]?: () => void } | undefined;
  if (verdict.outcome === 'failure') quietly(() => span?.[START_FOR_REAL]?.());
  return { tree, verdict, layers: layersOf(tree, context, 'record'), context };
}

function recordSeen(
  init: ErrorInit,
  how: Recording,
  here: Context,
  spanState: SpanState,
  logs: LogSignal | undefined,
): void {
  const { state } = init;
  const active = spanState === 'open' ? trace.getSpan(here) : undefined;
  const { tree, verdict, layers } = readError(assemble(init), here, how.presumed);
  const { outcome, failures } = verdict;
  const newRoots = newRootCauses(tree[0], failures, here);
  const isNew = newRoots.length > 0;
  const hereId = idsOf(here)?.spanId;
  const ownId = active && hereId;
  const added = isNew ? layers : layers.filter(({ shownOn }) => !shownOn || shownOn === ownId);
  // An error that was made under `suppressTracing` may be recorded outside it.
  const parent = hereId ? here : (contextOf(layers)?.deleteValue(SUPPRESSED) ?? here);

  const { kind, to } = decide({
    outcome,
    isNew,
    handled: how.handled,
    hasNews: added.some(({ layer }) => hasNews(layer)),
    span: spanState === 'gone' && watchedOf(trace.getSpan(parent)) ? 'watched' : spanState,
  });

  const short = to === 'a short span' ? startSpan('exception', undefined, parent) : undefined;
  const context = short ? trace.setSpan(parent, short) : parent;
  const span = active ?? (isRecording(short) ? short : undefined);
  const watched = watchedOf(trace.getSpan(context));
  let summary: Summary | undefined;
  try {
    if (kind === 'not a failure') {
      if (span) writeOutcome(span, outcome, { tree, layers });
    } else if (span || logs || watched || !isNew) {
      if (isNew && lacksFrames(tree)) captureCallSite(state, how.boundary);
      const origin = originOf(layers);
      // A failure keeps the origin that its event named.
      const named = isNew ? undefined : recordBeneath(state.wrapped, here)?.summary?.originId;
      const originId = named ?? idsOf(origin?.context ?? context)?.spanId;
      const failure = { tree, layers, added, origin, originId, time: (origin ?? state).time };
      const { event, status } = WRITES[kind];
      // The processor waits for what is added on the way up, and then writes the event itself.
      const now = { event: event && !watched, status, emit: how.event };
      summary = writeFailure(failure, now, { context, span, logs });
    }
    const { event, handled } = how;
    watched?.take({ tree, verdict, layers, context, event, handled } satisfies Handover);
  } finally {
    if (short) endSpan(short);
  }

  const place = idsOf(parent) ? parent : context;
  if (kind !== 'not a failure' || how.goesUp === 'original') {
    rememberCall(init, how, here, place, summary);
  }
  for (const { value } of summary ? newRoots : []) {
    if (how.goesUp === 'original' && value === state.wrapped) continue;
    rememberRoot(value, { context: place, time: state.time }, here, summary);
  }
}

/** Notes on a root cause that it has an event, in case it goes on up without its wrappers. */
export function rememberRoot(error: unknown, layer: Layer, here: Context, summary?: Summary): void {
  remember(error, { layer, placeOnly: true, reported: true, summary }, here);
}

function rememberCall(
  init: ErrorInit,
  { goesUp }: Recording,
  here: Context,
  context: Context,
  summary: Summary | undefined,
): void {
  const { wrapped, time, text, hint, properties, fingerprint, caller } = init.state;
  const placeOnly = goesUp === 'wrapper';
  const layer = placeOnly
    ? { context, time }
    : { context, time, words: text, hint, properties, fingerprint, caller };
  const entry = { layer, placeOnly, reported: !!summary, summary };
  remember(placeOnly ? assemble(init) : wrapped, entry, here);
}

function spanStateOf(here: Context): SpanState {
  const span = trace.getSpan(here);
  if (isRecording(span)) return 'open';
  return !idsOf(here) || isSampled(here) || watchedOf(span) ? 'gone' : 'unsampled';
}

/** Whether nothing yet shows where in the application this failure happened. */
function lacksFrames(tree: Tree): boolean {
  const subject = subjectAt(tree[0]);
  for (let above = subject.parent; above; above = above.parent) {
    if (above.state?.captured) return false;
  }
  const madeOutside =
    subject.state && !idsOf(subject.state.context) && idsOf(tree[0].state?.context);
  return !!madeOutside || hasFailedBefore(subject.value) || !areUseful(framesAt(subject));
}

function captureCallSite(state: ErrorState, boundary: Boundary): void {
  const captured = captureStack(boundary);
  // After an `await`, the stack may hold nothing but our own frames.
  if (framesOf(captured).site) state.captured = captured;
}
