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
import { millisOf } from '../failure/lineage.js';
import { limitsOf } from '../trace/span-limits.js';
import { SCOPE_NAME } from '../trace/spans.js';
import type { WritableSpan } from '../trace/write.js';
import type { SdkEvent, SdkSpan } from './sdk-types.js';

const WRITES_OF_A_SPAN = ['setAttribute', 'setStatus', 'addEvent', 'addLink'];

/**
 * A copy of an ended span that can still be changed, and is passed on in its place. The SDK's own
 * span stays as it is, since other processors may be reading it.
 */
export class Draft implements WritableSpan {
  // The constructor copies these, along with whatever else the SDK and other processors keep there.
  declare status: SpanStatus;
  declare attributes: Attributes;
  declare events: SdkEvent[];
  declare links: readonly Link[];
  declare readonly startTime: HrTime;
  declare readonly endTime: HrTime;

  readonly ended = true;
  duration: HrTime;
  droppedAttributesCount: number;
  droppedEventsCount: number;
  droppedLinksCount: number;
  ids: SpanContext;

  constructor(span: SdkSpan, events: SdkEvent[]) {
    Object.assign(this, span);
    // Someone may have replaced these on the span itself.
    for (const method of WRITES_OF_A_SPAN)
      if (Object.hasOwn(this, method)) Reflect.deleteProperty(this, method);
    // Adding keys to the result of a spread is many times slower.
    this.attributes = Object.assign({}, span.attributes);
    this.events = events;
    this.duration = span.duration;
    this.droppedAttributesCount = span.droppedAttributesCount;
    this.droppedEventsCount = span.droppedEventsCount;
    this.droppedLinksCount = span.droppedLinksCount;
    this.ids = span.spanContext();
    this.spanContext = () => this.ids;
  }

  /** A function that needs no `this`, as the SDK's type has it. */
  readonly spanContext: () => SpanContext;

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
      links: [],
      droppedAttributesCount: 0,
      droppedEventsCount: 0,
      droppedLinksCount: 0,
      _spanLimits: read(parent, '_spanLimits'),
    };
    return new Draft(short as unknown as SdkSpan, []);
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
    this.links = [...this.links, link];
  }

  /** Jaeger hides an event that lies outside its span, so it is dated inside. */
  addEvent(name: string, attributes: Attributes, at?: Date): void {
    const { startTime, endTime } = this;
    const millis = at?.getTime() ?? Number.POSITIVE_INFINITY;
    const isInside = millis < millisOf(endTime);
    const time = !isInside ? endTime : millis > millisOf(startTime) ? hrTimeOf(millis) : startTime;
    this.events.push({ name, attributes, time, droppedAttributesCount: 0 });
    if (this.events.length <= limitsOf(this).events) return;
    this.events.shift();
    this.droppedEventsCount++;
  }
}

function hrTimeOf(millis: number): HrTime {
  return [Math.floor(millis / 1e3), (millis % 1e3) * 1e6];
}
