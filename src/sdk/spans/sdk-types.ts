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
import {
  ATTR_EXCEPTION_MESSAGE,
  ATTR_EXCEPTION_STACKTRACE,
  ATTR_EXCEPTION_TYPE,
} from '../../base/attribute-names.js';
import { isObject, read, readText } from '../../base/values.js';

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
  if (typeof thrown === 'string') return thrown ? { [ATTR_EXCEPTION_MESSAGE]: thrown } : undefined;
  const code = read(thrown, 'code');
  const type = code && !isObject(code) ? String(code) : readText(thrown, 'name');
  const [message, stack] = [readText(thrown, 'message'), readText(thrown, 'stack')];
  if (!type && !message) return undefined;
  return {
    ...(type && { [ATTR_EXCEPTION_TYPE]: type }),
    ...(message && { [ATTR_EXCEPTION_MESSAGE]: message }),
    ...(stack && { [ATTR_EXCEPTION_STACKTRACE]: stack }),
  };
}

/** Whether an argument of `addEvent` is its time, rather than its attributes. */
export function isTime(value: unknown): value is TimeInput {
  return typeof value === 'number' || value instanceof Date || Array.isArray(value);
}

/** A time as the SDK keeps it. A number is in epoch milliseconds, or by `performance.now()`. */
export function hrTimeOf(time: TimeInput): HrTime {
  if (Array.isArray(time)) return time;
  const isSinceStart = typeof time === 'number' && time <= performance.now();
  const millis = isSinceStart ? performance.timeOrigin + time : Number(time);
  return [Math.floor(millis / 1e3), Math.round((millis % 1e3) * 1e6)];
}
