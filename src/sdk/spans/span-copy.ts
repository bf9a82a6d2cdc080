import type {
  Attributes,
  AttributeValue,
  Exception,
  HrTime,
  Link,
  SpanContext,
  SpanStatus,
  TimeInput,
} from '@opentelemetry/api';
import { SpanKind, SpanStatusCode } from '../../base/api.js';
import { hash } from '../../base/hash.js';
import { read } from '../../base/values.js';
import { VERSION } from '../../base/version.js';
import { lengthLimitOf, limitOf } from '../../trace/span-limits.js';
import { SCOPE_NAME } from '../../trace/spans.js';
import { eventOfException, hrTimeOf, isTime, type SdkEvent, type SdkSpan } from './sdk-types.js';
import { copyOtherFields } from './span-fields.js';
import { cutTo, fitted, isAttributeValue } from './span-values.js';

/**
 * A copy of an ended span that can still be changed, within the SDK's limits, and is passed on in its
 * place. The SDK's own span stays as it is, since other processors may be reading it.
 */
export class SpanCopy implements SdkSpan {
  name: string;
  status: SpanStatus;
  attributes: Attributes;
  events: SdkEvent[];
  links: Link[];
  resource: unknown;
  readonly kind: SpanKind;
  readonly startTime: HrTime;
  readonly endTime: HrTime;
  readonly duration: HrTime;
  ended = false;
  droppedAttributesCount: number;
  droppedEventsCount: number;
  droppedLinksCount: number;
  ids: SpanContext;
  /** A function that needs no `this`, as the SDK's type has it. */
  readonly spanContext = (): SpanContext => this.ids;
  #attributeCount: number | undefined;

  constructor(span: SdkSpan) {
    this.name = span.name;
    this.status = span.status;
    // Adding keys to the result of a spread is many times slower.
    this.attributes = Object.assign({}, span.attributes);
    this.events = span.events.slice();
    this.links = span.links.slice();
    this.resource = span.resource;
    this.kind = span.kind;
    this.startTime = span.startTime;
    this.endTime = span.endTime;
    this.duration = span.duration;
    this.droppedAttributesCount = span.droppedAttributesCount;
    this.droppedEventsCount = span.droppedEventsCount;
    this.droppedLinksCount = span.droppedLinksCount;
    this.ids = span.spanContext();
    copyOtherFields(span, this);
  }

  /** A span named `exception` beneath `parent`, for a record that `parent` cannot carry. */
  static beneath(parent: SdkSpan, startTime: HrTime, endTime: HrTime): SpanCopy {
    const parentIds = parent.spanContext();
    const ids = { ...parentIds, spanId: hash(`${parentIds.spanId}${Math.random()}`) };
    const scope = { name: SCOPE_NAME, version: VERSION };
    return new SpanCopy({
      name: 'exception',
      kind: SpanKind.INTERNAL,
      status: { code: SpanStatusCode.UNSET },
      spanContext: () => ids,
      parentSpanContext: parentIds,
      parentSpanId: parentIds.spanId,
      resource: parent.resource,
      instrumentationScope: scope,
      instrumentationLibrary: scope,
      startTime,
      endTime,
      duration: durationOf(startTime, endTime),
      attributes: {},
      events: [],
      links: [],
      droppedAttributesCount: 0,
      droppedEventsCount: 0,
      droppedLinksCount: 0,
      _spanLimits: read(parent, '_spanLimits'),
    } as unknown as SdkSpan);
  }

  isRecording(): boolean {
    return !this.ended;
  }

  setAttribute(key: string, value: AttributeValue | undefined): this {
    if (this.ended || !key || value === undefined || value === null) return this;
    if (!isAttributeValue(value)) return this;
    if (!Object.hasOwn(this.attributes, key)) {
      this.#attributeCount ??= Object.keys(this.attributes).length;
      if (this.#attributeCount >= limitOf(this, 'attributeCountLimit')) {
        this.droppedAttributesCount++;
        return this;
      }
      this.#attributeCount++;
    }
    this.attributes[key] = cutTo(lengthLimitOf(this), value);
    return this;
  }

  setAttributes(attributes: Attributes): this {
    for (const [key, value] of Object.entries(attributes ?? {})) this.setAttribute(key, value);
    return this;
  }

  /** Takes an attribute off, which makes room for another. */
  deleteAttribute(key: string): void {
    if (!Object.hasOwn(this.attributes, key)) return;
    delete this.attributes[key];
    this.#attributeCount = undefined;
  }

  addEvent(name: string, second?: Attributes | TimeInput, third?: TimeInput): this {
    const [attributes, time] = isTime(second) ? [{}, third ?? second] : [second ?? {}, third];
    const event = this.eventOf(name, attributes, time ? hrTimeOf(time) : this.endTime);
    if (!this.ended) this.setEvents([...this.events, event]);
    return this;
  }

  /** An event within the limits on its attributes. */
  eventOf(name: string, given: Attributes, time: HrTime): SdkEvent {
    const { attributes, droppedAttributesCount } = fitted(
      this,
      'attributePerEventCountLimit',
      given,
    );
    return { name, attributes, time, droppedAttributesCount };
  }

  /** Past the limit the oldest go, as in the SDK. */
  setEvents(events: SdkEvent[]): void {
    const excess = Math.max(0, events.length - limitOf(this, 'eventCountLimit'));
    this.droppedEventsCount += excess;
    this.events = events.slice(excess);
  }

  addLink({ context, attributes: given }: Link): this {
    if (this.ended) return this;
    const { attributes, droppedAttributesCount } = fitted(
      this,
      'attributePerLinkCountLimit',
      given,
    );
    const link: Link = { context };
    if (Object.keys(attributes).length > 0) link.attributes = attributes;
    if (droppedAttributesCount > 0) link.droppedAttributesCount = droppedAttributesCount;
    if (this.links.push(link) <= limitOf(this, 'linkCountLimit')) return this;
    this.links.shift();
    this.droppedLinksCount++;
    return this;
  }

  addLinks(links: Link[]): this {
    for (const link of links) this.addLink(link);
    return this;
  }

  setStatus({ code, message }: SpanStatus): this {
    const isFinal = this.ended || this.status.code === SpanStatusCode.OK;
    if (isFinal || code === SpanStatusCode.UNSET) return this;
    const hasMessage = code === SpanStatusCode.ERROR && typeof message === 'string';
    this.status = hasMessage ? { code, message } : { code };
    return this;
  }

  updateName(name: string): this {
    if (!this.ended) this.name = name;
    return this;
  }

  recordException(exception: Exception, time?: TimeInput): void {
    const attributes = eventOfException(exception);
    if (attributes) this.addEvent('exception', attributes, time);
  }

  /** The span has ended already, and only the processor closes its copy. */
  end(): void {}
}

function durationOf([startSeconds, startNanos]: HrTime, [seconds, nanos]: HrTime): HrTime {
  const borrowed = nanos < startNanos ? 1 : 0;
  return [seconds - startSeconds - borrowed, nanos - startNanos + borrowed * 1e9];
}
