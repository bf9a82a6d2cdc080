import { type Boundary, PANIC } from '../base/between-copies.js';
import { defineHidden, isError } from '../base/values.js';
import { activeContext } from '../guard/contexts.js';
import { captureStack } from '../tree/frames.js';
import { messageOf } from '../tree/message.js';
import { isPanic, originalOf, stateOf } from '../tree/state.js';
import { timeIn } from './clock.js';
import { matchesPanic } from './match.js';

/** A thrown value that is not an Error. It reads `panic: <value>`. */
export class PanicError extends Error {
  /** The value that was thrown. */
  declare readonly recovered: unknown;
  /** When the value was caught. */
  declare readonly timestamp: Date;

  /** Unlike `newPanicError`, this accepts `undefined`: as a target, that matches any panic. */
  constructor(recovered?: unknown) {
    super(`panic: ${messageOf(recovered)}`, isError(recovered) ? { cause: recovered } : undefined);
    defineHidden(this, 'recovered', recovered);
    defineHidden(this, 'timestamp', new Date(timeIn(activeContext())));
  }

  /** Whether `target` is a `PanicError` with no value, the same value, or a matching error. */
  is(target: unknown): boolean {
    return matchesPanic(this.recovered, target);
  }

  /** Recognises the panics of every loaded copy of this library. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return this === PanicError ? isPanic(originalOf(value)) : super[Symbol.hasInstance](value);
  }

  static {
    defineHidden(PanicError.prototype, 'name', 'PanicError');
    Object.defineProperty(PanicError.prototype, PANIC, {
      get(this: object): boolean {
        return Object.hasOwn(this, 'recovered');
      },
    });
  }
}

/** Makes a `PanicError` of a recovered value, or gives `undefined` if there is none. */
export function newPanicError(value: NonNullable<unknown>): PanicError;
/** Makes a `PanicError` of a recovered value, or gives `undefined` if there is none. */
export function newPanicError(value: unknown): PanicError | undefined;
export function newPanicError(value: unknown): PanicError | undefined {
  return value === undefined || value === null ? undefined : panicAt(value, newPanicError);
}

/** An Error as it is, and any other value as a `PanicError`. */
export function toError(value: unknown, boundary: Boundary): Error {
  // Asking a wrapper for its class goes through a proxy, which is slow.
  return stateOf(value)?.self ?? (isError(value) ? value : panicAt(value, boundary));
}

function panicAt(value: unknown, boundary: Boundary): PanicError {
  const panic = new PanicError(value);
  captureStack(boundary, panic);
  return panic;
}
