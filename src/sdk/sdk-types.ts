// What SDK 1.30, 2 and 3 have in common. The package imports none of them.
import type {
  Attributes,
  Context,
  HrTime,
  Link,
  Span,
  SpanKind,
  SpanStatus,
  TimeInput,
} from '@opentelemetry/api';
import { read, readText } from '../base/values.js';

/** A span processor of any version of the OpenTelemetry SDK. */
export interface SpanProcessor {
  /** Called when a span starts. */
  onStart(span: object, parentContext: Context): void;
  /** Called while a span ends, and still takes writes. */
  onEnding?(span: object): void;
  /** Called when a span has ended. */
  onEnd(span: object): void;
  /** Exports all ended spans. */
  forceFlush(): Promise<void>;
  /** Exports all ended spans, and stops. */
  shutdown(): Promise<void>;
}

/** An event of the SDK's span. */
export interface SdkEvent {
  readonly name: string;
  readonly time: HrTime;
  readonly attributes?: Attributes | undefined;
  readonly droppedAttributesCount?: number;
}

/** The SDK's span, as a processor reads it. */
export interface SdkSpan extends Span {
  readonly name: string;
  readonly kind: SpanKind;
  readonly status: SpanStatus;
  readonly attributes: Attributes;
  readonly events: readonly SdkEvent[];
  readonly links: readonly Link[];
  readonly startTime: HrTime;
  readonly endTime: HrTime;
  readonly duration: HrTime;
  readonly resource: unknown;
  readonly instrumentationScope?: { readonly name: string };
  /** SDK 1's name for the scope. */
  readonly instrumentationLibrary?: { readonly name: string };
  readonly droppedAttributesCount: number;
  readonly droppedEventsCount: number;
  readonly droppedLinksCount: number;
}

/** The attributes that the SDK makes of what `recordException` is given, if it makes any. */
export function eventOfException(thrown: unknown): Record<string, string> | undefined {
  if (typeof thrown === 'string') return { 'exception.message': thrown };
  const code = read(thrown, 'code');
  const fields = {
    'exception.type':
      code && typeof code === 'number'
        ? `${code}`
        : (readText(thrown, 'code') ?? readText(thrown, 'name')),
    'exception.message': readText(thrown, 'message'),
    'exception.stacktrace': readText(thrown, 'stack'),
  };
  const given = Object.entries(fields).filter(([, value]) => value);
  return given.length > 0 ? (Object.fromEntries(given) as Record<string, string>) : undefined;
}

/** Whether an argument of `addEvent` is its time, rather than its attributes. */
export function isTime(value: unknown): value is TimeInput {
  return typeof value === 'number' || value instanceof Date || Array.isArray(value);
}

/** A time as the SDK keeps it. A number is in epoch milliseconds. */
export function hrTimeOf(time: TimeInput): HrTime {
  if (Array.isArray(time)) return time;
  const millis = Number(time);
  return [Math.floor(millis / 1e3), Math.round((millis % 1e3) * 1e6)];
}
