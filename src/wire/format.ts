import type { Json, JsonObject } from '../redact/snapshot.js';

/** The output of `serialize`: plain JSON. Treat all but `version` as opaque. */
export interface SerializedError {
  /** The format's version. */
  version: 1;
  /** The outermost error, then its causes. */
  chain: object[];
}

/** The span in which a layer was made. */
export interface WireSpan {
  traceId: string;
  spanId: string;
  traceFlags: number;
}

/** What an `ErrorWithContext` knows. */
export interface WireLayer {
  /** Its own words. */
  text?: string | undefined;
  time: number;
  span?: WireSpan | undefined;
  baggage?: Record<string, string> | undefined;
  hint?: string | undefined;
  /** The hash of the `fingerprint` option. */
  fingerprint?: string | undefined;
  properties?: JsonObject | undefined;
  /** One stack frame. */
  caller?: string | undefined;
}

/** A wrapper, or what `record` or `withSpan` learnt. */
export interface WireWrapper extends WireLayer {
  message: string;
  frames?: string | undefined;
  /** Its further cause. */
  cause?: WireChain | undefined;
}

/** One error, with the wrappers around it. */
export interface WireEntry {
  /** `value` is a cause or member that is not an Error. */
  kind: 'error' | 'defined' | 'panic' | 'value';
  type: string;
  message: string;
  frames?: string | undefined;
  fields?: Record<string, string | number> | undefined;
  /** What was read of a known library's error, under the names of attributes. */
  details?: Record<string, string | number> | undefined;
  /** The recovered value of a panic, or the value itself. */
  value?: Json | undefined;
  /** Present for an `ErrorWithContext`, and as a time alone for a panic. */
  layer?: WireLayer | undefined;
  /** Outermost first. */
  wrappers?: WireWrapper[] | undefined;
  members?: WireChain[] | undefined;
  suppressed?: WireChain | undefined;
  omitted?: { causes?: number; members?: number; wrappers?: number } | undefined;
}

/** An error and its causes, outermost first. */
export type WireChain = WireEntry[];

/** The most that `deserialize` reads, counting each character of text as 1 and each value as 8. */
export const MAX_WIRE_SIZE = 2_000_000;

/** The deepest nesting of arrays and objects that `deserialize` reads. */
export const MAX_WIRE_DEPTH = 128;
