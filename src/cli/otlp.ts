// Reads spans from OTLP's JSON. What is missing or of the wrong type reads as empty.
import { read, readText } from '../base/values.js';
import { isTime } from '../error/clock.js';

/** Attributes, of which only strings and numbers are read. */
export type FoundAttributes = ReadonlyMap<string, string>;

/** A span that Jaeger has returned. */
export interface FoundSpan {
  readonly traceId: string;
  readonly spanId: string;
  readonly parentId: string;
  readonly service: string;
  /** Epoch milliseconds. */
  readonly start: number;
  readonly attributes: FoundAttributes;
  readonly exceptions: readonly { readonly time: number; readonly attributes: FoundAttributes }[];
}

/** The spans of a `TracesData` message. */
export function spansIn(traces: object): FoundSpan[] {
  return listAt(traces, 'resourceSpans').flatMap((batch) => {
    const service = attributesAt(read(batch, 'resource')).get('service.name') ?? 'unknown_service';
    const spans = listAt(batch, 'scopeSpans').flatMap((scope) => listAt(scope, 'spans'));
    return spans.map((span) => spanOf(span, service));
  });
}

function spanOf(span: unknown, service: string): FoundSpan {
  const start = millisAt(span, 'startTimeUnixNano');
  const exceptions = listAt(span, 'events')
    .filter((event) => read(event, 'name') === 'exception')
    .map((event) => ({
      time: millisAt(event, 'timeUnixNano') || start,
      attributes: attributesAt(event),
    }));
  return {
    traceId: readText(span, 'traceId') ?? '',
    spanId: readText(span, 'spanId') ?? '',
    parentId: readText(span, 'parentSpanId') ?? '',
    service,
    start,
    attributes: attributesAt(exceptions.length > 0 ? span : undefined),
    exceptions,
  };
}

function listAt(owner: unknown, key: string): unknown[] {
  const list = read(owner, key);
  return Array.isArray(list) ? list : [];
}

function attributesAt(owner: unknown): FoundAttributes {
  const attributes = new Map<string, string>();
  for (const attribute of listAt(owner, 'attributes')) {
    const value = read(attribute, 'value');
    const given =
      read(value, 'stringValue') ?? read(value, 'intValue') ?? read(value, 'doubleValue');
    if (given !== undefined) attributes.set(`${read(attribute, 'key')}`, `${given}`);
  }
  return attributes;
}

function millisAt(owner: unknown, key: string): number {
  // A number cannot hold nanoseconds exactly, so they are cut off the text.
  const millis = Number(`${read(owner, key)}`.slice(0, -6));
  return isTime(millis) ? millis : 0;
}
