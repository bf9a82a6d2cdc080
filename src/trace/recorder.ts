// The one way of a record of ours: read the error, find its failure, decide, write.

import { type Context, type Span, trace } from '@opentelemetry/api';
import { climbingMessageOf } from '../describe/climbing-message.js';
import { describe } from '../describe/description.js';
import { errorTypeOf } from '../describe/identity.js';
import { addWords, growingMessageAt } from '../describe/messages.js';
import { assemble, type ErrorInit } from '../error/error-with-context.js';
import { addedLayersOf, addToHistory, failuresOf, goesUp } from '../failure/add-record.js';
import type { Call, Failure, FailureLayer, FailureRecord } from '../failure/failure.js';
import { historyOf, remember } from '../failure/history.js';
import { contextOf, newsOf, originOf } from '../failure/layers.js';
import { olderProcessorOf } from '../failure/older-copies.js';
import { earlierRecord } from '../failure/same-failure.js';
import { watchedAt, watchedOf } from '../failure/watched.js';
import { activeContext, idsOf, isSampled } from '../guard/contexts.js';
import { warnThrown } from '../guard/diagnostics.js';
import type { GrowingMessage } from '../redact/growing-message.js';
import { areUseful, type Boundary, captureStack, framesOf } from '../tree/frames.js';
import { messageOf } from '../tree/message.js';
import type { ErrorState, Layer } from '../tree/state.js';
import { framesAt, subjectAt, type Tree } from '../tree/walk.js';
import type { Presumption } from './classify.js';
import { type LogSignal, logSignal } from './log-signal.js';
import { Reading } from './reading.js';
import { fittedTo } from './span-limits.js';
import { endSpan, isRecording, SUPPRESSED, startSpan } from './spans.js';
import { annotate, markFailed, showLayers, writeEvent, writeOutcome } from './write.js';

/** How one call records. */
export interface Recording {
  readonly boundary: Boundary;
  /** Which error the caller gets back, and so which one remembers the record. */
  readonly goesUp: 'wrapper' | 'original';
  readonly event: boolean;
  readonly handled: boolean;
  readonly presumed?: Presumption | undefined;
}

/** Records a wrapper, which is made only if it must be read. This never throws. */
export function recordError(init: ErrorInit, how: Recording): void {
  try {
    const { state } = init;
    const here = state.contextGiven && !idsOf(state.context) ? activeContext() : state.context;
    const active = trace.getSpan(here);
    const span = isRecording(active) ? active : undefined;
    const logs = how.event ? logSignal() : undefined;
    const isUnsampled = !span && !!idsOf(here) && !isSampled(here) && !watchedOf(active);
    if (here.getValue(SUPPRESSED) || (isUnsampled && !logs)) {
      rememberUnseen(state, how, here);
      return;
    }

    const { event, handled, presumed } = how;
    const isCrash = presumed === 'crash';
    const call: Call = { by: 'us', context: here, time: state.time, handled, event, isCrash };
    const reading = new Reading(assemble(init), call, presumed);
    if (reading.outcome !== 'failure') recordNonFailure(reading, state, how, span);
    else if (span || isUnsampled) recordFailure(reading, init, how, { here, span, logs });
    else recordWithoutSpan(reading, init, how, logs);
  } catch (thrown) {
    warnThrown('recording an error', thrown);
  }
}

/** Where a record goes. `here` is its Context, and `span` the span of that, if it takes writes. */
interface Place {
  readonly here: Context;
  readonly span: Span | undefined;
  readonly logs: LogSignal | undefined;
  /** The span that has ended, if `span` is a short one that stands in for it. */
  readonly standsFor?: Context | undefined;
}

/** The span has ended, or there is none. A short span carries what no span shows yet. */
function recordWithoutSpan(
  reading: Reading,
  init: ErrorInit,
  how: Recording,
  logs: LogSignal | undefined,
): void {
  const { context } = reading.call;
  // An error that was made under `suppressTracing` may be recorded outside it.
  const own = idsOf(context) ? context : contextOf(reading.whole().layers)?.deleteValue(SUPPRESSED);
  const parent = own ?? context;
  const hasMoreToSay = reading.fresh.length > 0 || newsOf(addedLayersOf(reading)).length > 0;
  // A processor can still write to a span that has ended.
  const isWatched = watchedAt(parent) || olderProcessorOf(trace.getSpan(parent));
  if (!hasMoreToSay || isWatched) {
    recordFailure(reading, init, how, { here: parent, span: undefined, logs });
    return;
  }
  const short = startSpan('exception', undefined, parent);
  try {
    const [here, span] = [trace.setSpan(parent, short), isRecording(short) ? short : undefined];
    recordFailure(reading, init, how, { here, span, logs, standsFor: idsOf(parent) && parent });
  } finally {
    endSpan(short);
  }
}

