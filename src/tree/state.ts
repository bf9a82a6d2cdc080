import { type ErrorState, PANIC, STATE } from '../base/between-copies.js';
import { isObject } from '../base/values.js';

export type { CapturedStack, Definition, ErrorState, Layer } from '../base/between-copies.js';

/** The state of an `ErrorWithContext`. A proxy that answers every key has none. */
export function stateOf(value: unknown): ErrorState | undefined {
  try {
    const state = (value as { [STATE]?: ErrorState } | undefined)?.[STATE];
    return state && state !== value && state.self === value ? state : undefined;
  } catch {
    return undefined;
  }
}

/** The error beneath any of our wrappers. */
export function originalOf(error: unknown): unknown {
  let original = error;
  for (let inner = stateOf(error)?.wrapped; inner; inner = stateOf(inner)?.wrapped)
    original = inner;
  return original;
}

/** Whether a wrapper was given a value of its own for a key, in place of the original's. */
export function wasAssigned(wrapper: object, key: PropertyKey): boolean {
  return (
    Object.hasOwn(wrapper, key) && 'value' in (Object.getOwnPropertyDescriptor(wrapper, key) ?? {})
  );
}

/** Whether a value is a `PanicError`. */
export function isPanic(value: unknown): value is Error & { readonly recovered: unknown } {
  try {
    return isObject(value) && (value as { [PANIC]?: unknown })[PANIC] === true;
  } catch {
    return false;
  }
}

/** What was really thrown: the recovered value of a panic, else the value itself. */
export function thrownValueOf(value: unknown): unknown {
  return isPanic(value) ? value.recovered : value;
}
