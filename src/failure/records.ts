import type { AsLogged } from '../base/between-copies.js';
import { sizeOf } from '../base/size.js';
import { type CapturedStack, type Layer, originalOf } from '../tree/state.js';
import { type Call, type FailureLayer, isCaptured } from './call.js';

/** Bounds what one failure keeps, if a long request records it again and again. */
const MAX_KEPT = 256;
const MAX_MESSAGES = 16;
/** A span that waits in the SDK's queue keeps its failures, and so their messages. */
const MAX_MESSAGE_AFTER_WRITING = 16_384;

/** What one record adds to a failure. */
export interface Addition {
  readonly call: Call;
  readonly layers: readonly FailureLayer[];
  /** The error, if it says more than the one so far. */
  readonly error: unknown;
  /** The cause that a `record` call was given. No wrapper carries it up. */
  readonly cause: unknown;
  readonly captured: CapturedStack | undefined;
  readonly isDeclared: boolean;
}

/** What the processor keeps of a failure's records while it waits, and the little that it keeps after. */
export class Records {
  /** Whether the latest record was `handled`. Those of loggers and frameworks do not count. */
  #isHandled: boolean | undefined;
  #wasCaptured = false;
  #isDeclared = false;
  #isFatal = false;
  #firstError: unknown;
  #error: unknown;
  #cause: unknown;
  #captured: CapturedStack | undefined;
  #calls: Call[] = [];
  #layers: Map<Layer, FailureLayer> | undefined;
  #messages: string[] = [];

  /** Whether the latest record says so. A failure that was only captured is handled until its request fails. */
  get isHandled(): boolean {
    return !this.#isFatal && (this.#isHandled ?? this.#wasCaptured);
  }

  /** Whether the process dies of it. */
  get isFatal(): boolean {
    return this.#isFatal;
  }

  /** Whether all its records come from loggers and frameworks. */
  get isOnlyCaptured(): boolean {
    return this.#wasCaptured && this.#isHandled === undefined;
  }

  /** Whether a call of the user's, the user's `classify` or the end of the process has said that it is a failure. */
  get isDeclared(): boolean {
    return this.#isDeclared || this.#isFatal;
  }

  /** The error as it was first recorded, unless only a string or a copy is known. */
  get firstError(): unknown {
    return this.#firstError;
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

  /** Who made each record, innermost first. */
  get calls(): readonly Call[] {
    return this.#calls;
  }

  /** The words, hints and properties so far, innermost first. */
  get layers(): FailureLayer[] {
    return this.#layers ? [...this.#layers.values()] : [];
  }

  /** The messages of its errors, by which a recorded string is matched to it. Empty if it has no error yet. */
  get messages(): readonly string[] {
    return this.#messages;
  }

  /** What a logger has left of the error, unless more than loggers and frameworks have recorded it. */
  get asLogged(): AsLogged | undefined {
    const masked = this.isOnlyCaptured ? this.#calls.flatMap(({ asLogged }) => asLogged ?? []) : [];
    return masked.find(({ message }) => message !== undefined) ?? masked[0];
  }

  /** About how many bytes it keeps alive. */
  get size(): number {
    let size = sizeOf(originalOf(this.#error)) + sizeOf(this.#cause);
    for (const { text, errorFromText, asLogged } of this.#calls)
      size += sizeOf(errorFromText ?? text ?? asLogged?.text);
    for (const { properties } of this.#layers?.keys() ?? []) size += sizeOf(properties);
    return size;
  }

  /** Takes a record of a failure that waits. */
  add({ call, layers, error, cause, captured, isDeclared }: Addition): void {
    this.addLate(call);
    this.#isDeclared ||= isDeclared;
    this.#isFatal ||= call.presumed === 'fatal crash';
    this.#firstError ??= error;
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
  addLate(call: Call): void {
    if (isCaptured(call)) this.#wasCaptured = true;
    else this.#isHandled = call.handled;
  }

  /** Notes that the process dies of it. */
  markFatal(): void {
    this.#isFatal = true;
  }

  /** Notes more things that its errors say. */
  addMessages(messages: readonly string[]): void {
    const known = this.#messages;
    for (const message of messages)
      if (!known.includes(message) && known.push(message) > MAX_MESSAGES) known.shift();
  }

  /** Lets go of all that only the event needed. */
  forget(): void {
    this.#firstError = this.#error = this.#cause = this.#captured = this.#layers = undefined;
    // Where only a string was recorded, a later error may still be matched to it by the span's status.
    this.#calls = this.#messages.length === 0 && this.#calls[0]?.text ? [this.#calls[0]] : [];
    if (this.#messages.some(isLong))
      this.#messages = this.#messages.filter((each) => !isLong(each));
  }
}

function isLong(message: string): boolean {
  return message.length > MAX_MESSAGE_AFTER_WRITING;
}
