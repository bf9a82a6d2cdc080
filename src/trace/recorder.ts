// What a call of ours does beside the steps of every record: it finds a span, and marks it.

import type { Context, Span } from '@opentelemetry/api';
import { library, type PastRecord, type RecordRequest } from '../base/between-copies.js';
import { climbingMessageOf } from '../describe/climbing-message.js';
import { describe } from '../describe/description.js';
import { errorTypeOf } from '../describe/identity.js';
import { addWords, growingMessageAt } from '../describe/messages.js';
import { assemble, type ErrorInit } from '../error/error-with-context.js';
import { addedLayersOf, goesUp } from '../failure/add-record.js';
import type { Call, FailureLayer } from '../failure/call.js';
import type { Failure } from '../failure/failure.js';
import { notesOf, remember } from '../failure/history.js';
import { contextOf, layersOf, originOf, withSpanAttributes } from '../failure/layers.js';
import { olderProcessorAt } from '../failure/older-processor.js';
import { earlierRecord } from '../failure/same-failure.js';
import { watchedAt, watchedOf } from '../failure/watched.js';
import { activeContext, idsOf, isSampled, spanOf, withActiveSpan } from '../guard/contexts.js';
import { warnThrown } from '../guard/diagnostics.js';
import type { GrowingMessage } from '../redact/growing-message.js';
import { messageOf } from '../tree/message.js';
import type { ErrorState, Layer } from '../tree/state.js';
import { visitOf, walkBounded } from '../tree/walk.js';
import { captureCallSite, lacksFrames } from './call-site.js';
import { classify } from './classify.js';
import { type Destination, writeEvent } from './event.js';
import { markFatal } from './fatal-span.js';
import { type LogSignal, logSignal, severityOf } from './log-signal.js';
import { Reading } from './reading.js';
import { limitsFor } from './span-limits.js';
import { endSpan, isRecording, SUPPRESSED, startSpan } from './spans.js';
import { takeRecord } from './take-record.js';
import { markFailed, showLayers, type WritableSpan, writeOutcome } from './write.js';

/** How one call records. */
export type Recording = Pick<RecordRequest, 'boundary'> &
  Partial<Pick<RecordRequest, 'wraps' | 'presumed'>>;

/** Records a wrapper, which is made only if it must be read. This never throws. */
export function recordError(
  init: ErrorInit,
  options: { readonly event?: boolean | undefined; readonly handled?: boolean | undefined },
  { boundary, wraps = false, presumed }: Recording,
): void {
  try {
    const [event, handled] = [options.event !== false, options.handled === true];
    const wrapper = (): Error => assemble(init);
    library().record ??= recordInThisCopy;
    library().record?.({ state: init.state, wrapper, wraps, event, handled, boundary, presumed });
  } catch (thrown) {
    warnThrown('recording an error', thrown);
  }
}

/** Makes a record, for whichever copy of the library has asked. */
export function recordInThisCopy(request: RecordRequest): void {
  const { state, event, handled, presumed } = request;
  const here = state.contextGiven && !idsOf(state.context) ? activeContext() : state.context;
  const active = spanOf(here);
  const span = isRecording(active) ? active : undefined;
  const logs = event ? logSignal() : undefined;
  const isUnsampled = !span && !!idsOf(here) && !isSampled(here) && !watchedOf(active);
  if (here.getValue(SUPPRESSED) || (isUnsampled && !logs)) {
    rememberUnseen(request, here);
    return;
  }

  const call: Call = { by: 'us', context: here, time: state.time, handled, event, presumed };
  const reading = new Reading(request.wrapper(), call);
  const { fresh, known } = reading.matches;
  const earlier = fresh.length === 0 ? known[0]?.failures[0] : undefined;
  if (earlier && presumed === 'fatal crash') markFatal(earlier.original);
  if (reading.outcome !== 'failure') recordNonFailure(reading, request, span);
  else if (span || isUnsampled) recordFailure(reading, request, { context: here, span, logs });
  else recordWithoutSpan(reading, request, logs);
}

/** The span has ended, or there is none. A short span carries what no span shows yet. */
function recordWithoutSpan(
  reading: Reading,
  request: RecordRequest,
  logs: LogSignal | undefined,
): void {
  // An error that was made under `suppressTracing` may be recorded outside it.
  const parent =
    contextOfWaiting(reading) ?? ownContextOf(reading)?.deleteValue(SUPPRESSED) ?? reading.seenFrom;
  const hasMoreToSay =
    reading.matches.fresh.length > 0 || withSpanAttributes(addedLayersOf(reading)).length > 0;
  // A processor can still write to a span that has ended.
  const isWatched = watchedAt(parent) || olderProcessorAt(parent);
  const short = hasMoreToSay && !isWatched ? startSpan('exception', undefined, parent) : undefined;
  try {
    const context = short ? withActiveSpan(parent, short) : parent;
    reading.call = { ...reading.call, context };
    reading.place = idsOf(parent) ? parent : context;
    recordFailure(reading, request, {
      context,
      span: isRecording(short) ? short : undefined,
      logs,
    });
  } finally {
    if (short) endSpan(short);
  }
}

