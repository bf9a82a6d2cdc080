import type { CapturedStack, Layer } from '../tree/state.js';
import type { Call, FailureLayer } from './call.js';

/** Bounds what one failure keeps, if a long request records it again and again. */
const MAX_KEPT = 256;
const MAX_MESSAGES = 16;

/** What one record adds to a failure. */
export interface Addition {
  readonly call: Call;
  readonly layers: readonly FailureLayer[];
  /** The error, if it says more than the one so far. */
  readonly error: unknown;
  /** What a `record` call was given or has captured, which no wrapper carries up. */
  readonly cause: unknown;
  readonly captured: CapturedStack | undefined;
}

/** What the processor keeps of a failure's records while it waits, and the little that it keeps after. */
export class Records {
  #isHandled = false;
  #error: unknown;
  #cause: unknown;
  #captured: CapturedStack | undefined;
  #calls: Call[] = [];
  #layers: Map<Layer, FailureLayer> | undefined;
  readonly #messages: string[] = [];

  /** Whether the latest was `handled`. */
  get isHandled(): boolean {
    return this.#isHandled;
  }

  /** The error in its fullest form so far, unless only a string or a copy is known. */
  get error(): unknown {
    return this.#error;
  }

  /** The latest cause that a `record` call was given. */
  get cause(): unknown {
    return this.#cause;
  }

  /** The first stack that a `record` call captured. */
  get captured(): CapturedStack | undefined {
    return this.#captured;
  }

  /** Innermost first. */
  get calls(): readonly Call[] {
    return this.#calls;
  }

  /** The words, hints and properties so far, innermost first. */
  get layers(): FailureLayer[] {
    return this.#layers ? [...this.#layers.values()] : [];
  }

  /** What its errors say, by which a string or a copy is tied to it. Empty while it is one itself. */
  get messages(): readonly string[] {
    return this.#messages;
  }

  /** Takes a record of a failure that waits. */
  add({ call, layers, error, cause, captured }: Addition): void {
    this.#isHandled = call.handled;
    this.#error = error ?? this.#error;
    this.#cause = cause ?? this.#cause;
    this.#captured ??= captured;
    // Past the bound, the latest record still takes the last place.
    this.#calls[Math.min(this.#calls.length, MAX_KEPT)] = call;
    for (const found of layers) {
      this.#layers ??= new Map();
      if (this.#layers.size < MAX_KEPT) this.#layers.set(found.layer, found);
    }
  }

  /** Takes a record of a failure that waits no more. */
  addLate({ handled }: Call): void {
    this.#isHandled = handled;
  }

  /** Notes more things that its errors say. */
  addMessages(messages: readonly string[]): void {
    const known = this.#messages;
    for (const message of messages)
      if (!known.includes(message) && known.push(message) > MAX_MESSAGES) known.shift();
  }

  /** Lets go of all that only the event needed. */
  forget(): void {
    this.#error = this.#cause = this.#captured = this.#layers = undefined;
    // A string or a copy may still be tied to its error, by what its span says.
    this.#calls = this.#messages.length === 0 && this.#calls[0]?.text ? [this.#calls[0]] : [];
  }
}
