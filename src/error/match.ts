import { BUILT_IN, STATE } from '../base/between-copies.js';
import { isError, quietly, rawCodeOf, read } from '../base/values.js';
import { isRoot } from '../guard/contexts.js';
import { causeOf } from '../tree/links.js';
import { type ErrorState, isPanic, stateOf, thrownValueOf, wasAssigned } from '../tree/state.js';
import { type Visit, walk } from '../tree/walk.js';

/** A class whose instances are `T`. */
export type ErrorClass<T> = abstract new (...args: never[]) => T;

/**
 * Whether an error, or any cause or member beneath it, matches `target`: the same value, an
 * instance of a class, a `code` equal to a string, or a yes from the error's own `is(target)`.
 */
export function is(error: unknown, target: unknown): boolean {
  if (error === undefined || error === null) return target === undefined || target === null;
  if (target === undefined || target === null) return false;
  return matches(error, target);
}

/** The first error in the tree that is an instance of `errorClass`, outermost first. */
export function as<T>(error: unknown, errorClass: ErrorClass<T>): T | undefined {
  let found: unknown;
  // A wrapper is an instance of what it wraps, but it is the original that is wanted.
  const prototype = read(errorClass, 'prototype');
  const takesWrappers =
    prototype === Error.prototype || quietly(() => Object.hasOwn(prototype as object, STATE));
  walk(error, ({ value, state }) => {
    if (state?.wrapped && !takesWrappers) return found === undefined;
    found ??= [value, thrownValueOf(value)].find((candidate) => isInstance(candidate, errorClass));
    return found === undefined;
  });
  return found as T | undefined;
}

/** The next error down the chain of causes. An aggregate has members instead, and gives none. */
export function unwrap(error: unknown): unknown {
  return causeOf(error);
}

/**
 * A wrapper as the target is a pattern: some wrapper in the tree must fit it, and what that wraps
 * must match what the target wraps. Peeling a layer a round keeps long chains linear.
 */
function matches(error: unknown, outermost: unknown): boolean {
  let candidates = [error];
  let target = outermost;
  for (let pattern = patternOf(target); pattern; pattern = patternOf(target)) {
    const fitting: unknown[] = [];
    const wanted = pattern;
    walk(bundle(candidates), ({ value, state }) => {
      if (!state || !fits(state, wanted)) return true;
      fitting.push(state.wrapped ?? value);
      // What a second cause holds is still to be searched.
      if (state.wrapped && causeOf(value) !== state.wrapped) fitting.push(causeOf(value));
      return false;
    });
    if (!pattern.wrapped || fitting.length === 0) return fitting.length > 0;
    candidates = fitting;
    target = pattern.wrapped;
  }
  let found = false;
  walk(bundle(candidates), (visit) => {
    found ||= (candidates.length === 1 || visit.parent !== undefined) && matchesOne(visit, target);
    return !found;
  });
  return found;
}

/** Lets one walk cover several errors. */
function bundle(errors: unknown[]): unknown {
  return errors.length === 1 ? errors[0] : { name: 'AggregateError', errors };
}

/** A wrapper or a blank `new ErrorWithContext()`. Any other error stands only for itself. */
function patternOf(target: unknown): ErrorState | undefined {
  const state = stateOf(target);
  if (!state || causeOf(target) !== state.wrapped) return undefined;
  return state.wrapped || state.text === undefined ? state : undefined;
}

function fits(state: ErrorState, pattern: ErrorState): boolean {
  const anyContext = isRoot(pattern.context) || !(pattern.wrapped || pattern.contextGiven);
  return (
    (anyContext || pattern.context === state.context) &&
    (!pattern.text || pattern.text === state.text)
  );
}

function matchesOne({ value, state }: Visit, target: unknown): boolean {
  const thrown = thrownValueOf(value);
  if (Object.is(value, target) || Object.is(thrown, target)) return true;
  if (typeof target === 'function' && (isInstance(value, target) || isInstance(thrown, target)))
    return true;
  if (typeof target === 'string' && ownCodeOf(value, state) === target) return true;
  if (isPanic(value)) return matchesPanic(value.recovered, target);
  const method = read(value, 'is');
  // Ours would only start this same walk again.
  if (typeof method !== 'function' || (state && read(method, BUILT_IN))) return false;
  return quietly(() => method.call(value, target)) === true;
}

/** Go's rule for a `PanicError`. */
export function matchesPanic(recovered: unknown, target: unknown): boolean {
  if (!isPanic(target)) return false;
  const wanted = target.recovered;
  if (wanted === undefined || wanted === null || Object.is(recovered, wanted)) return true;
  return isError(recovered) && isError(wanted) && is(recovered, wanted);
}

/** An error's `code`, without the one that a wrapper answers for the error it wraps. */
export function ownCodeOf(value: unknown, state: ErrorState | undefined): unknown {
  if (state?.wrapped && !wasAssigned(value as object, 'code')) return undefined;
  return rawCodeOf(state ? value : thrownValueOf(value));
}

function isInstance(value: unknown, errorClass: unknown): boolean {
  return quietly(() => value instanceof (errorClass as ErrorClass<unknown>)) === true;
}
