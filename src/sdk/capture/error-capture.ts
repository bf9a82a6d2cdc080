// Makes a record of an error that a logger or a framework has reported.

import type { Context } from '@opentelemetry/api';
import type { CapturedError } from '../../base/between-copies.js';
import { sizeOf } from '../../base/size.js';
import { fingerprintOf } from '../../describe/fingerprint.js';
import { nowhere } from '../../describe/views.js';
import { toError } from '../../error/panic-error.js';
import type { Call } from '../../failure/call.js';
import { contextOf } from '../../failure/layers.js';
import { SAME_FAILURE_MS } from '../../failure/same-failure.js';
import { restates } from '../../failure/same-message.js';
import { activeContext, idsOf, isSampled, spanOf } from '../../guard/contexts.js';
import { Reading } from '../../trace/reading.js';
import { endSpan, SUPPRESSED, startSpan } from '../../trace/spans.js';
import { takeRecord } from '../../trace/take-record.js';
import { messageOf } from '../../tree/message.js';
import { eventOfException } from '../spans/sdk-types.js';
import { TrackedSpan } from '../tracking/tracked-span.js';
import { errorInText, wordsBeside } from './logged-text.js';
import type { CaptureRateLimit } from './rate-limit.js';

/** Records captured errors on the active span, or on a short span if there is none. */
export class ErrorCapture {
  readonly #cap: CaptureRateLimit;
  /** The errors outside any span that the rate limit has counted, so that logging one twice counts once. */
  readonly #counted = new WeakSet<object>();
  #latest: { readonly message: string; readonly time: number } | undefined;

  constructor(cap: CaptureRateLimit) {
    this.#cap = cap;
  }

  take({ by, error: given, isStackText, message, asLogged }: CapturedError): void {
    const context = activeContext();
    const tracked = TrackedSpan.at(context);
    if (context.getValue(SUPPRESSED) || (!tracked && idsOf(context) && !isSampled(context))) return;
    const inText = isStackText ? errorInText(given as string) : undefined;
    if (isStackText && !inText) return;
    const error = inText?.error ?? toError(given, nowhere);
    const call: Call = {
      by,
      context,
      time: Date.now(),
      handled: true,
      event: true,
      words: wordsBeside(
        error,
        [message, inText?.before].filter(Boolean).join(' '),
        asLogged?.message,
      ),
      asLogged,
      text: inText && eventOfException(error),
      errorFromText: inText?.error,
    };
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
    const earlier = this.#latest;
    const message = messageOf(error);
    this.#latest = call.errorFromText ? undefined : { message, time: call.time };
    // Only nearness in time ties the text of a stack to the failure before it.
    const repeatsText =
      call.errorFromText &&
      earlier &&
      call.time - earlier.time < SAME_FAILURE_MS &&
      restates(message, earlier.message);
    if (reading.matches.fresh.length === 0 || repeatsText || this.#counted.has(error)) return;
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
