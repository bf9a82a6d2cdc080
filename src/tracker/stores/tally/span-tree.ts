import type { FoundSpan } from '../formats/found.js';

/** The spans of a trace, and how they stand to each other. Broken ids may lead in a circle. */
export class SpanTree {
  /** Each after its parent. */
  readonly spans: FoundSpan[] = [];
  readonly #byId: ReadonlyMap<string, FoundSpan>;
  /** By service: the first span through which the trace came into it. */
  readonly #tops = new Map<string, FoundSpan>();
  readonly #nodes = new Map<
    FoundSpan,
    { parent: FoundSpan | undefined; entry: FoundSpan; depth: number }
  >();

  constructor(found: readonly FoundSpan[]) {
    // An exporter that tries again may have sent a span twice.
    this.#byId = new Map(found.map((span) => [span.spanId, span]));
    for (const span of this.#byId.values()) {
      const top = this.#tops.get(span.service);
      const isEarlier =
        !top || span.start < top.start || (span.start === top.start && span.spanId < top.spanId);
      if ((span.kind === 'serving' || !span.parentId) && isEarlier)
        this.#tops.set(span.service, span);
    }
    for (const span of this.#byId.values()) {
      const line = new Set<FoundSpan>();
      let above: FoundSpan | undefined = span;
      for (
        ;
        above && !this.#nodes.has(above) && !line.has(above);
        above = this.#namedParentOf(above)
      )
        line.add(above);
      for (const each of [...line].reverse()) this.#add(each);
    }
  }

  withId(spanId: string): FoundSpan | undefined {
    return this.#byId.get(spanId);
  }

  parentOf(span: FoundSpan): FoundSpan | undefined {
    return this.#nodes.get(span)?.parent;
  }

  /** The span through which a span's request came into its service. */
  entryOf(span: FoundSpan): FoundSpan {
    return this.#nodes.get(span)?.entry ?? span;
  }

  depthOf(span: FoundSpan): number {
    return this.#nodes.get(span)?.depth ?? 0;
  }

  /** For each span, the nearest that passes a test: itself, or one above it in its request. */
  nearest(fits: (span: FoundSpan) => boolean): Map<FoundSpan, FoundSpan> {
    const found = new Map<FoundSpan, FoundSpan>();
    for (const span of this.spans) {
      const parent = this.entryOf(span) === span ? undefined : this.parentOf(span);
      const nearest = fits(span) ? span : parent && found.get(parent);
      if (nearest) found.set(span, nearest);
    }
    return found;
  }

  /** A span whose parent was lost or left out would pass for a request of its own. */
  #namedParentOf({ parentId, kind, service }: FoundSpan): FoundSpan | undefined {
    return (
      this.withId(parentId) ??
      (parentId && kind !== 'serving' ? this.#tops.get(service) : undefined)
    );
  }

  #add(span: FoundSpan): void {
    const named = this.#namedParentOf(span);
    const above = named && this.#nodes.get(named);
    const isEntry = !above || span.kind === 'serving' || named?.service !== span.service;
    this.#nodes.set(span, {
      parent: above && named,
      entry: isEntry ? span : above.entry,
      depth: above ? above.depth + 1 : 0,
    });
    this.spans.push(span);
  }
}
