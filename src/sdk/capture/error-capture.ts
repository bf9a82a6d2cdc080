// Makes a record of an error that a logger or a framework has reported.

import type { Context } from '@opentelemetry/api';
import type { CapturedError, PrintedStack } from '../../base/between-copies.js';
import { detached } from '../../base/detached.js';
import { sizeOf } from '../../base/size.js';
import { fingerprintOf } from '../../describe/fingerprint.js';
import { nowhere } from '../../describe/views.js';
import { toError } from '../../error/panic-error.js';
import type { Call } from '../../failure/call.js';
import { contextOf } from '../../failure/layers.js';
import { SAME_FAILURE_MS } from '../../failure/same-failure.js';
import { restates } from '../../failure/same-message.js';
import { isNextCause } from '../../failure/same-stack.js';
import { activeContext, idsOf, isSampled, spanOf } from '../../guard/contexts.js';
import { Reading } from '../../trace/reading.js';
import { endSpan, SUPPRESSED, startSpan } from '../../trace/spans.js';
import { takeRecord } from '../../trace/take-record.js';
import { framesOf } from '../../tree/frames.js';
import { messageOf } from '../../tree/message.js';
import { eventOfException } from '../spans/sdk-types.js';
import type { LoggedText } from '../tracking/request.js';
import { TrackedSpan } from '../tracking/tracked-span.js';
import { notePrinted } from './breadcrumbs.js';
import { addCause, errorInText, errorOf } from './error-in-text.js';
import type { LastErrors } from './last-errors.js';
import { captureLogCall } from './log-call.js';
import { wordsBeside } from './logged-words.js';
import type { CaptureRateLimit } from './rate-limit.js';

/** What a request keeps of a printed stack. */
const MAX_KEPT_TEXT = 16_384;

/** Records captured errors on the active span, or on a short span if there is none. */
export class ErrorCapture {
  readonly #cap: CaptureRateLimit;
  /** The errors outside any span that the rate limit has counted, so that logging one twice counts once. */
  readonly #counted = new WeakSet<object>();
  #latest: { readonly message: string; readonly time: number } | undefined;
  readonly #lastErrors: LastErrors;
  /** The error of the latest printed stack, to which a cause may yet be added. */
  #printed: Error | undefined;
  /** Until the running code yields: the record of the latest stack that was logged with no words. */
  #bareStack: Call | undefined;

  constructor(cap: CaptureRateLimit, lastErrors: LastErrors) {
    this.#cap = cap;
    this.#lastErrors = lastErrors;
  }

  take({ by, error: given, isStackText, message, asLogged }: CapturedError): void {
    const context = activeContext();
    if (!isWanted(context)) return;
    const inText = isStackText ? errorInText(given as string) : undefined;
    if (isStackText && !inText) return;
    const error = inText?.error ?? toError(given, nowhere);
    const said = [message, inText?.before].filter(Boolean).join(' ');
    const call: Call = {
      by,
      context,
      time: Date.now(),
      handled: true,
      event: true,
      words: wordsBeside(error, said, asLogged?.message),
      asLogged,
      text: inText && eventOfException(error),
      errorFromText: inText?.error,
      loggedFrom:
        inText || (by === 'logger' && !framesOf(error).site) ? captureLogCall() : undefined,
    };
    if (!inText || said || !this.#takeAsCause(call)) this.#record(error, call);
  }

  takePrinted({ text, kind }: PrintedStack): void {
    const context = activeContext();
    if (!isWanted(context)) return;
    if (kind === 'cause') {
      if (this.#printed) addCause(this.#printed, errorIn(text));
      return;
    }
    const error = kind === 'error' ? errorIn(text) : undefined;
    const time = Date.now();
    this.#printed = error;
    if (error) {
      this.#record(error, { ...callFor(error, context, time), loggedFrom: captureLogCall() });
      return;
    }
    const tracked = TrackedSpan.at(context);
    const kept = detached(text.slice(0, MAX_KEPT_TEXT));
    const stack = { text: kept, context: tracked?.context ?? context, time };
    if (tracked) notePrinted(tracked, stack);
    this.#lastErrors.noteStack(stack);
  }

  /** Records the text that says why the process exits. */
  recordAsFatal({ text, context, time }: LoggedText): void {
    const error = errorIn(text);
    this.#record(error, { ...callFor(error, context, time), presumed: 'fatal crash' });
  }

  /** Adds a stack with no words to the one just before it, if it is a cause of that. Says whether it is. */
  #takeAsCause(call: Call): boolean {
    const first = this.#bareStack;
    if (first?.errorFromText && isNextCause(first, call)) {
      addCause(first.errorFromText, call.errorFromText as Error);
      return true;
    }
    // Outside a span, the first has been written already.
    this.#bareStack = TrackedSpan.at(call.context) && call;
    if (!first)
      queueMicrotask(() => {
        this.#bareStack = undefined;
      });
    return false;
  }

  #record(error: Error, call: Call): void {
    const tracked = TrackedSpan.at(call.context);
    if (tracked) recordOn(tracked, error, call);
    else this.#captureOutsideSpans(error, call);
  }

