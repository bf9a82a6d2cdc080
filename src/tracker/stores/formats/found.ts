// Spans and log records as they have been read, whatever their format was.

import {
  ATTR_HTTP_RESPONSE_STATUS_CODE,
  ATTR_HTTP_STATUS_CODE,
} from '../../../base/attribute-names.js';
import type { FoundValue } from '../../analysis/counts.js';

/** Attributes by their keys. */
export type FoundAttributes = ReadonlyMap<string, FoundValue>;

/** An event. */
export interface FoundException {
  /** Epoch milliseconds, or 0 if it has no time. */
  readonly time: number;
  readonly attributes: FoundAttributes;
}

/** A span. */
export interface FoundSpan {
  readonly traceId: string;
  readonly spanId: string;
  readonly parentId: string;
  readonly service: string;
  readonly name: string;
  /** A server or a consumer span is `serving`. */
  readonly kind: 'serving' | 'client' | 'other';
  readonly isRed: boolean;
  readonly statusMessage: string | undefined;
  /** Epoch milliseconds. */
  readonly start: number;
  /** Milliseconds. */
  readonly duration: number;
  readonly attributes: FoundAttributes;
  readonly resource: FoundAttributes;
  readonly exceptions: readonly FoundException[];
  /** The events named `log`. */
  readonly logLines: readonly FoundException[];
}

/** A log record of an exception. Its ids are empty if it was made outside any span. */
export interface FoundLog extends FoundException {
  readonly traceId: string;
  readonly spanId: string;
  readonly service: string;
  readonly resource: FoundAttributes;
}

/** The spans and the log records of a trace, or of a message. */
export interface FoundTrace {
  readonly spans: readonly FoundSpan[];
  readonly logs: readonly FoundLog[];
}

/** What most spans have, once only the attributes that are needed are kept. */
export const NO_ATTRIBUTES: FoundAttributes = new Map();

/** An attribute as text. */
export function textAt(attributes: FoundAttributes, key: string): string | undefined {
  return attributes.get(key)?.toString();
}

/** The HTTP status among some attributes, or `NaN`. */
export function httpStatusIn(attributes: FoundAttributes): number {
  return Number(
    attributes.get(ATTR_HTTP_RESPONSE_STATUS_CODE) ?? attributes.get(ATTR_HTTP_STATUS_CODE),
  );
}

/** `JSON.parse`, but an integer that a number cannot hold, such as a user's id, becomes a text. */
export function parseExactly(json: string): unknown {
  return JSON.parse(json.replace(/([vV]alue": ?)(-?\d{16,20})(?=\s{0,64}[,}])/g, '$1"$2"'));
}
