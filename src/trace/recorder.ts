import { type Context, type Span, TraceFlags, trace } from '@opentelemetry/api';
import { activeContext, idsOf } from '../base/contexts.js';
import { warnThrown } from '../base/diagnostics.js';
import { type Outcome, settings } from '../base/settings.js';
import { errorTypeOf } from '../describe/identity.js';
import { hasFailedBefore, remember, type Summary, sightingAt } from '../error/history.js';
import {
  contextOf,
  layersOf,
  mergedHints,
  mergedProperties,
  originOf,
  type SeenLayer,
} from '../error/layers.js';
import { ownCodeOf } from '../error/match.js';
import { areUseful, type Boundary, captureStack, framesOf } from '../error/stack.js';
import { type ErrorState, type Layer, stateOf } from '../error/state.js';
import { framesAt, subjectAt, type Tree, type Visit, walk } from '../error/walk.js';
import { classify } from './classify.js';
import { type LogSignal, logSignal } from './log-signal.js';
import { unreportedRoots } from './once.js';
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

/** One call to record, and where it is made. */
interface Call extends Recording {
  readonly wrapper: Error;
  readonly state: ErrorState;
  readonly here: Context;
  /** The span of `here`, if it takes writes. */
  readonly open: Span | undefined;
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
  const open = isRecording(active) ? active : undefined;
  const { boundary, bare, event, presumed } = recording;
  const call: Call = { boundary, bare, event, presumed, wrapper, state, here, open };
  if (open && passThrough(call, open)) return;

  const flags = open ? undefined : idsOf(here)?.traceFlags;
  const unsampled = flags !== undefined && !(flags & TraceFlags.SAMPLED);
  const logs = recording.event ? logSignal() : undefined;
  if (!unsampled || logs) {
    const tree = walk(wrapper);
    const { outcome, failures } = classify(tree[0], recording.presumed);
    if (outcome === 'failure') {
      recordFailure(call, tree, failures, { logs, unsampled });
      return;
    }
    if (open) writeOutcome(open, outcome);
  }
  if (recording.bare) note(call, here, undefined);
}

/**
 * The common case on the way up: what this wrapper wraps was recorded just beneath, and only the
 * wrapper is new. It takes the same time however large the error is.
 */
function passThrough(call: Call, span: Span): boolean {
  const { wrapper, state, here } = call;
  if (wrapper.cause !== state.wrapped || call.presumed || settings().classify) return false;
  if (START_FOR_REAL in span) return false;
  const below = sightingAt(state.wrapped, here);
  const summary = below?.summary;
  if (!below || !summary || trace.getSpan(below.layer.context) === span) return false;
  // The code may have been set since.
  const code = ownCodeOf(state.wrapped, stateOf(state.wrapped));
  if (typeof code === 'string' && code !== summary.errorType) return false;

  const hints = state.hint ? [state.hint] : [];
  writeKnownFailure(span, wrapper, summary, hints, Object.entries(state.properties ?? {}));
  note(call, here, summary);
  return true;
}

function recordFailure(
  call: Call,
  tree: Tree,
  failures: readonly Visit[],
  { logs, unsampled }: { logs: LogSignal | undefined; unsampled: boolean },
): void {
  const { wrapper, state, here, open } = call;
  (open as { [START_FOR_REAL]?: () => void } | undefined)?.[START_FOR_REAL]?.();
  const layers = layersOf(tree, here, true);
  const newRoots = unreportedRoots(failures, here);
  const isNew = newRoots.length > 0;
  const ownId = open && idsOf(here)?.spanId;
  const added = isNew ? layers : layers.filter(({ shownOn }) => !shownOn || shownOn === ownId);

  const parent = idsOf(here) ? here : (contextOf(layers) ?? here);
  const needsSpan = !open && !unsampled && (isNew || added.some(hasNews));
  const short = needsSpan ? startSpan('exception', undefined, parent) : undefined;
  const place = short ? trace.setSpan(parent, short) : parent;
  const span = open ?? (isRecording(short) ? short : undefined);
  const origin = originOf(layers);
  const summary: Summary | undefined =
    span || logs || !isNew
      ? { errorType: errorTypeOf(tree), originId: idsOf(origin?.context ?? place)?.spanId }
      : undefined;
  try {
    if (summary && isNew) {
      const captured = lacksFrames(tree) ? captureStack(call.boundary) : undefined;
      // After an `await`, the stack may hold nothing but our own frames.
      if (captured && framesOf(captured).site) state.captured = captured;
      const { errorType } = summary;
      writeNewFailure({ tree, layers, place, span, origin, errorType }, call.event, logs);
    } else if (summary && span) {
      writeKnownFailure(span, wrapper, summary, mergedHints(added), mergedProperties(added));
    }
  } finally {
    if (short) endSpan(short);
  }

  const context = idsOf(parent) ? parent : place;
  note(call, context, summary);
  for (const { value } of summary ? newRoots : []) {
    if (call.bare && value === state.wrapped) continue;
    const seen = { layer: { context, time: state.time }, placeOnly: true, reported: true };
    remember(value, seen, sightingAt(value, here));
  }
}

/** Remembers the record on the error that goes on up. With a `summary`, it has been reported. */
function note(
  { wrapper, state, here, bare }: Call,
  context: Context,
  summary: Summary | undefined,
): void {
  const { time, hint, properties, caller, wrapped } = state;
  const layer: Layer = bare ? { context, time, hint, properties, caller } : { context, time };
  const seen = { layer, placeOnly: !bare, reported: !!summary, summary };
  remember(bare ? wrapped : wrapper, seen, bare ? sightingAt(wrapped, here) : undefined);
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
