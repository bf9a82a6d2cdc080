// Gathers the records of a failure that has waited into its one event.

import type { Context } from '@opentelemetry/api';
import { ROOT_CONTEXT, SpanStatusCode, trace } from '../../base/api.js';
import {
  ATTR_ERROR_TYPE,
  ATTR_EXCEPTION_MESSAGE,
  ATTR_EXCEPTION_STACKTRACE,
  ATTR_EXCEPTION_TYPE,
  ATTR_FAILURE_ORIGIN_SPAN_ID,
} from '../../base/attribute-names.js';
import type { Limits } from '../../base/settings.js';
import { cleanCaller, type Description, describe } from '../../describe/description.js';
import { fingerprintOf, fingerprintOfEvent } from '../../describe/fingerprint.js';
import { wholeMessageAt } from '../../describe/messages.js';
import { describeText } from '../../describe/text-description.js';
import { nowhere } from '../../describe/views.js';
import { assemble } from '../../error/error-with-context.js';
import { wrapperInit } from '../../error/wrap.js';
import { type Call, type FailureLayer, isCaptured } from '../../failure/call.js';
import type { Failure, Summary } from '../../failure/failure.js';
import { originOf } from '../../failure/layers.js';
import type { Records } from '../../failure/records.js';
import { wordsBefore } from '../../failure/same-message.js';
import { type Circumstances, writeEvent } from '../../trace/event.js';
import { logSignal, severityOf } from '../../trace/log-signal.js';
import type { WholeError } from '../../trace/reading.js';
import { limitsFor } from '../../trace/span-limits.js';
import type { Layer } from '../../tree/state.js';
import { type Tree, type Visit, walkBounded } from '../../tree/walk.js';
import { framesOutsideLoggers } from '../capture/log-call.js';
import { EndedSpanWriter } from '../tracking/ended-span-writer.js';
import { TrackedSpan } from '../tracking/tracked-span.js';
import { describeAsLogged } from './as-logged.js';

/** How a failure is written. */
export interface Writing {
  /** More keys for the fingerprint. */
  readonly fingerprintKeys: readonly string[];
  /** Whether `keepFailedTraces` exports the carrier, if that is not sampled. */
  readonly isKept: boolean;
  readonly isHandled: boolean;
  readonly limits: Limits;
  /** How many logged failures of its fault were left out before it. */
  readonly passedOver: number;
}

const MAX_LOGGED_WORDS = 3;

/** A failure whose wait is over. */
export class FailureEvent {
  /** The deepest red span that saw the failure, or the deepest if none is red, and the record there. */
  readonly origin: TrackedSpan;
  readonly call: Call;
  readonly #records: Records;
  readonly #whole: WholeError | undefined;
  /** Where the error itself was never recorded: a copy of it, which says more than a string, or the string. */
  readonly #text: Call['text'];

  constructor(failure: Failure) {
    const records = failure.records;
    const { calls, error } = records;
    this.#records = records;
    this.call = originCallOf(failure);
    this.origin = TrackedSpan.ofCall(this.call);
    const fullest = error ?? calls.findLast(({ errorFromText }) => errorFromText)?.errorFromText;
    if (fullest !== undefined) this.#whole = fullestFormOf(fullest, records);
    else
      this.#text = (
        calls.findLast(({ text }) => text?.[ATTR_EXCEPTION_STACKTRACE]) ?? calls[0]
      )?.text;
  }

  /** The fingerprint, without the cost of the whole event. */
  fingerprint(): string {
    const text = this.#text ?? {};
    return this.#whole
      ? fingerprintOf(this.#whole.tree, this.#whole.layers)
      : fingerprintOfEvent(
          text[ATTR_EXCEPTION_TYPE],
          text[ATTR_EXCEPTION_MESSAGE],
          this.origin.span.status.message,
        );
  }

  /**
   * Writes the event.
   *
   * @param carrier - The span that is to have it, which must be held. With none, it is only logged.
   */
  write(
    carrier: TrackedSpan | undefined,
    { fingerprintKeys, isKept, isHandled, passedOver, limits: given }: Writing,
  ): Summary {
    const { calls } = this.#records;
    const emit = calls.some(({ event }) => event);
    const logs = emit ? logSignal() : undefined;
    if (!carrier && !logs) return { spanId: undefined, isExported: false };

    const isShort = carrier?.isShort === true;
    const isOwn = carrier === this.origin || (isShort && carrier?.parent === this.origin);
    const span = carrier && new EndedSpanWriter(carrier, isOwn ? this.call : undefined);
    const ids = carrier === this.origin ? undefined : span?.spanContext();
    const context = ids ? trace.setSpanContext(this.call.context, ids) : this.call.context;
    carrier?.edit().deleteAttribute(ATTR_FAILURE_ORIGIN_SPAN_ID);

    const limits = limitsFor(span, given);
    const whole = this.#whole;
    const description = whole
      ? this.#describe(whole, context, limits)
      : describeText(this.#text, this.origin.span.status.message, this.fingerprint(), limits);
    const { message, errorType, fingerprint } = description;

    // A short span is red only if a span has failed.
    const hasFailed = !this.#records.isHandled && (this.origin.isRed || this.call.by === 'us');
    const { isFatal } = this.#records;
    if ((isShort && hasFailed) || (isFatal && !carrier?.isRed))
      span?.setStatus({ code: SpanStatusCode.ERROR, message: message ?? '' });
    if (carrier && 'type' in description && this.#isFailureOf(carrier)) {
      // The http instrumentation gives the error's name, where the code says more.
      if (carrier.current.attributes[ATTR_ERROR_TYPE] === description.type)
        carrier.edit().deleteAttribute(ATTR_ERROR_TYPE);
      span?.setAttribute(ATTR_ERROR_TYPE, description.errorType);
    }
    const beginning = this.#beginning(whole && originOf(whole.layers));
    const severity = isFatal ? 'fatal' : severityOf(calls, isHandled);
    const to = { context, span, logs, fingerprintKeys };
    const isLogged = writeEvent(description, { ...beginning, emit, severity, passedOver }, to);
    const isExported = isLogged || isKept || !!carrier?.isSampled;
    return { spanId: carrier?.id, isExported, errorType, message, fingerprint };
  }

  #describe(whole: WholeError, context: Context, limits: Limits): Description {
    const { asLogged, calls } = this.#records;
    const description = asLogged
      ? describeAsLogged(whole, context, asLogged, limits)
      : describe(whole.tree, whole.layers, context, limits);
    if (description.place) return description;
    // An error of a socket or a file has none of the application's frames, and the statement that logs it does.
    const loggedFrom = calls.find((call) => call.loggedFrom)?.loggedFrom;
    const { place, excerpt } = framesOutsideLoggers(loggedFrom);
    return {
      ...description,
      place: cleanCaller(place, limits),
      excerpt: asLogged ? undefined : excerpt,
    };
  }

  /** Whether the operation of a span has failed, and is to have an `error.type`. */
  #isFailureOf(carrier: TrackedSpan): boolean {
    const own =
      carrier === this.origin &&
      this.#records.calls.findLast((call) => call.span === carrier && !isCaptured(call));
    return own ? !own.handled : carrier.isRed && !this.#records.isOnlyCaptured;
  }

  /** A wrapper that was made above the failure's span tells neither where it began nor when. */
  #beginning(innermost: Layer | undefined): Pick<Circumstances, 'origin' | 'time'> {
    const madeIn = innermost && TrackedSpan.at(innermost.context);
    if (!innermost || (madeIn && !madeIn.isWithin(this.origin)))
      return { origin: undefined, time: this.call.time };
    return { origin: madeIn === this.origin ? undefined : innermost, time: innermost.time };
  }
}

