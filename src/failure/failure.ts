import type { Context, HrTime } from '@opentelemetry/api';
import type { Outcome } from '../base/settings.js';
import { idsOf } from '../guard/contexts.js';
import type { GrowingMessage } from '../redact/growing-message.js';
import type { Layer } from '../tree/state.js';
import type { Tree, Visit } from '../tree/walk.js';

/** One call that recorded an error on a span. */
export interface FailureRecord {
  /** Where and when it was made. For `record`, also the words, hint and properties that it gave. */
  readonly layer: Layer;
  /** Whether the layer says only where and when, because a wrapper has the rest. */
  readonly placeOnly: boolean;
  /** The failures that it is of. An aggregate may hold several, and an expected error has none. */
  readonly failures: readonly Failure[];
  /** The record of the same error and failure further down. */
  readonly previous: FailureRecord | undefined;
  /** What the error itself said then, and its message with all words so far. */
  readonly said?: { readonly own: string; readonly message: GrowingMessage } | undefined;
  /** The hints and properties that its span shows. */
  readonly shown?: readonly FailureLayer[] | undefined;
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

/** What an error means where `classify` does not say. A crash is a failure whatever it says. */
export type Presumption = Outcome | 'crash';

/** Who made a record, where, and how. */
export interface Call {
  readonly by: 'us' | 'instrumentation';
  readonly context: Context;
  /** Epoch milliseconds. */
  readonly time: number;
  readonly handled: boolean;
  /** Whether it asks for an event. */
  readonly event: boolean;
  readonly presumed?: Presumption | undefined;
  /** For a string or a copy: the event that the SDK makes of it, which is all that is known. */
  readonly text?: Readonly<Record<string, string>> | undefined;
  /** Under the processor: what that knows of the span. */
  span?: object | undefined;
  /** Under the processor: the span's last event then, after which the failure's belongs. */
  lastEvent?: object | undefined;
  /** The time of the event that the SDK made of it. */
  readonly eventTime?: HrTime | undefined;
}

/** An error of a tree that belongs to known failures. */
export interface Match {
  readonly visit: Visit;
  readonly failures: readonly Failure[];
  /** Its own earlier record. There is none if it was tied to a string or a copy. */
  readonly earlier: FailureRecord | undefined;
}

/** What is known of an error, and what is new. First members come first. */
export interface Matches {
  readonly known: readonly Match[];
  /** The root causes that belong to no known failure. Each stands for one thing that went wrong. */
  readonly fresh: readonly Visit[];
  /** Whether those are of a cached error that has struck again. */
  readonly isRecurrence: boolean;
}

/** A record that has been read, and is yet to be added. */
export interface NewRecord {
  readonly call: Call;
  readonly tree: Tree;
  readonly matches: Matches;
  /** The Context from which the error was read. The record may go to another, if this has no span. */
  readonly seenFrom: Context;
  /** Where later records are to find it. If a short span carries it, this is the span that has ended. */
  readonly place: Context;
  /**
   * What `record` was given, if that is the call. It reads the error through a wrapper, which is the
   * top of the tree, but hands up the error alone.
   */
  readonly given?: Layer | undefined;
}

/** An error that proved to be expected or cancelled. */
export interface NonFailure {
  readonly outcome: Outcome;
  readonly error: unknown;
  readonly call: Call;
}

/** What the spans that come after a failure's event need in order to point at it. */
export interface Summary {
  /** The id that leads to the event. There is none if the event is not exported. */
  readonly spanId: string | undefined;
  /** Whether the event was sent to a sampled span or to the log signal. */
  readonly isExported: boolean;
  readonly errorType?: string | undefined;
  readonly message?: string | undefined;
  readonly fingerprint?: string | undefined;
}

/**
 * One time that something went wrong. It is made at the first record, and later records find it from
 * the error. Without the processor its event is written at once. With it, the failure waits.
 */
export class Failure {
  /** What the processor keeps of its records. Only `records.ts` looks inside. */
  records: object | undefined;
  /** What was written of it, once its event has been. */
  summary: Summary | undefined;
  /** Set if an instrumentation recorded it, and it then proved to be no failure. */
  dismissal: NonFailure | undefined;
  #repeats: Failure | undefined;

  /**
   * @param context - Where it was first recorded.
   * @param isRecurrence - Whether its error is a cached one, which has struck again.
   * @param repeats - The failure on another branch, if an instrumentation only repeats that one.
   */
  constructor(
    readonly context: Context,
    readonly isRecurrence = false,
    repeats?: Failure,
  ) {
    this.#repeats = repeats;
  }

  /** The failure whose event stands for this one: itself, unless it is a repetition. */
  get original(): Failure {
    return this.#repeats ?? this;
  }

  /** The id of the span at which the spans above point. */
  get originId(): string | undefined {
    return this.original.summary?.spanId ?? idsOf(this.original.context)?.spanId;
  }

  /** Makes a repetition a failure in its own right. */
  separate(): void {
    this.#repeats = undefined;
  }

  /** Notes that its event has been written. */
  close(summary: Summary): void {
    this.summary = summary;
  }
}
