// Writes what the account of a request has gathered, in the way that any record takes.

import { type Attributes, SpanStatusCode, trace } from '@opentelemetry/api';
import { settings } from '../base/settings.js';
import { fingerprintOf, fingerprintOfText } from '../describe/fingerprint.js';
import { originOf } from '../failure/layers.js';
import { rootCausesOf } from '../failure/once.js';
import { idsOf } from '../guard/contexts.js';
import { cleanMessage } from '../redact/text.js';
import { logSignal } from '../trace/log-signal.js';
import { type Reading, rememberRoot } from '../trace/recorder.js';
import { fittedTo } from '../trace/span-limits.js';
import {
  type Destination,
  emitException,
  type Failure,
  writeFailure,
  writeOutcome,
} from '../trace/write.js';
import { messageOf } from '../tree/message.js';
import { type Layer, thrownValueOf } from '../tree/state.js';
import type { LateLayers } from './account.js';
import { Draft } from './draft.js';
import { redactSpan } from './redact-span.js';
import type { RequestFailure } from './request-failure.js';
import type { SpanRecord } from './span-record.js';
import { TrackedSpan } from './tracked-span.js';

/** Takes a short span that was made beneath `parent`. */
export type ShortSpanSink = (draft: Draft, parent: TrackedSpan) => void;

/**
 * Writes the one event of a failure.
 *
 * @param home - The span that is to carry it. With none, it goes to the log signal alone.
 */
export function writeRequestFailure(
  failure: RequestFailure,
  home: TrackedSpan | undefined,
  sink: ShortSpanSink,
  more?: Attributes,
): void {
  const record = failure.fullest as SpanRecord;
  const logs = failure.origin.twin || !failure.wantsEvent ? undefined : logSignal();
  const draft = home && draftFor(home, failure.time);
  if (draft || logs) {
    const context = draft
      ? trace.setSpanContext(record.context, draft.ids)
      : failure.origin.context;
    const to = { context, span: draft, logs };
    if (draft) delete draft.attributes['failure.origin.span_id'];
    const isShort = draft !== home?.draft;
    if (record.text) writeText(failure, record, to);
    else writeError(failure, record, to, isShort && !failure.handled);
    if (draft) Object.assign(draft.attributes, more);
    if (draft && home && isShort) sink(draft, home);
  }
  failure.close('written', draft?.ids.spanId);
  pointAncestorsAt(failure, failure.origin);
}

/** Shows on a span what was added to a failure after its event went out. */
export function writeLateLayers({ record, failure, added }: LateLayers, sink: ShortSpanSink): void {
  const { tracked, tree, layers, time } = record;
  pointAncestorsAt(failure, tracked);
  // Our own record has marked its span already, if that was open.
  const isShown = record.by === 'us' && tracked.stage === 'open';
  if (isShown || added.length === 0 || !failure.eventSpanId) return;
  const span = tracked.stage === 'open' ? tracked.span : draftFor(tracked, time);
  writeFailure(
    { tree, layers, added, origin: undefined, originId: failure.eventSpanId, time },
    { event: false, status: false, emit: false },
    { context: record.context, span, logs: undefined },
  );
  if (span instanceof Draft && span !== tracked.draft) sink(span, tracked);
}

/** The span as it is passed on: marked, redacted, and with our events in place of the SDK's. */
export function finalSpan(tracked: TrackedSpan): object {
  const { span, excuse, isRed } = tracked;
  const failure = tracked.failure?.state === 'withdrawn' ? undefined : tracked.failure;
  if (tracked.replacedEvents) tracked.edit();
  if (excuse && !failure) writeExcuse(tracked, excuse);
  // The span of a socket is red with the error's message, but its instrumentation passes no error on.
  const named = (): RequestFailure | undefined =>
    tracked.request.account?.saying(span.status.message);
  const originId = isRed && (failure ?? tracked.failureBeneath ?? named())?.eventSpanId;
  if (originId && originId !== tracked.id) {
    tracked.edit().setAttribute('failure.origin.span_id', originId);
  }
  redactSpan(tracked.draft ?? span, isRed || !!failure, () => tracked.edit());
  return tracked.draft ?? span;
}

