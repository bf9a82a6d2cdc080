// Two common kinds of record need no walk. Each shortcut writes just what the long way would, or
// declines before it has written anything.

import { type Span, type SpanContext, trace } from '@opentelemetry/api';
import { settings } from '../base/settings.js';
import { readText } from '../base/values.js';
import { describeLone } from '../describe/description.js';
import { stackText } from '../error/error-with-context.js';
import { ownCodeOf } from '../error/match.js';
import {
  hasFailedBefore,
  lastSighting,
  remember,
  rememberOnWrapper,
  type Sighting,
  type Summary,
  sightingAt,
} from '../failure/history.js';
import { parentOf } from '../failure/lineage.js';
import { isPlain } from '../redact/redact.js';
import { clean } from '../redact/text.js';
import { areUseful } from '../tree/frames.js';
import { hasNoLinks } from '../tree/links.js';
import { type ErrorState, stateOf } from '../tree/state.js';
import { framesAt, visitOf } from '../tree/walk.js';
import { type Call, START_FOR_REAL, seenAtRoot, seenBy } from './call.js';
import { logSignal } from './log-signal.js';
import { writeKnownFailure, writeNewFailure } from './write.js';

/** Records a call on the open span with `ids` if a shortcut applies, and says whether one did. */
export function takeShortcut(call: Call, span: Span, ids: SpanContext): boolean {
  const { parts, state, here } = call;
  const { wrapped } = state;
  const isUsual = parts.cause === wrapped && here === state.context && !state.captured;
  if (!isUsual || call.presumed || settings().classify || START_FOR_REAL in span) return false;
  const inner = stateOf(wrapped);
  const last = lastSighting(wrapped, inner);
  // Most often it was last seen on a child of this very span.
  const below = last?.summary?.parent === ids ? last : sightingAt(wrapped, here);
  const summary = below ? passThrough(call, span, inner, below) : recordLone(call, span, inner);
  if (!summary) return false;

  const seen = seenBy(call, here, summary);
  if (call.bare) remember(wrapped, seen, below);
  else {
    if (!below) remember(wrapped, seenAtRoot(call, here), undefined);
    rememberOnWrapper(state, seen, ids.traceId);
    const { stack } = summary;
    parts.stack = stack && stackText(stack.name, parts.message, stack.frames);
  }
  return true;
}

/** A failure that was recorded just beneath. This takes the same time however large the error is. */
function passThrough(
  call: Call,
  span: Span,
  inner: ErrorState | undefined,
  { summary: known, layer }: Sighting,
): Summary | undefined {
  const { parts, state } = call;
  if (!known || trace.getSpan(layer.context) === span) return undefined;
  // The code or the name may have been set since.
  const code = ownCodeOf(state.wrapped, inner);
  if (typeof code === 'string' && code !== known.errorType) return undefined;
  const keepsName = inner?.wrapped && !Object.hasOwn(state.wrapped as Error, 'name');

  const summary: Summary = {
    errorType: known.errorType,
    originId: known.originId,
    parent: parentOf(span),
    plainMessage: plainMessageOf(call, known.plainMessage),
    stack: keepsName ? known.stack : undefined,
  };
  const message = summary.plainMessage ?? clean(parts.message, settings().limits.message);
  writeKnownFailure(span, message, summary, state.hint ? [state.hint] : [], state.properties);
  return summary;
}

/** The first failure of an error with no cause or member, whose own frames show where it began. */
function recordLone(call: Call, span: Span, inner: ErrorState | undefined): Summary | undefined {
  const { parts, state, here, event } = call;
  const error = state.wrapped;
  if (settings().extract || (inner && (inner.wrapped || inner.context !== here))) return undefined;
  if (!hasNoLinks(error) || hasFailedBefore(error)) return undefined;
  const name = readText(error, 'name');
  const subject = visitOf(error, undefined, undefined, inner);
  if (!name || name === 'AbortError' || !areUseful(framesAt(subject))) return undefined;

  const plainMessage = plainMessageOf(call, undefined);
  subject.message = state.innerMessage;
  subject.shownMessage = plainMessage && state.innerMessage;
  const message = plainMessage ?? clean(parts.message, settings().limits.message);
  const layers = [{ layer: state, withheld: false }];
  if (inner) layers.unshift({ layer: inner, withheld: false });
  const description = describeLone(subject, { message, hasWords: !!state.text }, layers, here);
  const logs = event ? logSignal() : undefined;
  const created = (inner ?? state).time;
  writeNewFailure(description, { place: here, span, origin: undefined, created, event, logs });
  return {
    errorType: description.errorType,
    originId: span.spanContext().spanId,
    parent: parentOf(span),
    plainMessage,
    stack: { name, frames: framesAt(subject).text },
  };
}

/** The wrapper's message, if it goes out as it is. The part that is `known` to is not scanned again. */
function plainMessageOf({ parts, state }: Call, known: string | undefined): string | undefined {
  const { text = '', innerMessage = '' } = state;
  if (parts.message.length > settings().limits.message || !isPlain(text)) return undefined;
  return innerMessage === known || isPlain(innerMessage) ? parts.message : undefined;
}
