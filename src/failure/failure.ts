import type { Context, HrTime } from '@opentelemetry/api';
import type { Outcome } from '../base/settings.js';
import { idsOf } from '../guard/contexts.js';
import type { GrowingMessage } from '../redact/growing-message.js';
import type { CapturedStack, Layer } from '../tree/state.js';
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

/** Who made a record, where, and how. */
export interface Call {
  readonly by: 'us' | 'instrumentation';
  readonly context: Context;
  /** Epoch milliseconds. */
  readonly time: number;
  readonly handled: boolean;
  /** Whether it asks for an event. */
  readonly event: boolean;
  readonly isCrash?: boolean | undefined;
  /** What a `record` call was given or has captured, which no wrapper carries up. */
  readonly cause?: unknown;
  readonly captured?: CapturedStack | undefined;
  /** For a string or a copy: the event that the SDK makes of it, which is all that is known. */
  readonly text?: Readonly<Record<string, string>> | undefined;
  /** Under the processor: the span's last event then, after which the failure's belongs. */
  readonly lastEvent?: object | undefined;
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
  /** The failure on another branch, if they only repeat it. */
  readonly repeats: Failure | undefined;
}

/** A record that has been read, and is yet to be added. */
export interface NewRecord extends Matches {
  readonly call: Call;
  readonly tree: Tree;
  /** The Context from which the error was read. The record may go to another, if this has no span. */
  readonly seenFrom: Context;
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

/** Bounds what one failure keeps, if a long request records it again and again. */
const MAX_KEPT = 256;
const MAX_MESSAGES = 16;

/**
 * One time that something went wrong. It is made at the first record, and later records find it from
 * the error. Without the processor its event is written at once. With it, the failure waits, and
 * gathers what is said on the way up.
 */
export class Failure {
  #repeats: Failure | undefined;
  #summary: Summary | undefined;
  #dismissal: NonFailure | undefined;
  #isHandled = false;
  #hasClock = false;
  #error: unknown;
  #calls: Call[] = [];
  #layers: Map<Layer, FailureLayer> | undefined;
  #repetitions: Failure[] | undefined;
  #messages: readonly string[] = [];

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
    repeats?.noteRepetition(this);
  }

  /** The failure whose event stands for this one: itself, unless it is a repetition. */
  get original(): Failure {
    return this.#repeats ?? this;
  }

  /** Whether its event is still to be written. */
  get isWaiting(): boolean {
    return !this.#summary && !this.#dismissal;
  }

  /** What was written of it, once its event has been. */
  get summary(): Summary | undefined {
    return this.#summary;
  }

  /** Set if an instrumentation recorded it, and it then proved to be no failure. */
  get dismissal(): NonFailure | undefined {
    return this.#dismissal;
  }

  /** The id of the span at which the spans above point. */
  get originId(): string | undefined {
    return this.original.#summary?.spanId ?? idsOf(this.original.context)?.spanId;
  }

  /** Whether its latest record was `handled`. */
  get isHandled(): boolean {
    return this.#isHandled;
  }

  /** While it waits: its error in the fullest form so far, unless only a string or a copy is known. */
  get error(): unknown {
    return this.#error;
  }

  /** While it waits: its records, innermost first. */
  get calls(): readonly Call[] {
    return this.#calls;
  }

  /** While it waits: the records of instrumentations that repeat it on other branches. */
  get repeatingCalls(): Call[] {
    return (this.#repetitions ?? []).flatMap((other) =>
      other.original === this ? other.calls : [],
    );
  }

  /** While it waits: the words, hints and properties so far, innermost first. */
  get layers(): FailureLayer[] {
    return [...(this.#layers?.values() ?? [])];
  }

  /** What its errors say, by which a string or a copy is tied to it. Empty while it is one itself. */
  get messages(): readonly string[] {
    return this.#messages;
  }

  /** Takes a record. `fuller` is the error, if it says more than the one so far. */
  add(call: Call, layers: readonly FailureLayer[], fuller?: unknown): void {
    this.#isHandled = call.handled;
    if (!this.isWaiting) return;
    this.#error = fuller ?? this.#error;
    // Past the bound, the latest record still takes the last place.
    this.#calls[Math.min(this.#calls.length, MAX_KEPT)] = call;
    for (const found of layers) {
      this.#layers ??= new Map();
      if (this.#layers.size < MAX_KEPT) this.#layers.set(found.layer, found);
    }
  }

  /** Notes more things that its errors say. */
  addMessages(messages: readonly string[]): void {
    if (messages.length > 0)
      this.#messages = [...new Set([...this.#messages, ...messages])].slice(-MAX_MESSAGES);
  }

  /** Whether the processor is to start its clock now. That is so once, and never for a repetition. */
  startWaiting(): boolean {
    const starts = !this.#hasClock && !this.#repeats && this.isWaiting;
    this.#hasClock ||= starts;
    return starts;
  }

  /** Notes a failure that repeats this one. Either may be of another loaded copy. */
  noteRepetition(other: Failure): void {
    if (!this.isWaiting) return;
    this.#repetitions ??= [];
    if (this.#repetitions.length < MAX_KEPT) this.#repetitions.push(other);
  }

  /** Makes a repetition a failure in its own right. */
  separate(): void {
    this.#repeats = undefined;
  }

  /** Notes that its event has been written, and lets go of all else. */
  close(summary: Summary): void {
    this.#summary = summary;
    this.#forget();
  }

  /** Notes that it is no failure after all. */
  dismiss(dismissal: NonFailure): void {
    this.#dismissal = dismissal;
    this.#forget();
  }

  #forget(): void {
    this.#error = this.#layers = this.#repetitions = undefined;
    // A string or a copy may still be tied to its error, by what its span says.
    this.#calls = this.#messages.length === 0 && this.#calls[0]?.text ? [this.#calls[0]] : [];
  }
}
