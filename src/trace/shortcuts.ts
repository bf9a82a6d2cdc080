// Nearly every record is one of two kinds, and neither needs the walk. Each shortcut writes just what
// the long way would, or declines before it has written anything.
import { type Span, type SpanContext, trace } from '@opentelemetry/api';
import { isPlain } from '../base/redact.js';
import { settings } from '../base/settings.js';
import { clean } from '../base/text.js';
import { read } from '../base/values.js';
import { describeLone } from '../describe/description.js';
import {
  hasFailedBefore,
  remember,
  rememberFirst,
  type Sighting,
  sightingAt,
} from '../error/history.js';
import { hasNoLinks } from '../error/links.js';
import { ownCodeOf } from '../error/match.js';
import { areUseful } from '../error/stack.js';
import { type ErrorState, stateOf } from '../error/state.js';
import { framesAt, visitOf } from '../error/walk.js';
import { type Call, START_FOR_REAL, seenAtRoot, seenBy } from './call.js';
import { logSignal } from './log-signal.js';
import { writeKnownFailure, writeNewFailure } from './write.js';

/** Records a call on the open span with `ids` if a shortcut applies, and says whether one did. */
export function takeShortcut(call: Call, span: Span, ids: SpanContext): boolean {
  const { wrapper, state, here } = call;
  const { classify } = settings();
  if (wrapper.cause !== state.wrapped || here !== state.context || call.presumed || classify)
    return false;
  if (START_FOR_REAL in span) return false;
  const inner = stateOf(state.wrapped);
  const below = sightingAt(state.wrapped, here, inner);
  return below ? passThrough(call, span, ids, inner, below) : recordLone(call, span, ids, inner);
}

/** A failure that was recorded just beneath. This takes the same time however large the error is. */
function passThrough(
  call: Call,
  span: Span,
  ids: SpanContext,
  inner: ErrorState | undefined,
  below: Sighting,
): boolean {
  const { wrapper, state, here } = call;
  if (!below.summary || trace.getSpan(below.layer.context) === span) return false;
  const { errorType, originId } = below.summary;
  // The code may have been set since.
  const code = ownCodeOf(state.wrapped, inner);
  if (typeof code === 'string' && code !== errorType) return false;

  const plainMessage = plainMessageOf(call, below.summary.plainMessage);
  const summary = { errorType, originId, plainMessage };
  const message = plainMessage ?? clean(wrapper.message, settings().limits.message);
  writeKnownFailure(span, message, summary, [{ layer: state, withheld: false }]);
  const seen = seenBy(call, here, summary);
  if (call.bare) remember(state.wrapped, seen, below);
  else rememberFirst(wrapper, state, seen, ids.traceId);
  return true;
}

/** The first failure of an error with no cause or member, whose own frames show where it began. */
function recordLone(
  call: Call,
  span: Span,
  ids: SpanContext,
  inner: ErrorState | undefined,
): boolean {
  const { wrapper, state, here, event } = call;
  const error = state.wrapped as Error;
  if (state.captured || settings().extract || (inner && (inner.wrapped || inner.context !== here)))
    return false;
  if (!hasNoLinks(error) || hasFailedBefore(error) || read(error, 'name') === 'AbortError')
    return false;
  const subject = visitOf(error, undefined, undefined, inner);
  if (!areUseful(framesAt(subject))) return false;

  const top = visitOf(wrapper, undefined, undefined, state);
  const plainMessage = plainMessageOf(call, undefined);
  subject.message = state.innerMessage;
  subject.shownMessage = plainMessage && state.innerMessage;
  top.shownMessage = plainMessage;
  const layers = [{ layer: state, withheld: false }];
  if (inner) layers.unshift({ layer: inner, withheld: false });
  const description = describeLone(top, subject, layers, here);
  const logs = event ? logSignal() : undefined;
  const created = (inner ?? state).time;
  writeNewFailure(description, { place: here, span, origin: undefined, created, event, logs });

  const summary = { errorType: description.errorType, originId: ids.spanId, plainMessage };
  const seen = seenBy(call, here, summary);
  if (!call.bare) rememberFirst(wrapper, state, seen, ids.traceId);
  rememberFirst(error, inner, call.bare ? seen : seenAtRoot(call, here), ids.traceId);
  return true;
}

/** The wrapper's message, if it goes out as it is. The part that is `known` to is not scanned again. */
function plainMessageOf({ wrapper, state }: Call, known: string | undefined): string | undefined {
  const { message } = wrapper;
  const { text = '', innerMessage = '' } = state;
  if (message.length > settings().limits.message || !isPlain(text)) return undefined;
  return innerMessage === known || isPlain(innerMessage) ? message : undefined;
}
