import type { Call } from '../../failure/call.js';
import type { SdkEvent, SdkSpan } from './sdk-types.js';
import type { SpanCopy } from './span-copy.js';

/** The events that a span is to lose and to gain: the SDK's own of an error, and ours in their place. */
export class EventChanges {
  readonly #span: SdkSpan;
  readonly #replaced: SdkEvent[] = [];
  #replacedCount = 0;
  readonly #added: { readonly event: SdkEvent; readonly after: Call['lastEvent'] }[] = [];

  constructor(span: SdkSpan) {
    this.#span = span;
  }

  /** How many more events the span will have than it has now. */
  get growth(): number {
    return this.#added.length - this.#replaced.length;
  }

  /** Notes an event that the SDK has just made, or has had to drop, of an error that we record. */
  replace(event: SdkEvent | undefined): void {
    this.#replacedCount++;
    // The SDK has let go of the oldest, if there are more than its limit.
    if (event && this.#replaced.push(event) > this.#span.events.length) this.#replaced.shift();
  }

  /** Adds an event of ours at the place that it would have had. `after` was the last event then. */
  insert(event: SdkEvent, after: Call['lastEvent']): void {
    const isKept = this.#span.events.includes(after as SdkEvent);
    this.#added.push({ event, after: isKept ? after : undefined });
  }

  /** Makes the changes in the copy of the span, and gives our events. */
  applyTo(copy: SpanCopy): SdkEvent[] {
    const events: SdkEvent[] = [];
    const addAfter = (place: SdkEvent | undefined): void => {
      for (const { event, after } of this.#added) if (after === place) events.push(event);
    };
    addAfter(undefined);
    let dropped = this.#replacedCount;
    for (const event of copy.events) {
      if (this.#replaced.includes(event)) dropped--;
      else events.push(event);
      addAfter(event);
    }
    copy.droppedEventsCount -= dropped;
    copy.setEvents(events);
    return this.#added.map(({ event }) => event);
  }
}
