import { memoryLimit } from '../../base/heap.js';
import { LinkedList } from '../../base/linked-list.js';
import { warnOfLowMemory } from '../../guard/diagnostics.js';
import { Alarm } from '../waiting/alarm.js';
import type { TrackedSpan } from './tracked-span.js';

/** Some spans never end, and stock keeps none of those. We keep only so many alive. */
const MAX_KEPT_ALIVE = 500;
/** The spans before those are known for as long as the application holds them, up to this count in all. */
const MAX_KNOWN = 10_000;
/** So many are kept however full the heap is, which spares most spans a look at it. */
const ALWAYS_KEPT = 16;

class OlderSpan extends WeakRef<TrackedSpan> {
  readonly id: string;

  constructor(tracked: TrackedSpan) {
    super(tracked);
    this.id = tracked.id;
  }
}

type OpenSpan = TrackedSpan | WeakRef<TrackedSpan>;

/** The spans that have started and not ended, so that `shutdown` can end them. */
export class OpenSpans {
  readonly #newer = new LinkedList<OpenSpan>();
  readonly #older = new LinkedList<OpenSpan>();
  /** Made at the first search. Most programs never need one, and would pay for it with each span. */
  #byId: Map<string, OpenSpan> | undefined;
  /** A `WeakRef` keeps its target until the running code returns, so a long loop must not make any. */
  readonly #alarm = new Alarm(() => this.#letGo());

  get isEmpty(): boolean {
    return this.#newer.size + this.#older.size === 0;
  }

  add(tracked: TrackedSpan): void {
    tracked.amongOpen = this.#newer.add(tracked);
    this.#byId?.set(tracked.id, tracked);
    if (this.#newer.size > MAX_KEPT_ALIVE) this.#alarm.set(0);
    if (this.#newer.size + this.#older.size > MAX_KNOWN)
      this.#forget(this.#older.shift() ?? this.#newer.shift());
    if (this.#newer.size > ALWAYS_KEPT) this.#spareHeap();
  }

  delete(tracked: TrackedSpan): void {
    const node = tracked.amongOpen;
    if (node) (node.item === tracked ? this.#newer : this.#older).delete(node);
    tracked.amongOpen = undefined;
    this.#byId?.delete(tracked.id);
  }

  withId(spanId: string): TrackedSpan | undefined {
    this.#byId ??= new Map(this.#all().map((open) => [(open as TrackedSpan | OlderSpan).id, open]));
    return spanOf(this.#byId.get(spanId));
  }

  /** The spans, children before their parents. */
  newestFirst(): TrackedSpan[] {
    return this.#all()
      .flatMap((open) => spanOf(open) ?? [])
      .reverse();
  }

  #letGo(): void {
    while (this.#newer.size > MAX_KEPT_ALIVE) {
      const tracked = this.#newer.shift() as TrackedSpan;
      const older = new OlderSpan(tracked);
      tracked.amongOpen = this.#older.add(older);
      this.#byId?.set(tracked.id, older);
    }
  }

  /** An open span may still grow, so only the heap can tell that they hold too much. */
  #spareHeap(): void {
    const most = Math.max(ALWAYS_KEPT, memoryLimit().items);
    while (this.#newer.size > most) {
      warnOfLowMemory();
      this.#forget(this.#newer.shift());
    }
  }

  #forget(open: OpenSpan | undefined): void {
    this.#byId?.delete((open as TrackedSpan | OlderSpan).id);
  }

  #all(): OpenSpan[] {
    return [...this.#older.toArray(), ...this.#newer.toArray()];
  }
}

function spanOf(open: OpenSpan | undefined): TrackedSpan | undefined {
  return open instanceof WeakRef ? open.deref() : open;
}
