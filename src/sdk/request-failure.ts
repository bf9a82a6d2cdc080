import { type FailureLayer, hasNews } from '../failure/layers.js';
import { readError } from '../trace/recorder.js';
import type { Layer } from '../tree/state.js';
import type { Visit } from '../tree/walk.js';
import { messagesOfText, type SpanRecord } from './span-record.js';
import type { TrackedSpan } from './tracked-span.js';

/** Bounds what one failure keeps, if a long request records it again and again. */
const MAX_KEPT = 256;

/** One failure of a request, and all that its records have said so far. */
export class RequestFailure {
  /** The deepest span that saw it, and when. */
  origin: TrackedSpan;
  time: number;
  /** When it was first recorded, by `performance.now()`. */
  readonly since: number = performance.now();
  /** The record with the outermost words. It is let go once the failure is written. */
  fullest: SpanRecord | undefined;
  /** The layers of all its records, innermost first. */
  readonly layers = new Map<Layer, FailureLayer>();
  /** The layers with a hint or a property that have been written. */
  #shown: WeakSet<Layer> | undefined;
  readonly spans = new Set<TrackedSpan>();
  /** What its errors say, once it is more than a string or a copy. */
  messages: readonly string[] | undefined;
  /** The first string or copy, while there is nothing else. */
  #firstText: SpanRecord | readonly string[] | undefined;
  /** Whether its latest record said so, and whether the latest on its deepest span did. */
  handled = false;
  handledAtOrigin = false;
  wantsEvent = false;
  isOurs = false;
  state: 'unwritten' | 'written' | 'withdrawn' = 'unwritten';
  /** The span that carries its event. */
  eventSpanId: string | undefined;

  constructor(first: SpanRecord) {
    this.origin = first.tracked;
    this.time = first.time;
    this.#firstText = first.text && first;
  }

  /** Whether one of its errors says one of these things. */
  says(texts: readonly string[]): boolean {
    return (this.messages ?? this.#texts()).some((message) => texts.includes(message));
  }

  /** Lets go of its errors. A span that never ends may keep what is left for a long time. */
  close(state: 'written' | 'withdrawn', eventSpanId?: string): void {
    this.state = state;
    this.eventSpanId = eventSpanId;
    this.#firstText = this.#texts();
    this.fullest = undefined;
    this.#show([...this.layers.keys()].filter(hasNews));
    this.layers.clear();
    this.spans.clear();
  }

  /**
   * Adds a record, in whose tree `top` and `layers` are this failure's part.
   *
   * @returns The layers that come too late for its event.
   */
  add(record: SpanRecord, top: Visit, layers: readonly FailureLayer[]): FailureLayer[] {
    const { tracked } = record;
    this.handled = record.handled;
    this.wantsEvent ||= record.event;
    this.isOurs ||= record.by === 'us';
    if (this.state !== 'unwritten') {
      const added = layers.filter(({ layer }) => hasNews(layer) && !this.#shown?.has(layer));
      this.#show(added.map(({ layer }) => layer));
      return added;
    }

    for (const layer of layers) {
      if (this.layers.size < MAX_KEPT && !this.layers.has(layer.layer))
        this.layers.set(layer.layer, layer);
    }
    if (this.spans.size < MAX_KEPT) this.spans.add(tracked);
    if (tracked !== this.origin && tracked.isWithin(this.origin)) {
      this.origin = tracked;
      this.time = record.time;
    }
    if (tracked === this.origin) this.handledAtOrigin = record.handled;
    if (this.#isFuller(record, top)) {
      const isWhole = top === record.tree[0];
      this.fullest = isWhole ? record : { ...record, ...readError(top.value, record.context) };
    }
    return [];
  }

  #show(layers: readonly Layer[]): void {
    for (const layer of layers) {
      this.#shown ??= new WeakSet();
      this.#shown.add(layer);
    }
  }

  #texts(): readonly string[] {
    const first = this.#firstText ?? [];
    return 'tracked' in first ? messagesOfText(first) : first;
  }

  /** An error that goes on up without the wrapper that recorded it adds nothing to that wrapper. */
  #isFuller(record: SpanRecord, top: Visit): boolean {
    const { fullest } = this;
    if (!fullest || record.text) return !fullest;
    // A wrapper with no words and no cause, such as that of `withSpan`, adds only its layer.
    let outermost = top;
    while (outermost.state?.wrapped && !outermost.state.text && outermost.children.length === 1) {
      outermost = outermost.children[0] as Visit;
    }
    return !!fullest.text || !fullest.tree.some(({ value }) => value === outermost.value);
  }
}