/**
 * The record on the deepest red span. A failure is recorded innermost first, so a span that a framework
 * hands it to later is not where it began.
 */
function originCallOf({ records, repetitions }: Failure): Call {
  // Where an error is logged says little of where it began.
  const recorded = records.calls.filter((call) => !isCaptured(call));
  const calls = recorded.length > 0 ? recorded : records.calls;
  // A record-only span is not exported, so a sampled one that saw the failure comes first.
  const sent = calls.find(isSent);
  const fits = sent ? isRedAndSent : isRed;
  return (calls.find(fits) ??
    repetitions
      .flatMap((other) => other.records.calls)
      .find((call) => !isCaptured(call) && fits(call)) ??
    sent ??
    calls[0]) as Call;
}

function isSent(call: Call): boolean {
  return TrackedSpan.ofCall(call).isSampled;
}

/** A record of ours stays where it would be without the processor, also if it was `handled`. */
function isRed(call: Call): boolean {
  return call.by === 'us' || TrackedSpan.ofCall(call).isRed;
}

function isRedAndSent(call: Call): boolean {
  return isRed(call) && isSent(call);
}

/** The outermost error of a failure, with all that was said of it on its way. */
function fullestFormOf(error: unknown, { cause, captured, calls, layers }: Records): WholeError {
  let tree = walkBounded(error);
  const lostCause = cause && !tree.some(({ value }) => value === cause) ? cause : undefined;
  if (lostCause || captured) {
    const init = wrapperInit(
      error,
      undefined,
      { cause: lostCause, context: ROOT_CONTEXT },
      nowhere,
    );
    init.state.captured = captured;
    tree = walkBounded(assemble(init));
  }
  const inTree = layers.length > 0 ? movedTo(tree, layers) : layers;

  const [top] = tree;
  const addWords = (words: string): void => {
    const layer = { context: ROOT_CONTEXT, time: 0, words };
    inTree.push({ layer, visit: top, withheld: false, hasContext: false });
  };
  // A wrapper that was recorded only as a string still gives its words.
  const said = calls.findLast(({ text, errorFromText }) => text && !errorFromText)?.text?.[
    ATTR_EXCEPTION_MESSAGE
  ];
  const words = said && wordsBefore(said, wholeMessageAt(top));
  if (words) addWords(words);
  // What was logged beside the error stays out of its history, or it would show in later log entries.
  const logged = new Set(calls.flatMap((call) => call.words ?? []));
  for (const each of [...logged].slice(0, MAX_LOGGED_WORDS)) addWords(each);
  return { tree, layers: inTree };
}

/** Layers that were read in earlier trees, as those of this one. */
function movedTo(tree: Tree, layers: readonly FailureLayer[]): FailureLayer[] {
  const visits = new Map<unknown, Visit>();
  for (const visit of tree) if (!visit.repeated) visits.set(visit.value, visit);
  return layers.map(({ layer, visit, withheld, hasContext }) => {
    return { layer, visit: visits.get(visit.value) ?? visit, withheld, hasContext };
  });
}
