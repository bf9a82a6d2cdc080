import type { Context, HrTime } from '@opentelemetry/api';
import type { AsLogged, CapturedError, Presumption, SharedSpan } from '../base/between-copies.js';
import type { Outcome } from '../base/settings.js';
import type { Layer } from '../tree/state.js';
import type { Visit } from '../tree/walk.js';

/** Who made a record, where, and how. */
export interface Call {
  readonly by: 'us' | 'instrumentation' | CapturedError['by'];
  readonly context: Context;
  /** Epoch milliseconds. */
  readonly time: number;
  readonly handled: boolean;
  /** Whether it asks for an event. */
  readonly event: boolean;
  readonly presumed?: Presumption | undefined;
  /** For a string or a copy: the event that the SDK makes of it, which is all that is known. */
  readonly text?: Readonly<Record<string, string>> | undefined;
  /** For a log entry: what it says beside the error. */
  readonly words?: string | undefined;
  /** For a log entry: what the logger's own rules have left of the error, if they have touched it. */
  readonly asLogged?: AsLogged | undefined;
  /** For the text of a stack that was logged: an error that is made to read as that does. */
  readonly errorFromText?: Error | undefined;
  /** For one that the cap has let through already: how many it has passed over before. */
  readonly passedOver?: number | undefined;
  /** Under the processor: what that knows of the span. */
  span?: SharedSpan | undefined;
  /** Under the processor: the span's last event then, after which the failure's belongs. */
  lastEvent?: { readonly name: string } | undefined;
  /** The time of the event that the SDK made of it. */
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
  /** Whether its span is to say why it ended so. */
  readonly hasReason: boolean;
}

/** Whether a record comes from a logger or a framework, which only tells of an error and judges nothing. */
export function isCaptured({ by }: Pick<Call, 'by'>): boolean {
  return by === 'logger' || by === 'framework';
}

/** Whether a record is of what nobody caught. */
export function isCrash(presumed: Presumption | undefined): presumed is 'crash' | 'fatal crash' {
  return presumed === 'crash' || presumed === 'fatal crash';
}
