import { type Context, TraceFlags, trace } from '@opentelemetry/api';
import { describe } from '../describe/description.js';
import { errorTypeOf, messageAt } from '../describe/identity.js';
import { assemble, type Parts } from '../error/error-with-context.js';
import { hasFailedBefore, remember, type Summary, sightingAt } from '../failure/history.js';
import {
  contextOf,
  layersOf,
  mergedHints,
  mergedProperties,
  originOf,
  type SeenLayer,
} from '../failure/layers.js';
import { activeContext, idsOf, idsOfSpan } from '../guard/contexts.js';
import { warnThrown } from '../guard/diagnostics.js';
import { areUseful, captureStack, framesOf } from '../tree/frames.js';
import { framesAt, subjectAt, type Tree, type Visit, walk } from '../tree/walk.js';
import { type Call, type Recording, START_FOR_REAL, seenAtRoot, seenBy } from './call.js';
import { classify } from './classify.js';
import { type LogSignal, logSignal } from './log-signal.js';
import { unreportedRoots } from './once.js';
import { takeShortcut } from './shortcuts.js';
import { endSpan, isRecording, startSpan } from './spans.js';
import { writeKnownFailure, writeNewFailure, writeOutcome } from './write.js';

/** Records a wrapper from its parts, and makes it only if it must be read. This never throws. */
export function recordParts(parts: Parts, recording: Recording): void {
  try {
    recordUnguarded(parts, recording);
  } catch (thrown) {
    warnThrown('recording an error', thrown);
  }
}

function recordUnguarded(parts: Parts, recording: Recording): void {
  const { state } = parts;
  const here = state.contextGiven && !idsOf(state.context) ? activeContext() : state.context;
  const active = trace.getSpan(here);
  const open = isRecording(active) ? active : undefined;
  const { boundary, bare, event, presumed } = recording;
  const call: Call = { boundary, bare, event, presumed, parts, state, here, open };
  const ids = idsOfSpan(active);
  if (open && ids && takeShortcut(call, open, ids)) return;

  const unsampled = !open && !!ids && !(ids.traceFlags & TraceFlags.SAMPLED);
  const logs = recording.event ? logSignal() : undefined;
  if (!unsampled || logs) {
    const tree = walk(assemble(parts));
    const { outcome, failures } = classify(tree[0], recording.presumed);
    if (outcome === 'failure') {
      recordFailure(call, tree, failures, { logs, unsampled });
      return;
    }
    if (open) writeOutcome(open, outcome);
  }
  if (recording.bare) note(call, here, undefined);
}

function recordFailure(
  call: Call,
  tree: Tree,
  failures: readonly Visit[],
  { logs, unsampled }: { logs: LogSignal | undefined; unsampled: boolean },
): void {
  const { state, here, open } = call;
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
  // A failure keeps the origin that its event named.
  const named = isNew ? undefined : sightingAt(state.wrapped, here)?.summary?.originId;
  const originId = named ?? idsOf(origin?.context ?? place)?.spanId;
  const summary = span || logs || !isNew ? { errorType: errorTypeOf(tree), originId } : undefined;
  try {
    if (summary && isNew) {
      const captured = lacksFrames(tree) ? captureStack(call.boundary) : undefined;
      // After an `await`, the stack may hold nothing but our own frames.
      if (captured && framesOf(captured).site) state.captured = captured;
      const originIds = idsOf(origin?.context);
      writeNewFailure(describe(tree, layers, place, summary.errorType), {
        place,
        span,
        origin: originIds?.spanId === idsOf(place)?.spanId ? undefined : originIds,
        created: (origin ?? state).time,
        event: call.event,
        logs,
      });
    } else if (summary && span) {
      writeKnownFailure(
        span,
        messageAt(tree[0]),
        summary,
        mergedHints(added),
        mergedProperties(added),
      );
    }
  } finally {
    if (short) endSpan(short);
  }

  const context = idsOf(parent) ? parent : place;
  note(call, context, summary);
  for (const { value } of summary ? newRoots : []) {
    if (call.bare && value === state.wrapped) continue;
    remember(value, seenAtRoot(call, context), sightingAt(value, here));
  }
}

/** Remembers the record on the error that goes on up. */
function note(call: Call, context: Context, summary: Summary | undefined): void {
  const error = call.bare ? call.state.wrapped : assemble(call.parts);
  remember(error, seenBy(call, context, summary), sightingAt(error, call.here));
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
