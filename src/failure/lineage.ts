import { type Context, type Span, type SpanContext, trace } from '@opentelemetry/api';
import { read } from '../base/values.js';
import { idsOf } from '../guard/contexts.js';

/**
 * One span that this library started. The API cannot say which span lies beneath which, so these
 * form a chain in the Context, and the SDK's `parentSpanContext` fills in what it can.
 */
interface Scope {
  readonly span: Span;
  readonly parent: Span | undefined;
  readonly outer: Scope | undefined;
  readonly depth: number;
}

const SCOPE = /* @__PURE__ */ Symbol.for('otel-errors.v1.scope');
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
    parent: trace.getSpan(parent),
    outer,
    depth: (outer?.depth ?? 0) + 1,
  };
  return new ScopedContext(
    trace.setSpan(parent instanceof ScopedContext ? parent.rest : parent, span),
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
  add(trace.getSpan(place));
  for (let scope = place.getValue(SCOPE) as Scope | undefined; scope; scope = scope.outer) {
    add(scope.span);
    add(scope.parent);
  }
  return spans;
}

/** The ids of a span's parent in this process, where the SDK tells. */
export function parentOf(span: Span): SpanContext | undefined {
  const parent = read(span, 'parentSpanContext') as SpanContext | undefined;
  return parent?.isRemote ? undefined : parent;
}

/** When a span started, in epoch milliseconds, where the SDK tells. Otherwise `NaN`. */
export function startOf(span: Span): number {
  const start = read(span, 'startTime');
  return Array.isArray(start) ? start[0] * 1e3 + start[1] / 1e6 : Number.NaN;
}

/**
 * Whether the span of `inner` is the span of `outer` or lies beneath it.
 *
 * Spans that others started can leave a gap in which `outer` might be. That counts as beneath
 * only with more evidence: `outer` is this process's top span of the trace, or the error is known
 * to have `travelled` from there.
 */
export function isBeneath(inner: Context, outer: Context, travelled: boolean): boolean {
  const wanted = idsOf(outer);
  const own = idsOf(inner);
  if (!wanted || own?.traceId !== wanted.traceId) return false;
  if (own.spanId === wanted.spanId) return true;
  const spans = knownSpans(inner);
  if (spans.some((span) => [idOf(span), parentOf(span)?.spanId].includes(wanted.spanId)))
    return true;

  const target = trace.getSpan(outer) as Span;
  const targetParent = parentOf(target)?.spanId;
  const startedByUs = (outer.getValue(SCOPE) as Scope | undefined)?.span === target;
  if (startedByUs || (targetParent && !travelled)) return false;
  for (const [at, span] of spans.entries()) {
    const parent = parentOf(span)?.spanId;
    if (!parent || parent === targetParent || idOf(span) === targetParent) return false;
    const next = spans[at + 1];
    if (!next || idOf(next) !== parent) return startOf(target) <= startOf(span);
  }
  return false;
}

function idOf(span: Span): string {
  return span.spanContext().spanId;
}