function recordFailure(reading: Reading, init: ErrorInit, how: Recording, place: Place): void {
  const { state, cause } = init;
  const { here, span, logs } = place;
  const watched = watchedAt(here);
  const older = olderProcessorOf(trace.getSpan(here));
  const isNew = reading.fresh.length > 0;
  if (isNew && !(span || logs || watched || older)) {
    rememberUnseen(state, how, here);
    return;
  }
  if (isNew && lacksFrames(reading.whole().tree)) captureCallSite(state, how.boundary);

  const given =
    how.goesUp === 'original' ? layerGivenTo(state, place.standsFor ?? here) : undefined;
  const record = reading.madeAt(place.standsFor ?? here, given, {
    cause: given && cause !== state.wrapped ? cause : undefined,
    captured: given && state.captured,
    lastEvent: watched?.lastEvent,
  });
  const failures = failuresOf(record);
  const [first] = failures;
  const layers = isNew ? reading.whole().layers : addedLayersOf(record);
  const shown = isNew ? layers : [...shownHere(reading, here), ...layers];

  const message = fittedTo(span, () => {
    // A processor waits for what is added on the way up, and then writes the event itself.
    const writesEvent = isNew && !watched && !older;
    return writesEvent
      ? writeNewFailure(reading, first as Failure, place)
      : markSpan(reading, span, shown, watched ? undefined : first?.originId);
  });
  if (older && !watched && isNew) first?.close({ spanId: first.originId, isExported: true });

  const said = message && { own: messageOf(goesUp(record).value), message };
  const news = newsOf(shown);
  addToHistory(record, failures, { said, shown: news });
  watched?.takeRecord(record, failures, layers, span ? [] : news);
  older?.take(reading.forOlderProcessor(here));
}

/** Writes the event of a new failure, marks its span, and gives its message. */
function writeNewFailure(
  reading: Reading,
  failure: Failure,
  { here, span, logs }: Place,
): GrowingMessage {
  const { tree, layers } = reading.whole();
  const { handled, event, time } = reading.call;
  const description = describe(tree, layers, here);
  const { message, errorType, fingerprint, hint, properties } = description;
  const origin = originOf(layers);
  const originId = idsOf(origin?.context ?? here)?.spanId;
  if (span && !handled) markFailed(span, message, errorType);
  if (span) annotate(span, { fingerprint, hint, originId }, properties);
  const beginning = { origin, time: origin?.time ?? time };
  const isLogged = writeEvent(description, beginning, event, { context: here, span, logs });
  failure.close({ spanId: originId, isExported: isLogged || isSampled(here) });
  return growingMessageAt(tree[0], message);
}

/** Marks a span that gets no event now, and gives the failure's message if that was needed. */
function markSpan(
  reading: Reading,
  span: Span | undefined,
  layers: readonly FailureLayer[],
  originId: string | undefined,
): GrowingMessage | undefined {
  if (!span) return undefined;
  const [match, another] = reading.known;
  let message = match && !another ? climbingMessageOf(match) : undefined;
  if (!message) {
    const whole = reading.whole();
    addWords(whole.layers);
    message = growingMessageAt(whole.tree[0]);
  }
  if (!reading.call.handled) {
    const [shown, watched] = [message.shown(), watchedOf(span)];
    markFailed(span, shown, errorTypeOf(reading.tree));
    if (watched) watched.cleanMessage = shown;
  }
  showLayers(span, layers, originId);
  return message;
}

/** What earlier records of the failure have put on this same span, which stays beside what is added. */
function shownHere({ known }: Reading, here: Context): readonly FailureLayer[] {
  const earlier: FailureRecord | undefined = known[0]?.earlier;
  const isHere = earlier && trace.getSpan(earlier.layer.context) === trace.getSpan(here);
  return (isHere && earlier.shown) || [];
}

function recordNonFailure(
  reading: Reading,
  state: ErrorState,
  how: Recording,
  span: Span | undefined,
): void {
  const { outcome, call, tree } = reading;
  const here = idsOf(call.context) ? call.context : contextOf(reading.whole().layers);
  if (span) writeOutcome(span, outcome, outcome === 'cancelled' ? reading.whole() : undefined);
  if (here) {
    watchedAt(here)?.takeNonFailure({ outcome, error: tree[0].value, call });
    olderProcessorOf(trace.getSpan(here))?.take(reading.forOlderProcessor(here));
  }
  rememberUnseen(state, how, call.context, here);
}

/** What `record` was given must reach the log, also where no span shows it. */
function rememberUnseen(state: ErrorState, how: Recording, here: Context, place = here): void {
  if (how.goesUp !== 'original') return;
  const previous = earlierRecord(state.wrapped, here);
  const [layer, failures] = [layerGivenTo(state, place), previous?.failures ?? []];
  remember(state.wrapped, { layer, placeOnly: false, failures, previous });
}

function layerGivenTo(state: ErrorState, context: Context): Layer {
  const { time, text, hint, properties, fingerprint, caller } = state;
  return { context, time, words: text, hint, properties, fingerprint, caller };
}

/** Whether nothing yet shows where in the application this failure happened. */
function lacksFrames(tree: Tree): boolean {
  const subject = subjectAt(tree[0]);
  for (let above = subject.parent; above; above = above.parent) {
    if (above.state?.captured) return false;
  }
  const madeOutside =
    subject.state && !idsOf(subject.state.context) && idsOf(tree[0].state?.context);
  return !!madeOutside || !!historyOf(subject.value) || !areUseful(framesAt(subject));
}

function captureCallSite(state: ErrorState, boundary: Boundary): void {
  const captured = captureStack(boundary);
  // After an `await`, the stack may hold nothing but our own frames.
  if (framesOf(captured).site) state.captured = captured;
}
