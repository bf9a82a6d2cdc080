import type { Context } from '@opentelemetry/api';
import { idsOf } from '../guard/contexts.js';
import type { NonFailure } from './call.js';
import { Records } from './records.js';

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
 * A failure is `new` until its first record has been dealt with. Without the processor it is then
 * `written` at once. With it, it is `waiting`, and ends as `written`, or as `dismissed` if an
 * instrumentation recorded it and it proves to be no failure.
 */
export type Stage = 'new' | 'waiting' | 'written' | 'dismissed';

const MAX_REPETITIONS = 256;

/** One time that something went wrong. It is made at the first record, and later ones find it from the error. */
export class Failure {
  /** Whether this failure only follows from an earlier one, as a second answer to a request does. */
  isSecondary = false;
  #stage: Stage = 'new';
  #records: Records | undefined;
  #summary: Summary | undefined;
  #dismissal: NonFailure | undefined;
  #repeats: Failure | undefined;
  #repetitions: Failure[] | undefined;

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
    if (repeats?.isUndecided) repeats.#addRepetition(this);
  }

  get stage(): Stage {
    return this.#stage;
  }

  /** Whether it has been neither written nor dismissed. */
  get isUndecided(): boolean {
    return this.#stage === 'new' || this.#stage === 'waiting';
  }

  /** What the processor keeps of its records. */
  get records(): Records {
    this.#records ??= new Records();
    return this.#records;
  }

  /** What was written of it, once it is `written`. */
  get summary(): Summary | undefined {
    return this.#summary;
  }

  /** What it proved to be, once it is `dismissed`. */
  get dismissal(): NonFailure | undefined {
    return this.#dismissal;
  }

  /** The failure whose event stands for this one: itself, unless it is a repetition. */
  get original(): Failure {
    return this.#repeats ?? this;
  }

  /** The failures on other branches that repeat this one, as long as it is undecided. */
  get repetitions(): Failure[] {
    return this.#repetitions?.filter(({ original }) => original === this) ?? [];
  }

  /** The id of the span at which the spans above point. */
  get originId(): string | undefined {
    return this.original.summary?.spanId ?? idsOf(this.original.context)?.spanId;
  }

  /** Makes a repetition a failure in its own right. */
  separate(): void {
    this.#repeats = undefined;
  }

  /** Notes that its wait has begun. */
  wait(): void {
    this.#stage = 'waiting';
  }

  /** Notes that its event has been written. */
  close(summary: Summary): void {
    this.#summary = summary;
    this.#decide('written');
  }

  /** Notes that it was no failure after all. */
  dismiss(nonFailure: NonFailure): void {
    this.#dismissal = nonFailure;
    this.#decide('dismissed');
  }

  #decide(stage: Stage): void {
    this.#stage = stage;
    this.#repetitions = undefined;
    this.#records?.forget();
  }

  #addRepetition(other: Failure): void {
    this.#repetitions ??= [];
    if (this.#repetitions.length < MAX_REPETITIONS) this.#repetitions.push(other);
  }
}
