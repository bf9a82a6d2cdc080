import { classNameOf, read } from '../base/values.js';

/** The errors by which libraries say that the caller itself stopped the work. */
const CANCELLATIONS: readonly ((error: unknown) => unknown)[] = [
  // The platform. p-retry has an AbortError too, which carries the failure that must not be retried.
  (error) => read(error, 'name') === 'AbortError' && !read(error, 'originalError'),
  // OpenAI, Anthropic
  (error) => classNameOf(error) === 'APIUserAbortError',
  // gRPC
  (error) =>
    read(error, 'code') === 1 &&
    typeof read(error, 'details') === 'string' &&
    read(error, 'metadata'),
];

/** Whether an error says that its work was cancelled. A timeout may be why. */
export function saysCancelled(error: unknown): boolean {
  return CANCELLATIONS.some((says) => says(error));
}
