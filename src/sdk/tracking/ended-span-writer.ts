import type {
  Attributes,
  AttributeValue,
  HrTime,
  Link,
  SpanContext,
  SpanStatus,
} from '@opentelemetry/api';
import { read } from '../../base/values.js';
import type { Call } from '../../failure/call.js';
import { millisOf } from '../../failure/lineage.js';
import type { WritableSpan } from '../../trace/write.js';
import { hrTimeOf } from '../spans/sdk-types.js';
import { shareTexts } from '../spans/shared-texts.js';
import type { SpanCopy } from '../spans/span-copy.js';
import type { TrackedSpan } from './tracked-span.js';

/** Writes our record to the copy of an ended span. It only adds: what others wrote stays. */
export class EndedSpanWriter implements WritableSpan {
  // As the SDK's span has them.
  readonly attributes: Attributes;
  readonly startTime: HrTime;
  readonly _spanLimits: unknown;

  readonly #tracked: TrackedSpan;
  readonly #copy: SpanCopy;
  readonly #call: Call | undefined;

  /** @param call - The record that was made on this span, whose place and time the event takes. */
  constructor(tracked: TrackedSpan, call?: Call) {
    this.#tracked = tracked;
    this.#copy = tracked.edit();
    this.#call = call;
    this.attributes = this.#copy.attributes;
    this.startTime = this.#copy.startTime;
    this._spanLimits = read(this.#copy, '_spanLimits');
  }

  spanContext(): SpanContext {
    return this.#copy.ids;
  }

  setAttribute(key: string, value: AttributeValue): void {
    if (this.attributes[key] === undefined || key.startsWith('failure.'))
      this.#copy.setAttribute(key, value);
  }

  setStatus(status: SpanStatus): void {
    this.#copy.setStatus(status);
  }

  addLink(link: Link): void {
    this.#copy.addLink(link);
  }

  addEvent(name: string, attributes: Attributes, at?: Date): void {
    const call = this.#call;
    shareTexts(attributes);
    const event = this.#copy.eventOf(name, attributes, call?.eventTime ?? this.#inside(at));
    this.#tracked.changeEvents().insert(event, call ? call.lastEvent : this.#tracked.lastEvent);
  }

  /** Jaeger hides an event that lies outside its span. */
  #inside(at: Date | undefined): HrTime {
    const { startTime, endTime } = this.#copy;
    if (!at || at.getTime() >= millisOf(endTime)) return endTime;
    return at.getTime() > millisOf(startTime) ? hrTimeOf(at) : startTime;
  }
}