function recordFailure(reading: Reading, request: RecordRequest, to: Destination): void {
  const { context: here, span, logs } = to;
  const watched = watchedAt(here);
  const older = olderProcessorAt(here);
  const isNew = reading.matches.fresh.length > 0;
  if (isNew && !(span || logs || watched || older)) {
    rememberUnseen(request, here);
    return;
  }
  if (isNew && lacksFrames(reading.whole().tree)) captureCallSite(request.state, request.boundary);

  if (!request.wraps) reading.given = layerGivenTo(request.state, reading.place);

  takeRecord(reading, watched, ([first], layers) => {
    const shown = isNew ? layers : [...shownHere(reading, here), ...layers];
    // A processor waits for what is added on the way up, and then writes the event itself.
    const writesEvent = isNew && !watched && !older;
    const message = writesEvent
      ? writeNewFailure(reading, first as Failure, to)
      : markSpan(reading, span, shown, watched ? undefined : first?.originId);
    if (older && !watched && isNew) first?.close({ spanId: first.originId, isExported: true });
    const attributed = withSpanAttributes(shown);
    // An ended span already shows what earlier records gave it.
    const needsSpan = !span && withSpanAttributes(layers).length > 0;
    const said = message && { own: messageOf(goesUp(reading).value), message };
    return { said, shown: attributed, unshown: needsSpan ? attributed : [] };
  });
  passToOlderProcessor(reading, here);
}

/** Writes the event of a new failure, marks its span, and gives its message. */
function writeNewFailure(reading: Reading, failure: Failure, to: Destination): GrowingMessage {
  const { context: here, span } = to;
  const { tree, layers } = reading.whole();
  const { handled, event, time } = reading.call;
  const description = describe(tree, layers, here, limitsFor(span));
  const origin = originOf(layers);
  if (span && !handled) markFailed(span, description.message, description.errorType);
  const severity = severityOf([reading.call], handled);
  if (severity === 'fatal') failure.records.markFatal();
  const isLogged = writeEvent(
    description,
    { origin, time: origin?.time ?? time, emit: event, severity },
    to,
  );
  const spanId = idsOf(origin?.context ?? here)?.spanId;
  const { fingerprint } = description;
  failure.close({ spanId, isExported: isLogged || isSampled(here), fingerprint });
  return growingMessageAt(tree[0], description.message);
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
    const [shown, watched] = [message.shown(limitsFor(span).message), watchedOf(span)];
    markFailed(span, shown, errorTypeOf(reading.tree));
    if (watched) watched.cleanMessage = shown;
  }
  showLayers(span, layers, originId);
  return message;
}

/** What earlier records of the failure have put on this same span, which stays beside what is added. */
function shownHere({ matches }: Reading, here: Context): readonly FailureLayer[] {
  const earlier: PastRecord | undefined = matches.known[0]?.earlier;
  const isHere = earlier && spanOf(earlier.layer.context) === spanOf(here);
  return (isHere && notesOf(earlier).shown) || [];
}

function recordNonFailure(reading: Reading, request: RecordRequest, span: Span | undefined): void {
  const { outcome, call } = reading;
  const here = ownContextOf(reading);
  if (span) writeOutcome(span, outcome, reading.hasReason ? reading.whole() : undefined);
  if (here) {
    takeRecord(reading, watchedAt(here));
    passToOlderProcessor(reading, here);
  }
  rememberUnseen(request, call.context, here);
}

/** The Context of a record if it has a span, and else that of its error. */
function ownContextOf(reading: Reading): Context | undefined {
  return idsOf(reading.seenFrom) ? reading.seenFrom : contextOf(reading.whole().layers);
}

/** Where a known failure waits, if so far only a text stands for its error. */
function contextOfWaiting({ matches: { known, fresh } }: Reading): Context | undefined {
  const failure = fresh.length === 0 && !known[0]?.earlier ? known[0]?.failures[0] : undefined;
  return failure?.isUndecided ? failure.context : undefined;
}

/** Hands a record to the processor of 0.2, if that watches the span. */
function passToOlderProcessor(reading: Reading, context: Context): void {
  const { call } = reading;
  const older = olderProcessorAt(context);
  if (!older) return;
  const tree = walkBounded(reading.tree[0].value);
  // That processor adds the words of this record itself, from the wrapper at the top.
  const layers = layersOf(tree, context, 'record').filter(({ layer }) => layer !== reading.given);
  older.take({ ...call, tree, verdict: classify(tree[0], call), layers, context });
}

/** What `record` was given must reach the log, also where no span shows it. */
function rememberUnseen({ state, wraps }: RecordRequest, here: Context, place = here): void {
  if (wraps) return;
  const error = visitOf(state.wrapped);
  const previous = earlierRecord(error, here);
  const failures = previous ? notesOf(previous).failures : [];
  remember(error, { layer: layerGivenTo(state, place), placeOnly: false, previous }, { failures });
}

function layerGivenTo(state: ErrorState, context: Context): Layer {
  const { time, text, hint, properties, fingerprint, caller } = state;
  return { context, time, words: text, hint, properties, fingerprint, caller };
}