/** The fingerprint of a failure that has not been written yet. */
export function fingerprintOfFailure(failure: RequestFailure): string {
  const { tree, text } = failure.fullest as SpanRecord;
  return text
    ? fingerprintOfText(text['exception.type'], text['exception.message'])
    : fingerprintOf(tree, [...failure.layers.values()]);
}

function draftFor(tracked: TrackedSpan, time: number): Draft {
  const { stage, span } = tracked;
  return stage === 'open' || stage === 'passed on' ? Draft.beneath(span, time) : tracked.edit();
}

function writeError(
  failure: RequestFailure,
  { tree, layers: own }: SpanRecord,
  to: Destination,
  status: boolean,
): void {
  // The fullest record's own layers hang from its tree, to which their words are added.
  for (const layer of own) failure.layers.set(layer.layer, layer);
  const layers = [...failure.layers.values()];
  const { origin, time } = beginningOf(failure, originOf(layers));
  const originId = idsOf(origin?.context)?.spanId;
  const summary = writeFailure(
    { tree, layers, added: layers, origin, originId, time },
    { event: true, status, emit: failure.wantsEvent },
    to,
  );
  if (!failure.handledAtOrigin) to.span?.setAttribute('error.type', summary.errorType);
  // It may yet be recorded outside any span, as a crash is.
  if (failure.isOurs) return;
  const { context } = failure.origin;
  for (const { value } of rootCausesOf([tree[0]]))
    rememberRoot(value, { context, time }, context, summary);
}

/** Where and when a failure began. A wrapper that was made above its span tells neither. */
function beginningOf(
  failure: RequestFailure,
  innermost: Layer | undefined,
): Pick<Failure, 'origin' | 'time'> {
  const { origin: seenOn, time } = failure;
  const madeIn = TrackedSpan.of(innermost && trace.getSpan(innermost.context), seenOn.recorder);
  if (!innermost || (madeIn && !madeIn.isWithin(seenOn))) return { origin: undefined, time };
  return { origin: madeIn === seenOn ? undefined : innermost, time: innermost.time };
}

function writeText(failure: RequestFailure, { text }: SpanRecord, to: Destination): void {
  const attributes = fittedTo(to.span, () => {
    const { message, stack } = settings().limits;
    const limitOf = (key: string): number => (key === 'exception.stacktrace' ? stack : message);
    return Object.entries(text ?? {}).map(([key, value]) => [
      key,
      cleanMessage(value, limitOf(key)),
    ]);
  });
  to.span?.setAttribute('failure.fingerprint', fingerprintOfFailure(failure));
  emitException(Object.fromEntries(attributes), to, new Date(failure.time));
}

/** An instrumentation turns its span red for any error. For one that is no failure, that is undone. */
function writeExcuse(tracked: TrackedSpan, excuse: Reading): void {
  const draft = tracked.edit();
  const messages = excuse.tree.slice(0, 8).map(({ value }) => messageOf(thrownValueOf(value)));
  if (tracked.isRed && !messages.includes(draft.status.message ?? '')) return;
  draft.status = tracked.isRed ? { code: SpanStatusCode.UNSET } : draft.status;
  delete draft.attributes['error.type'];
  writeOutcome(draft, excuse.verdict.outcome, excuse);
  tracked.failureBeneath = undefined;
}

/** A server span is red without having seen the error. */
function pointAncestorsAt(failure: RequestFailure, from: TrackedSpan): void {
  if (failure.handled) return;
  for (let above: TrackedSpan | undefined = from; above; above = above.parent) {
    above.failureBeneath = failure;
  }
}
