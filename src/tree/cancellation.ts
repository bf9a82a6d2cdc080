import { classNameOf, isObject, nameOf, rawCodeOf, read } from '../base/values.js';

/** The errors by which libraries say that the caller itself stopped the work. */
const CANCELLATIONS: readonly ((error: object) => unknown)[] = [
  // The platform. p-retry has an AbortError too, which carries the failure that must not be retried.
  (error) => nameOf(error) === 'AbortError' && !read(error, 'originalError'),
  // OpenAI, Anthropic
  (error) => 'status' in error && classNameOf(error) === 'APIUserAbortError',
  // gRPC
  (error) =>
    rawCodeOf(error) === 1 && typeof read(error, 'details') === 'string' && read(error, 'metadata'),
];

/** Whether an error says that its work was cancelled. A timeout may be why. */
export function saysCancelled(error: unknown): boolean {
  try {
    for (const says of CANCELLATIONS) if (isObject(error) && says(error)) return true;
  } catch {
    // A proxy that throws says nothing.
  }
  return false;
}
