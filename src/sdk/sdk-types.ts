// What SDK 1.30, 2 and 3 have in common. The package imports none of them.
import type {
  Attributes,
  Context,
  HrTime,
  Link,
  Span,
  SpanKind,
  SpanStatus,
} from '@opentelemetry/api';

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
