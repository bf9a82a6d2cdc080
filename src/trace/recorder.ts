// The one way of a record of ours: read the error, find its failure, decide, write.

import type { Context, Span } from '@opentelemetry/api';
import { climbingMessageOf } from '../describe/climbing-message.js';
import { describe } from '../describe/description.js';
import { errorTypeOf } from '../describe/identity.js';
import { addWords, growingMessageAt } from '../describe/messages.js';
import { assemble, type ErrorInit } from '../error/error-with-context.js';
import { addedLayersOf, addToHistory, failuresOf, goesUp } from '../failure/add-record.js';
import type {
  Call,
  Failure,
  FailureLayer,
  FailureRecord,
  Presumption,
} from '../failure/failure.js';
import { remember } from '../failure/history.js';
import { contextOf, layersOf, newsOf, originOf } from '../failure/layers.js';
import { olderProcessorAt } from '../failure/older-copies.js';
import { earlierRecord } from '../failure/same-failure.js';
import { watchedAt, watchedOf } from '../failure/watched.js';
import { activeContext, idsOf, isSampled, spanOf, withActiveSpan } from '../guard/contexts.js';
import { warnThrown } from '../guard/diagnostics.js';
import type { GrowingMessage } from '../redact/growing-message.js';
import type { Boundary } from '../tree/frames.js';
import { messageOf } from '../tree/message.js';
import type { ErrorState, Layer } from '../tree/state.js';
import { visitOf, walk } from '../tree/walk.js';
import { captureCallSite, lacksFrames } from './call-site.js';
import { classify } from './classify.js';
import { type LogSignal, logSignal } from './log-signal.js';
import { Reading } from './reading.js';
import { fittedTo } from './span-limits.js';
import { endSpan, isRecording, SUPPRESSED, startSpan } from './spans.js';
import {
  annotate,
  type Destination,
  markFailed,
  showLayers,
  type WritableSpan,
  writeEvent,
  writeOutcome,
} from './write.js';

/** How one call records. */
export interface Recording {
  readonly boundary: Boundary;
  /** Whether the caller gets the wrapper back. If not, the original remembers the record. */
  readonly wraps?: boolean;
  readonly presumed?: Presumption | undefined;
}

/** Records a wrapper, which is made only if it must be read. This never throws. */
export function recordError(
  init: ErrorInit,
  options: { readonly event?: boolean | undefined; readonly handled?: boolean | undefined },
  how: Recording,
): void {
  try {
    const { state } = init;
    const [event, handled] = [options.event !== false, options.handled === true];
    const here = state.contextGiven && !idsOf(state.context) ? activeContext() : state.context;
    const active = spanOf(here);
    const span = isRecording(active) ? active : undefined;
    const logs = event ? logSignal() : undefined;
    const isUnsampled = !span && !!idsOf(here) && !isSampled(here) && !watchedOf(active);
    if (here.getValue(SUPPRESSED) || (isUnsampled && !logs)) {
      rememberUnseen(state, how, here);
      return;
    }

    const { presumed } = how;
    const call: Call = { by: 'us', context: here, time: state.time, handled, event, presumed };
    const reading = new Reading(assemble(init), call);
    if (reading.outcome !== 'failure') recordNonFailure(reading, state, how, span);
    else if (span || isUnsampled) recordFailure(reading, state, how, { context: here, span, logs });
    else recordWithoutSpan(reading, state, how, logs);
  } catch (thrown) {
    warnThrown('recording an error', thrown);
  }
}

/** The span has ended, or there is none. A short span carries what no span shows yet. */
function recordWithoutSpan(
  reading: Reading,
  state: ErrorState,
  how: Recording,
  logs: LogSignal | undefined,
): void {
  // An error that was made under `suppressTracing` may be recorded outside it.
  const parent = ownContextOf(reading)?.deleteValue(SUPPRESSED) ?? reading.seenFrom;
  const hasMoreToSay =
    reading.matches.fresh.length > 0 || newsOf(addedLayersOf(reading)).length > 0;
  // A processor can still write to a span that has ended.
  const isWatched = watchedAt(parent) || olderProcessorAt(parent);
  const short = hasMoreToSay && !isWatched ? startSpan('exception', undefined, parent) : undefined;
  try {
    const context = short ? withActiveSpan(parent, short) : parent;
    reading.call = { ...reading.call, context };
    reading.place = idsOf(parent) ? parent : context;
    recordFailure(reading, state, how, {
      context,
      span: isRecording(short) ? short : undefined,
      logs,
    });
  } finally {
    if (short) endSpan(short);
  }
}

