import { type Context, type Span, TraceFlags, trace } from '@opentelemetry/api';
import { activeContext, idsOf } from '../base/contexts.js';
import { warnThrown } from '../base/diagnostics.js';
import type { Outcome } from '../base/settings.js';
import { isError, read } from '../base/values.js';
import { hasFailedBefore, remember, sightingAt } from '../error/history.js';
import { contextOf, layersOf, type SeenLayer } from '../error/layers.js';
import { areUseful, type Boundary, captureStack } from '../error/stack.js';
import { type ErrorState, type Layer, stateOf } from '../error/state.js';
import { framesAt, subjectAt, type Tree, type Visit, walk } from '../error/walk.js';
import { classify } from './classify.js';
import { logSignal } from './log-signal.js';
import { endSpan, isRecording, startSpan } from './spans.js';
import { writeKnownFailure, writeNewFailure, writeOutcome } from './write.js';

/** How one call records. */
export interface Recording {
  readonly boundary: Boundary;
  /** Whether the wrapper is only ours, and the error beneath it goes on up as it is. */
  readonly bare: boolean;
  readonly event: boolean;
  /** What the error means where `classify` does not say. */
  readonly presumed?: Outcome | undefined;
}

/** The method of a stand-in span that starts the real one, because something failed in it. */
export const START_FOR_REAL: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v1.start');

/** Records a fresh wrapper. This never throws. */
export function recordWrapper(wrapper: Error, recording: Recording): void {
  try {
    recordUnguarded(wrapper, stateOf(wrapper) as ErrorState, recording);
  } catch (thrown) {
    warnThrown('recording an error', thrown);
  }
}

function recordUnguarded(wrapper: Error, state: ErrorState, recording: Recording): void {
  const here = state.contextGiven && !idsOf(state.context) ? activeContext() : state.context;
  const active = trace.getSpan(here);
  const isOpen = isRecording(active);
  const flags = isOpen ? undefined : idsOf(here)?.traceFlags;
  const unsampled = flags !== undefined && !(flags & TraceFlags.SAMPLED);
  const logs = recording.event ? logSignal() : undefined;
  const note = (context: Context, reported: boolean): void => {
    const error = recording.bare ? state.wrapped : wrapper;
    const { time, hint, properties, caller } = state;
    const layer: Layer = recording.bare
      ? { context, time, hint, properties, caller }
      : { context, time };
    remember(
      error,
      { layer, placeOnly: !recording.bare, reported },
      recording.bare ? sightingAt(error, here) : undefined,
    );
  };
  if (unsampled && !logs) {
    if (recording.bare) note(here, false);
    return;
  }

  const tree = walk(wrapper);
  const { outcome, failures } = classify(tree[0], recording.presumed);
  if (outcome !== 'failure') {
    if (isOpen) writeOutcome(active, outcome);
    if (recording.bare) note(here, false);
    return;
  }

  (read(active, START_FOR_REAL) as (() => void) | undefined)?.call(active);
  const layers = layersOf(tree, here, true);
  const newRoots = unreportedRoots(failures, here);
  const isNew = newRoots.length > 0;
  const ownId = isOpen ? idsOf(here)?.spanId : undefined;
  const added = layers.filter(({ shownOn }) => !shownOn || shownOn === ownId);

  const parent = idsOf(here) ? here : (contextOf(layers) ?? here);
  const needsSpan = !isOpen && !unsampled && (isNew || added.some(hasNews));
  const short = needsSpan ? startSpan('exception', undefined, parent) : undefined;
  const place = short ? trace.setSpan(parent, short) : parent;
  const span: Span | undefined = isOpen ? active : isRecording(short) ? short : undefined;
  const reported = !!(span || logs);
  try {
    if (isNew && reported) {
      if (lacksFrames(tree)) state.captured = captureStack(recording.boundary);
      writeNewFailure({ tree, layers, place, span }, recording.event, logs);
    } else writeKnownFailure({ tree, layers, place, span }, added);
  } finally {
    if (short) endSpan(short);
  }

  const context = idsOf(parent) ? parent : place;
  note(context, reported || !isNew);
  for (const root of reported ? newRoots : []) {
    if (recording.bare && root.value === state.wrapped) continue;
    const seen = { layer: { context, time: state.time }, placeOnly: true, reported };
    remember(root.value, seen, sightingAt(root.value, here));
  }
}

/** The root causes that have no event yet on the span at `place` or beneath it. */
function unreportedRoots(failures: readonly Visit[], place: Context): Visit[] {
  const roots: Visit[] = [];
  // In `wrap(a, { cause: b })`, `a` only names the failure: the root cause is `b`.
  const pending = failures.map((visit) => ({ visit, onlyNames: false }));
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { visit, onlyNames } = next;
    if (sightingAt(visit.value, place)?.reported) continue;
    // A cause that is not an Error, such as `'timeout'`, is a remark that many failures share.
    const below = visit.children.filter((child) => child.link !== 'cause' || isError(child.value));
    if (below.length === 0 && !onlyNames) roots.push(visit);
    for (const child of below) {
      pending.push({
        visit: child,
        onlyNames: child.link === 'wrapped' && (onlyNames || below.length > 1),
      });
    }
  }
  return roots.length > 1 ? [...new Map(roots.map((root) => [root.value, root])).values()] : roots;
}

function hasNews({ layer }: SeenLayer): boolean {
  return !!(layer.hint || layer.properties);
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
