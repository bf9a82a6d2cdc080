// Reads spans from OTLP's JSON. What is missing or of the wrong type reads as empty.
import { ATTR_SERVICE_NAME } from '../../../base/attribute-names.js';
import { read, readList, readText } from '../../../base/values.js';
import { isTime } from '../../../error/clock.js';

/** The value of an attribute. A list is its items as one text. */
export type FoundValue = string | number | boolean;

/** Attributes by their keys. */
export type FoundAttributes = ReadonlyMap<string, FoundValue>;

/** An exception event. */
export interface FoundException {
  /** Epoch milliseconds, or 0 if it has no time. */
  readonly time: number;
  readonly attributes: FoundAttributes;
}

/** A span that has been read. */
export interface FoundSpan {
  readonly traceId: string;
  readonly spanId: string;
  readonly parentId: string;
  readonly service: string;
  readonly name: string;
  /** Whether it is a server or consumer span. */
  readonly isServing: boolean;
  readonly isRed: boolean;
  readonly statusMessage: string | undefined;
  /** Epoch milliseconds. */
  readonly start: number;
  readonly attributes: FoundAttributes;
  readonly resource: FoundAttributes;
  readonly exceptions: readonly FoundException[];
}

// JSON may give an enum by its number, quoted or not, or by its name.
const SERVING: readonly unknown[] = [2, '2', 5, '5', 'SPAN_KIND_SERVER', 'SPAN_KIND_CONSUMER'];
const RED: readonly unknown[] = [2, '2', 'STATUS_CODE_ERROR'];

/** The spans of a `TracesData` message. */
export function spansIn(traces: object): FoundSpan[] {
  // Tempo's API has the second name.
  return [...readList(traces, 'resourceSpans'), ...readList(traces, 'batches')].flatMap((batch) => {
    const resource = attributesAt(read(batch, 'resource'));
    // Jaeger 1.35 to 1.49 has the second name.
    const scopes = [
      ...readList(batch, 'scopeSpans'),
      ...readList(batch, 'instrumentationLibrarySpans'),
    ];
    return scopes
      .flatMap((scope) => readList(scope, 'spans'))
      .map((span) => spanOf(span, resource));
  });
}

/** An attribute as text. */
export function textAt(attributes: FoundAttributes, key: string): string | undefined {
  return attributes.get(key)?.toString();
}

function spanOf(span: unknown, resource: FoundAttributes): FoundSpan {
  const start = millisAt(span, 'startTimeUnixNano');
  const status = read(span, 'status');
  const exceptions = readList(span, 'events')
    .filter((event) => read(event, 'name') === 'exception')
    .map((event) => ({
      time: millisAt(event, 'timeUnixNano'),
      attributes: attributesAt(event),
    }));
  return {
    traceId: idAt(span, 'traceId'),
    spanId: idAt(span, 'spanId'),
    parentId: idAt(span, 'parentSpanId'),
    service: textAt(resource, ATTR_SERVICE_NAME) ?? 'unknown_service',
    name: readText(span, 'name') ?? '',
    isServing: SERVING.includes(read(span, 'kind')),
    isRed: RED.includes(read(status, 'code')),
    statusMessage: readText(status, 'message'),
    start,
    attributes: attributesAt(span),
    resource,
    exceptions,
  };
}

/** Older versions of Jaeger give ids in base64, and the UI takes them in hex. */
function idAt(span: unknown, key: string): string {
  const id = readText(span, key) ?? '';
  return id.endsWith('=') ? Buffer.from(id, 'base64').toString('hex') : id.toLowerCase();
}

function attributesAt(owner: unknown): FoundAttributes {
  const attributes = new Map<string, FoundValue>();
  for (const attribute of readList(owner, 'attributes')) {
    const value = plainValue(read(attribute, 'value'));
    if (value !== undefined) attributes.set(`${read(attribute, 'key')}`, value);
  }
  return attributes;
}

function plainValue(value: unknown): FoundValue | undefined {
  const { stringValue, intValue, doubleValue, boolValue, arrayValue } = (value ?? {}) as Record<
    string,
    unknown
  >;
  if (typeof stringValue === 'string') return stringValue;
  if (typeof boolValue === 'boolean') return boolValue;
  if (arrayValue) return readList(arrayValue, 'values').map(plainValue).join(' ');
  const number = Number(intValue ?? doubleValue);
  return Number.isFinite(number) ? number : undefined;
}

function millisAt(owner: unknown, key: string): number {
  // A number cannot hold nanoseconds exactly, so they are cut off the text.
  const millis = Number(`${read(owner, key)}`.slice(0, -6));
  return isTime(millis) ? millis : 0;
}