function recordFailure(reading: Reading, state: ErrorState, how: Recording, to: Destination): void {
  const { context: here, span, logs } = to;
  const watched = watchedAt(here);
  const older = olderProcessorAt(here);
  const isNew = reading.matches.fresh.length > 0;
  if (isNew && !(span || logs || watched || older)) {
    rememberUnseen(state, how, here);
    return;
  }
  if (isNew && lacksFrames(reading.whole().tree)) captureCallSite(state, how.boundary);

  if (!how.wraps) reading.given = layerGivenTo(state, reading.place);
  const failures = failuresOf(reading);
  const [first] = failures;
  const layers = isNew ? reading.whole().layers : addedLayersOf(reading);
  const shown = isNew ? layers : [...shownHere(reading, here), ...layers];

  const message = fittedTo(span, () => {
    // A processor waits for what is added on the way up, and then writes the event itself.
    const writesEvent = isNew && !watched && !older;
    return writesEvent
      ? writeNewFailure(reading, first as Failure, to)
      : markSpan(reading, span, shown, watched ? undefined : first?.originId);
  });
  if (older && !watched && isNew) first?.close({ spanId: first.originId, isExported: true });

  const said = message && { own: messageOf(goesUp(reading).value), message };
  const news = newsOf(shown);
  addToHistory(reading, failures, said, news);
  // An ended span already shows what earlier records gave it.
  const needsSpan = !span && newsOf(layers).length > 0;
  watched?.takeRecord(reading, failures, layers, needsSpan ? news : []);
  tellOlderProcessor(reading, here);
}

/** Writes the event of a new failure, marks its span, and gives its message. */
function writeNewFailure(reading: Reading, failure: Failure, to: Destination): GrowingMessage {
  const { context: here, span } = to;
  const { tree, layers } = reading.whole();
  const { handled, event, time } = reading.call;
  const description = describe(tree, layers, here);
  const { message, errorType, fingerprint, hint, properties } = description;
  const origin = originOf(layers);
  const originId = idsOf(origin?.context ?? here)?.spanId;
  if (span && !handled) markFailed(span, message, errorType);
  if (span) annotate(span, { fingerprint, hint, originId }, properties);
  const beginning = { origin, time: origin?.time ?? time };
  const isLogged = writeEvent(description, beginning, event, to);
  failure.close({ spanId: originId, isExported: isLogged || isSampled(here) });
  return growingMessageAt(tree[0], message);
}

/** Marks a span that gets no event now, and gives the failure's message if that was needed. */
function markSpan(
  reading: Reading,
  span: WritableSpan | undefined,
  layers: readonly FailureLayer[],
  originId: string | undefined,
): GrowingMessage | undefined {
  if (!span) return undefined;
  const [match, another] = reading.matches.known;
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
function shownHere({ matches }: Reading, here: Context): readonly FailureLayer[] {
  const earlier: FailureRecord | undefined = matches.known[0]?.earlier;
  const isHere = earlier && spanOf(earlier.layer.context) === spanOf(here);
  return (isHere && earlier.shown) || [];
}

function recordNonFailure(
  reading: Reading,
  state: ErrorState,
  how: Recording,
  span: Span | undefined,
): void {
  const { outcome, call, tree } = reading;
  const here = ownContextOf(reading);
  if (span) writeOutcome(span, outcome, outcome === 'cancelled' ? reading.whole() : undefined);
  if (here) {
    watchedAt(here)?.takeNonFailure({ outcome, error: tree[0].value, call });
    tellOlderProcessor(reading, here);
  }
  rememberUnseen(state, how, call.context, here);
}

/** The Context of a record if it has a span, and else that of its error. */
function ownContextOf(reading: Reading): Context | undefined {
  return idsOf(reading.seenFrom) ? reading.seenFrom : contextOf(reading.whole().layers);
}

/** Hands a record to the processor of 0.2, if that watches the span. */
function tellOlderProcessor(reading: Reading, context: Context): void {
  const { call } = reading;
  const older = olderProcessorAt(context);
  if (!older) return;
  const tree = walk(reading.tree[0].value);
  // That processor adds the words of this record itself, from the wrapper at the top.
  const layers = layersOf(tree, context, 'record').filter(({ layer }) => layer !== reading.given);
  older.take({ ...call, tree, verdict: classify(tree[0], call.presumed), layers, context });
}

/** What `record` was given must reach the log, also where no span shows it. */
function rememberUnseen(state: ErrorState, how: Recording, here: Context, place = here): void {
  if (how.wraps) return;
  const error = visitOf(state.wrapped);
  const previous = earlierRecord(error, here);
  const [layer, failures] = [layerGivenTo(state, place), previous?.failures ?? []];
  remember(error, { layer, placeOnly: false, failures, previous });
}

function layerGivenTo(state: ErrorState, context: Context): Layer {
  const { time, text, hint, properties, fingerprint, caller } = state;
  return { context, time, words: text, hint, properties, fingerprint, caller };
}
