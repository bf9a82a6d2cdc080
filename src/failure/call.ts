import type { Context, HrTime } from '@opentelemetry/api';
import type { AsLogged, CapturedError, Presumption, SharedSpan } from '../base/between-copies.js';
import type { Outcome } from '../base/settings.js';
import type { CapturedStack, Layer } from '../tree/state.js';
import type { Visit } from '../tree/walk.js';

/** Who made a record, where, and how. */
export interface Call {
  readonly by: 'us' | 'instrumentation' | CapturedError['by'];
  readonly context: Context;
  /** Epoch milliseconds. */
  readonly time: number;
  readonly handled: boolean;
  /** Whether the record asks for an exception event. */
  readonly event: boolean;
  readonly presumed?: Presumption | undefined;
  /** Where a string or a plain object was recorded in place of an error: the attributes of the SDK's event. */
  readonly text?: Readonly<Record<string, string>> | undefined;
  /** For a log entry: what it says beside the error. */
  readonly words?: string | undefined;
  /** For a log entry: what the logger's own rules have left of the error, if they have touched it. */
  readonly asLogged?: AsLogged | undefined;
  /** Where the text of a stack was logged: an error that is made from that text. */
  readonly errorFromText?: Error | undefined;
  /** For such a text, and for an error with no frame in the application: the stack of the call that has logged it. */
  readonly loggedFrom?: CapturedStack | undefined;
  /** Where the rate limit has let the record through already: how many of its fault were dropped before it. */
  readonly passedOver?: number | undefined;
  /** Under the processor: the span on which the record was made. */
  span?: SharedSpan | undefined;
  /** Under the processor: the span's last event at the time. The failure's event is put after it. */
  lastEvent?: { readonly name: string } | undefined;
  /** The time of the event that the SDK's `recordException` made. */
  readonly eventTime?: HrTime | undefined;
}

/** A layer of an error, and what it may give to the request that reads it. */
export interface FailureLayer {
  readonly layer: Layer;
  readonly visit: Visit;
  /** Whether it belongs to another request, so that its properties are withheld. */
  readonly withheld: boolean;
  /** Whether its Context says something about this failure. */
  readonly hasContext: boolean;
}

/** An error that proved to be expected or cancelled. */
export interface NonFailure {
  readonly outcome: Outcome;
  readonly error: unknown;
  readonly call: Call;
  /** Whether its span gets `operation.reason`. */
  readonly hasReason: boolean;
  /** Whether it only carries the answer to a request. Its span says nothing of it. */
  readonly isAnswer?: boolean;
}

/** Whether a record comes from a logger or a framework. Such a record turns no span red. */
export function isCaptured({ by }: Pick<Call, 'by'>): boolean {
  return by === 'logger' || by === 'framework';
}

/** Whether a record is of an uncaught exception or an unhandled rejection. */
export function isCrash(presumed: Presumption | undefined): presumed is 'crash' | 'fatal crash' {
  return presumed === 'crash' || presumed === 'fatal crash';
}
