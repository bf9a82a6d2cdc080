import type { Boundary } from '../base/between-copies.js';
import { captureStack } from '../tree/frames.js';
import { joinMessages, messageOf } from '../tree/message.js';
import { toError } from './panic-error.js';

/** Joins errors into an `AggregateError` with one message a line. Nullish values are dropped. */
export function join(first: Error, ...others: unknown[]): AggregateError;
/** Joins errors into an `AggregateError`, or gives `undefined` if all of them are nullish. */
export function join(...errors: unknown[]): AggregateError | undefined;
export function join(...errors: unknown[]): AggregateError | undefined {
  return joinAll(presentErrors(errors, join), join);
}

/** `join` for a list that may be too long to spread. */
export function joinAll(errors: readonly Error[], boundary: Boundary): AggregateError | undefined {
  if (errors.length === 0) return undefined;
  const message = errors.reduce((lines, error) => joinMessages(lines, '\n', messageOf(error)), '');
  const joined = new AggregateError(errors, message);
  captureStack(boundary, joined);
  return joined;
}

/** One error as it is, and several joined. */
export function oneOrJoined(errors: readonly Error[], boundary: Boundary): Error | undefined {
  return errors.length === 1 ? errors[0] : joinAll(errors, boundary);
}

/** The values that are not nullish, as errors. */
export function presentErrors(values: readonly unknown[], boundary: Boundary): Error[] {
  return values
    .filter((value) => value !== undefined && value !== null)
    .map((value) => toError(value, boundary));
}
