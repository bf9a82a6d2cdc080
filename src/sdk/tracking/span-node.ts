import type { Baggage, Context, Span } from '@opentelemetry/api';
import { propagation, ROOT_CONTEXT, SpanKind, TraceFlags, trace } from '../../base/api.js';
import { SCOPE, type SharedSpan, START_FOR_REAL } from '../../base/between-copies.js';
import { watchedOf } from '../../failure/watched.js';
import type { SdkSpan } from '../spans/sdk-types.js';

/** A job that reschedules itself from inside its span must not keep every earlier span alive. */
const ANCESTORS_KEPT = 128;

/** Where a span stands among the spans of its request. */
export abstract class SpanNode implements SharedSpan {
  readonly id: string;
  readonly depth: number;
  abstract readonly request: object;
  /** The item of a batch that it lies beneath, if that has no span of its own yet. */
  protected readonly deferredParent: Span | undefined;
  #parent: SpanNode | undefined;
  // Holding the whole Context would hold all that is in it.
  readonly #baggage: Baggage | undefined;
  #scope: unknown;

  constructor(
    readonly span: SdkSpan,
    parent: SpanNode | undefined,
    parentContext: Context,
  ) {
    this.id = span.spanContext().spanId;
    this.depth = parent ? parent.depth + 1 : 0;
    this.#parent = parent;
    const parentSpan = parent && trace.getSpan(parentContext);
    this.deferredParent = parentSpan && START_FOR_REAL in parentSpan ? parentSpan : undefined;
    this.#baggage = propagation.getBaggage(parentContext);
    this.#scope = parentContext.getValue(SCOPE);
    if (parent && this.depth % ANCESTORS_KEPT === 0) this.#forgetEndedAncestors();
  }

  abstract get isOpen(): boolean;

  /** An item of a batch may get its span only when it fails, after the spans beneath it. */
  get parent(): this | undefined {
    const started = this.deferredParent && watchedOf(this.deferredParent);
    return (started ?? this.#parent) as this | undefined;
  }

  get isSampled(): boolean {
    return (this.span.spanContext().traceFlags & TraceFlags.SAMPLED) !== 0;
  }

  /** Whether a request or a message came into this process through it. */
  get isEntry(): boolean {
    const { kind } = this.span;
    return kind === SpanKind.SERVER || kind === SpanKind.CONSUMER || this.depth === 0;
  }

  /** The entry span that it belongs to. */
  get entry(): this | undefined {
    return this.closest(({ isEntry }) => isEntry);
  }

  /** A Context with this span, and the baggage with which it started. */
  get context(): Context {
    let context = trace.setSpan(ROOT_CONTEXT, this.span);
    if (this.#scope) context = context.setValue(SCOPE, this.#scope);
    return this.#baggage ? propagation.setBaggage(context, this.#baggage) : context;
  }

  isWithin(other: SharedSpan): boolean {
    for (let above: SpanNode | undefined = this; above; above = above.parent) {
      if (above === other) return true;
    }
    return false;
  }

  /** This span, or the nearest above it, that passes a test. */
  closest(test: (span: this) => boolean): this | undefined {
    let tracked: this | undefined = this;
    while (tracked && !test(tracked)) tracked = tracked.parent;
    return tracked;
  }

  /** Lets go of the spans that this library started above it, once it has been passed on. */
  protected forgetScope(): void {
    this.#scope = undefined;
  }

  #forgetEndedAncestors(): void {
    let far: SpanNode | undefined = this;
    for (let steps = 0; far && steps < ANCESTORS_KEPT; steps++) far = far.#parent;
    if (!far) return;
    while (far.#parent?.isOpen === false) far.#parent = far.#parent.#parent;
  }
}
