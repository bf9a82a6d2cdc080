import { LinkedList } from '../../base/linked-list.js';
import type { TrackedSpan } from './tracked-span.js';

/** Past this the oldest are forgotten: some never end. */
const MAX_OPEN_SPANS = 10_000;

/** The spans that have started and not ended, so that `shutdown` can end them. */
export class OpenSpans {
  readonly #spans = new LinkedList<TrackedSpan>();
  /** Made at the first search. Most programs never need one, and would pay for it with each span. */
  #byId: Map<string, TrackedSpan> | undefined;

  get isEmpty(): boolean {
    return this.#spans.size === 0;
  }

  add(tracked: TrackedSpan): void {
    tracked.amongOpen = this.#spans.add(tracked);
    this.#byId?.set(tracked.id, tracked);
    if (this.#spans.size > MAX_OPEN_SPANS) this.delete(this.#spans.oldest as TrackedSpan);
  }

  delete(tracked: TrackedSpan): void {
    if (tracked.amongOpen) this.#spans.delete(tracked.amongOpen);
    tracked.amongOpen = undefined;
    this.#byId?.delete(tracked.id);
  }

  withId(spanId: string): TrackedSpan | undefined {
    this.#byId ??= new Map(this.#spans.toArray().map((tracked) => [tracked.id, tracked]));
    return this.#byId.get(spanId);
  }

  /** The spans, children before their parents. */
  newestFirst(): TrackedSpan[] {
    return this.#spans.toArray().reverse();
  }
}
