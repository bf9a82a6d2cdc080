import type { Context, HrTime, Span, SpanContext } from '@opentelemetry/api';
import { SpanKind } from '../base/api.js';
import { ATTR_HTTP_ROUTE } from '../base/attribute-names.js';
import { SCOPE, type Scope, type SharedSpan } from '../base/between-copies.js';
import { read } from '../base/values.js';
import { idsOf, spanOf, withActiveSpan } from '../guard/contexts.js';
import { watchedAt } from './watched.js';

type SdkFields = Span & { parentSpanContext?: SpanContext; parentSpanId?: string; kind?: SpanKind };

const RPC_METADATA = /* @__PURE__ */ Symbol.for('OpenTelemetry SDK Context Key RPC_METADATA');
/** A job that reschedules itself from inside its span must not keep every earlier span alive. */
const MAX_DEPTH = 64;

/** A Context with a scope beside it. A second `setValue` would copy every entry once more. */
class ScopedContext implements Context {
  constructor(
    readonly rest: Context,
    readonly scope: Scope,
  ) {}

  getValue(key: symbol): unknown {
    return key === SCOPE ? this.scope : this.rest.getValue(key);
  }

  setValue(key: symbol, value: unknown): Context {
    return new ScopedContext(this.rest.setValue(key, value), this.scope);
  }

  deleteValue(key: symbol): Context {
    return new ScopedContext(this.rest.deleteValue(key), this.scope);
  }
}

/** The Context in which `span`, a child of `parent`, is active. */
export function enterSpan(parent: Context, span: Span): Context {
  const above = parent.getValue(SCOPE) as Scope | undefined;
  const outer = above && above.depth < MAX_DEPTH ? above : undefined;
  const scope: Scope = {
    span,
    parent: spanOf(parent),
    outer,
    depth: (outer?.depth ?? 0) + 1,
  };
  return new ScopedContext(
    withActiveSpan(parent instanceof ScopedContext ? parent.rest : parent, span),
    scope,
  );
}

/** The span of `place` and those known to be above it, innermost first. There may be gaps. */
export function knownSpans(place: Context): Span[] {
  const traceId = idsOf(place)?.traceId;
  const spans: Span[] = [];
  const add = (span: Span | undefined): void => {
    if (span && span !== spans.at(-1) && span.spanContext().traceId === traceId) spans.push(span);
  };
  add(spanOf(place));
  for (let scope = place.getValue(SCOPE) as Scope | undefined; scope; scope = scope.outer) {
    add(scope.span);
    add(scope.parent);
  }
  return spans;
}

/** The objects that stand for the span of `place` and for those known to be above it, outermost last. */
export function spanKeysOf(place: Context): object[] {
  const keys: object[] = [];
  for (const span of knownSpans(place)) keys.push(span, parentOf(span) ?? span);
  let above: SharedSpan | undefined = watchedAt(place);
  for (; above; above = above.parent) keys.push(above.span);
  return keys;
}

/** The ids of a span's parent in this process, where the SDK tells. */
export function parentOf(span: Span): Pick<SpanContext, 'spanId'> | undefined {
  try {
    const { parentSpanContext: parent, parentSpanId: spanId, kind } = span as SdkFields;
    if (parent) return parent.isRemote ? undefined : parent;
    // SDK 1 gives the id alone. The parent of a server or consumer span is in another process.
    return spanId && kind !== SpanKind.SERVER && kind !== SpanKind.CONSUMER
      ? { spanId }
      : undefined;
  } catch {
    return undefined;
  }
}

/** When a span started, in epoch milliseconds, where the SDK tells. Otherwise `NaN`. */
export function startOf(span: object | undefined): number {
  const start = read(span, 'startTime');
  return Array.isArray(start) ? millisOf(start as HrTime) : NaN;
}

/** A time of the SDK's, in epoch milliseconds. */
export function millisOf([seconds, nanos]: HrTime): number {
  return seconds * 1e3 + nanos / 1e6;
}

/** The span of the HTTP request that is being served, as the http instrumentation tells. */
export function serverSpanOf(place: Context): Span | undefined {
  return read(place.getValue(RPC_METADATA), 'span') as Span | undefined;
}

/** Whether a span is that of a web framework's middleware or handler, which gets the errors of its siblings. */
export function isMiddlewareSpan(span: Span | undefined): boolean {
  const attributes = read(span, 'attributes');
  // Beneath a router that is mounted with no path, Express's spans have no route.
  return (read(attributes, ATTR_HTTP_ROUTE) ?? read(attributes, 'express.type')) !== undefined;
}

/** Whether two places are in one request, as far as the processor or the http instrumentation tells. */
export function isSameRequest(first: Context, second: Context): boolean {
  const requestOf = (place: Context): unknown => watchedAt(place)?.request;
  return [requestOf, serverSpanOf].some((of) => of(first) && of(first) === of(second));
}

/**
 * Whether an error that was recorded in `inner` can have climbed to the span of `outer`.
 *
 * Spans that others started can leave a gap in which `outer` might be. That counts as beneath only
 * with more evidence: `outer` is this process's top span of the trace, or the error `isWrapper`,
 * which nothing but the call that recorded it can have handed up.
 */
export function isBeneath(inner: Context, outer: Context, isWrapper: boolean): boolean {
  const wanted = idsOf(outer);
  const own = idsOf(inner);
  if (!wanted || own?.traceId !== wanted.traceId) return false;
  if (isOrHasAsParent(spanOf(inner) as Span, wanted.spanId)) return true;
  // The processor knows the parent of every span.
  const [below, above] = [watchedAt(inner), watchedAt(outer)];
  if (below && above?.id === wanted.spanId && below.request === above.request)
    return below.isWithin(above);
  const spans = knownSpans(inner);
  if (spans.some((span) => isOrHasAsParent(span, wanted.spanId))) return true;

  const target = spanOf(outer) as Span;
  const targetParent = parentOf(target)?.spanId;
  const startedByUs = (outer.getValue(SCOPE) as Scope | undefined)?.span === target;
  if (startedByUs || (targetParent && !isWrapper)) return false;
  for (const [at, span] of spans.entries()) {
    const parent = parentOf(span)?.spanId;
    if (!parent || isOrHasAsParent(span, targetParent)) return false;
    const next = spans[at + 1];
    if (!next || idOf(next) !== parent) return startOf(target) <= startOf(span);
  }
  return false;
}

function isOrHasAsParent(span: Span, id: string | undefined): boolean {
  return idOf(span) === id || parentOf(span)?.spanId === id;
}

function idOf(span: Span): string {
  return span.spanContext().spanId;
}