  #captureOutsideSpans(error: Error, call: Call): void {
    const reading = new Reading(error, call);
    const own = contextOf(reading.whole().layers);
    const origin = own && TrackedSpan.at(own);
    // An error of ours knows the span in which it was made.
    if (origin) {
      recordOn(origin, error, { ...call, context: own });
      return;
    }
    const message = messageOf(error);
    const red = this.#lastErrors.takeRedSpan(message);
    if (red) {
      recordOn(red, error, { ...call, context: red.context });
      return;
    }
    const earlier = this.#latest;
    this.#latest = call.errorFromText ? undefined : { message, time: call.time };
    // Only nearness in time ties the text of a stack to the failure before it.
    const repeatsText =
      call.errorFromText &&
      earlier &&
      call.time - earlier.time < SAME_FAILURE_MS &&
      restates(message, earlier.message);
    const { fresh, known } = reading.matches;
    const same = fresh.length === 0 ? known[0]?.failures[0] : undefined;
    const waitsOn = same?.isUndecided ? TrackedSpan.at(same.context) : undefined;
    if (waitsOn) recordOn(waitsOn, error, { ...call, context: waitsOn.context });
    else if (same) this.#lastErrors.noteFailure(same.original, call);
    if (fresh.length === 0 || repeatsText || this.#counted.has(error)) return;
    if (call.presumed === 'fatal crash') {
      recordOnShortSpan(error, call);
      return;
    }
    const { tree, layers } = reading.whole();
    this.#counted.add(error);
    this.#cap.offer(fingerprintOf(tree, layers), {
      size: () => sizeOf(error),
      write: (passedOver) => {
        this.#counted.delete(error);
        recordOnShortSpan(error, { ...call, passedOver });
      },
      passOver() {},
    });
  }
}

/** Records the stack that was printed in a request, if that has ended red with no record. */
export function explainByPrinted(entry: TrackedSpan): void {
  const { breadcrumbs } = entry;
  const printed = breadcrumbs?.lastPrinted;
  if (!printed) return;
  breadcrumbs.lastPrinted = undefined;
  if (!entry.isRed || entry.leadsToFailure || entry.nonFailure) return;
  const error = errorIn(printed.text);
  takeRecord(new Reading(error, callFor(error, entry.context, printed.time)), entry);
}

function isWanted(context: Context): boolean {
  const isUnsampled = !TrackedSpan.at(context) && idsOf(context) && !isSampled(context);
  return !isUnsampled && !context.getValue(SUPPRESSED);
}

function errorIn(text: string): Error {
  return errorInText(text)?.error ?? errorOf(text);
}

function callFor(error: Error, context: Context, time: number): Call {
  const text = eventOfException(error);
  return { by: 'logger', context, time, handled: true, event: true, text, errorFromText: error };
}

function recordOn(tracked: TrackedSpan, error: Error, call: Call): void {
  const { request, tracker } = tracked;
  const isExpected =
    call.errorFromText &&
    request.nonFailureMessage !== undefined &&
    restates(error.message, request.nonFailureMessage);
  if (isExpected) return;
  // The record keeps its Context while it waits, so it gets one with only the span and the baggage.
  const context: Context = spanOf(call.context) === tracked.span ? tracked.context : call.context;
  takeRecord(new Reading(error, { ...call, context, lastEvent: tracked.lastEvent }), tracked);
  // No span is left to add anything.
  tracker.endIfOver(request);
}

function recordOnShortSpan(error: Error, call: Call): void {
  const span = startSpan('exception', { startTime: new Date(call.time) }, call.context);
  const tracked = TrackedSpan.of(span);
  if (tracked) recordOn(tracked, error, { ...call, context: tracked.context });
  endSpan(span);
}
