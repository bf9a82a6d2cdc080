import {
  type Attributes,
  type AttributeValue,
  type HrTime,
  type Link,
  type SpanContext,
  SpanKind,
  type SpanStatus,
  SpanStatusCode,
} from '@opentelemetry/api';
import { hash } from '../base/hash.js';
import { read } from '../base/values.js';
import { VERSION } from '../base/version.js';
import { limitsOf } from '../trace/span-limits.js';
import { SCOPE_NAME } from '../trace/spans.js';
import type { WritableSpan } from '../trace/write.js';
import type { SdkEvent, SdkSpan } from './sdk-types.js';

/**
 * A copy of an ended span that can still be changed, and is passed on in its place. The SDK's own
 * span stays as it is, since other processors may be reading it.
 */
export class Draft implements WritableSpan {
  status: SpanStatus;
  attributes: Attributes;
  events: SdkEvent[];
  readonly links: Link[];
  readonly startTime: HrTime;
  readonly _spanLimits: unknown;
  ids: SpanContext;
  readonly #span: SdkSpan;

  constructor(span: SdkSpan) {
    this.#span = span;
    this.status = span.status;
    this.attributes = { ...span.attributes };
    this.events = [...span.events];
    this.links = [...span.links];
    this.startTime = span.startTime;
    this._spanLimits = read(span, '_spanLimits');
    this.ids = span.spanContext();
  }

  /** A span named `exception` beneath `parent`, for a record that `parent` cannot carry. */
  static beneath(parent: SdkSpan, at: number): Draft {
    const parentIds = parent.spanContext();
    const ids = { ...parentIds, spanId: hash(`${parentIds.spanId}${Math.random()}`) };
    const time = hrTimeOf(at);
    const scope = { name: SCOPE_NAME, version: VERSION };
    const short = {
      name: 'exception',
      kind: SpanKind.INTERNAL,
      spanContext: () => ids,
      parentSpanContext: parentIds,
      parentSpanId: parentIds.spanId,
      resource: parent.resource,
      instrumentationScope: scope,
      instrumentationLibrary: scope,
      startTime: time,
      endTime: time,
      duration: [0, 0],
      status: { code: SpanStatusCode.UNSET },
      attributes: {},
      events: [],
      links: [],
      droppedAttributesCount: 0,
      droppedEventsCount: 0,
      droppedLinksCount: 0,
      _spanLimits: read(parent, '_spanLimits'),
    };
    return new Draft(short as unknown as SdkSpan);
  }

  spanContext(): SpanContext {
    return this.ids;
  }

  /** What an instrumentation wrote stays. */
  setAttribute(key: string, value: AttributeValue): void {
    if (this.attributes[key] === undefined || key.startsWith('failure.')) {
      this.attributes[key] = value;
    }
  }

  setStatus(status: SpanStatus): void {
    this.status = status;
  }

  addLink(link: Link): void {
    this.links.push(link);
  }

  /** Jaeger hides an event that lies outside its span, so it is dated inside. */
  addEvent(name: string, attributes: Attributes, at?: Date): void {
    const { startTime, endTime } = this.#span;
    const millis = at?.getTime() ?? Number.POSITIVE_INFINITY;
    const isInside = millis < millisOf(endTime);
    const time = !isInside ? endTime : millis > millisOf(startTime) ? hrTimeOf(millis) : startTime;
    this.events.push({ name, attributes, time, droppedAttributesCount: 0 });
  }

  /** The span as a processor or an exporter reads it. */
  finish(): object {
    const span = this.#span;
    const { status, attributes, links, ids } = this;
    const surplus = Math.max(0, this.events.length - limitsOf(span).events);
    return {
      ...span,
      spanContext: () => ids,
      status,
      attributes,
      links,
      events: this.events.slice(surplus),
      ended: true,
      duration: span.duration,
      droppedAttributesCount: span.droppedAttributesCount,
      droppedEventsCount: span.droppedEventsCount + surplus,
      droppedLinksCount: span.droppedLinksCount,
    };
  }
}

function millisOf([seconds, nanos]: HrTime): number {
  return seconds * 1e3 + nanos / 1e6;
}

function hrTimeOf(millis: number): HrTime {
  return [Math.floor(millis / 1e3), (millis % 1e3) * 1e6];
}
