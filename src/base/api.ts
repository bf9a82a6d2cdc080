// The OpenTelemetry API's values, each read once. Under CommonJS its exports are getters, and every
// span would call dozens of them.

import {
  context as theContext,
  diag as theDiag,
  INVALID_SPAN_CONTEXT as theInvalidSpanContext,
  INVALID_TRACEID as theInvalidTraceid,
  isValidSpanId as theIsValidSpanId,
  isValidTraceId as theIsValidTraceId,
  propagation as thePropagation,
  ROOT_CONTEXT as theRootContext,
  SpanKind as theSpanKind,
  SpanStatusCode as theSpanStatusCode,
  trace as theTrace,
  TraceFlags as theTraceFlags,
} from '@opentelemetry/api';

/** The key on `globalThis` under which all copies of the API share their providers. */
export const API_GLOBAL: unique symbol = /* @__PURE__ */ Symbol.for('opentelemetry.js.api.1');
/** The active Context, and running in another. */
export const context: typeof theContext = theContext;
/** The SDK owner's diagnostics. */
export const diag: typeof theDiag = theDiag;
/** Baggage and propagators. */
export const propagation: typeof thePropagation = thePropagation;
/** Tracers, and the span of a Context. */
export const trace: typeof theTrace = theTrace;
/** The empty Context. */
export const ROOT_CONTEXT: typeof theRootContext = theRootContext;
/** The ids of no span. */
export const INVALID_SPAN_CONTEXT: typeof theInvalidSpanContext = theInvalidSpanContext;
/** The id of no trace. */
export const INVALID_TRACEID: typeof theInvalidTraceid = theInvalidTraceid;
/** Whether a text is a span's id. */
export const isValidSpanId: typeof theIsValidSpanId = theIsValidSpanId;
/** Whether a text is a trace's id. */
export const isValidTraceId: typeof theIsValidTraceId = theIsValidTraceId;
/** The kinds of span. */
export const SpanKind: typeof theSpanKind = theSpanKind;
/** The codes of a span's status. */
export const SpanStatusCode: typeof theSpanStatusCode = theSpanStatusCode;
/** The flags of a trace. */
export const TraceFlags: typeof theTraceFlags = theTraceFlags;
/** A kind of span. */
export type SpanKind = theSpanKind;
